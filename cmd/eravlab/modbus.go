package main

import (
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/rtu"
	"github.com/eravd/eravd/internal/modbus"
)

type busCommands struct {
	Modbus modbusCommand `cmd:"" help:"Send one Modbus RTU request of any function, and print the answer's data."`
}

type modbusCommand struct {
	Baud     int           `default:"19200" help:"The line's speed, in bit/s."`
	Parity   modbus.Parity `default:"none" enum:"none,odd,even" help:"One of ${enum}."`
	StopBits int           `default:"1" enum:"1,2" help:"1 or 2."`
	Timeout  time.Duration `default:"1s" help:"How long the peripheral may think."`

	Port     string   `arg:"" help:"The tty. Stop an eravd that uses it."`
	Unit     int      `arg:"" help:"The peripheral, from 1 to 247; 0 broadcasts."`
	Function int      `arg:"" help:"The function code, from 1 to 127."`
	Data     []string `arg:"" optional:"" help:"The request's data, in hexadecimal."`
}

func (c *modbusCommand) Run(ctx context.Context, streams *cli.Streams) error {
	data, err := hex.DecodeString(strings.Join(strings.Fields(strings.Join(c.Data, " ")), ""))
	switch {
	case err != nil || len(data) >= rtu.MaxPDU:
		return cli.UsageError(fmt.Sprintf("the data must be up to %d bytes, two hexadecimal digits each, as in 0000 0001", rtu.MaxPDU-1))
	case c.Unit < 0 || c.Unit > int(modbus.MaxUnit):
		return cli.UsageError(fmt.Sprintf("the unit is %d; want 0 to %d", c.Unit, modbus.MaxUnit))
	case c.Function < 1 || c.Function > 127:
		return cli.UsageError(fmt.Sprintf("the function is %d; want 1 to 127", c.Function))
	case !slices.Contains(modbus.Bauds, c.Baud):
		return cli.UsageError(fmt.Sprintf("--baud is %d; want one of %v", c.Baud, modbus.Bauds))
	}
	port := modbus.Port{Path: c.Port, Baud: c.Baud, StopBits: c.StopBits, Parity: c.Parity, Timeout: c.Timeout}
	answer, err := rtu.Probe(ctx, port, modbus.Unit(c.Unit), append([]byte{byte(c.Function)}, data...))
	if err != nil {
		return fmt.Errorf("unit %d: %w", c.Unit, err)
	}
	if answer != nil {
		_, err = fmt.Fprintf(streams.Out, "% X\n", answer[1:])
	}
	return err
}
