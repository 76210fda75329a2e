package modbus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/simonvetter/modbus"
	"golang.org/x/sys/unix"
)

// Parity is RS485_PARITY.
type Parity string

// The parities.
const (
	NoParity   Parity = "none"
	OddParity  Parity = "odd"
	EvenParity Parity = "even"
)

// Bauds are the speeds that a port can have, in bit/s.
var Bauds = []int{1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 500000, 921600, 1000000}

// Port is a tty on RS-485, with 8 data bits.
type Port struct {
	Path     string
	Baud     int
	StopBits int
	Parity   Parity
	// Timeout is how long a peripheral may think, and the pause after a broadcast.
	Timeout time.Duration
}

// Lock opens the tty and takes its lock until the file is closed. Two masters
// on one port would take each other's answers for their own.
func (p Port) Lock() (*os.File, error) {
	tty, err := os.OpenFile(p.Path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	if _, err = unix.IoctlGetTermios(int(tty.Fd()), unix.TCGETS); err != nil {
		err = fmt.Errorf("%s is not a serial port: %w", p.Path, err)
	} else if unix.Flock(int(tty.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil {
		err = fmt.Errorf("%s is in use by another program", p.Path)
	}
	if err != nil {
		tty.Close()
		return nil, err
	}
	return tty, nil
}

// WireTime returns the longest that so many bytes take on the line.
func (p Port) WireTime(bytes int) time.Duration {
	const mostBits = 12 // start, data, parity and two stops
	return time.Duration(bytes) * mostBits * time.Second / time.Duration(p.Baud)
}

// exchangeBytes covers a request, its answer and the pauses before each.
const exchangeBytes = 8 + 8 + 7

// Open is an [Opener].
func (p Port) Open(context.Context) (Master, error) {
	tty, err := p.Lock()
	if err != nil {
		return nil, err
	}
	parities := map[Parity]uint{NoParity: modbus.PARITY_NONE, OddParity: modbus.PARITY_ODD, EvenParity: modbus.PARITY_EVEN}
	client, err := modbus.NewClient(&modbus.ClientConfiguration{
		URL: "rtu://" + p.Path, Speed: uint(p.Baud), StopBits: uint(p.StopBits), Parity: parities[p.Parity],
		Timeout: p.Timeout + p.WireTime(exchangeBytes), Logger: log.New(io.Discard, "", 0),
	})
	if err == nil {
		err = client.Open()
	}
	if err != nil {
		tty.Close()
		return nil, fmt.Errorf("open %s: %w", p.Path, err)
	}
	return &rtu{client, tty, p}, nil
}

type rtu struct {
	client *modbus.ModbusClient
	tty    *os.File
	port   Port
}

func (r *rtu) Read(p Point) (n uint16, err error) {
	if err := r.begin(p.Unit); err != nil {
		return 0, err
	}
	var set bool
	switch p.Table {
	case Coil:
		set, err = r.client.ReadCoil(p.Address)
	case DiscreteInput:
		set, err = r.client.ReadDiscreteInput(p.Address)
	case HoldingRegister:
		n, err = r.client.ReadRegister(p.Address, modbus.HOLDING_REGISTER)
	case InputRegister:
		n, err = r.client.ReadRegister(p.Address, modbus.INPUT_REGISTER)
	}
	if set {
		n = 1
	}
	return n, failure(err)
}

func (r *rtu) Write(p Point, n uint16) error {
	err := r.begin(p.Unit)
	if err != nil {
		return err
	}
	if p.Table == Coil {
		err = r.client.WriteCoil(p.Address, n != 0)
	} else {
		err = r.client.WriteRegister(p.Address, n)
	}
	// The library waits for an answer to a broadcast too, which makes the
	// turnaround delay that the peripherals need.
	if p.Unit == Broadcast && errors.Is(err, modbus.ErrRequestTimedOut) {
		return nil
	}
	return failure(err)
}

// begin drops what has come unasked. The library would take a late answer for
// that of the next request, and stay one behind for ever. This also finds a
// port that has gone, which to the library is only silent.
func (r *rtu) begin(unit Unit) error {
	if err := unix.IoctlSetInt(int(r.tty.Fd()), unix.TCFLSH, unix.TCIFLUSH); err != nil {
		return fmt.Errorf("%s: %w", r.tty.Name(), err)
	}
	return r.client.SetUnitId(uint8(unit))
}

func failure(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, modbus.ErrRequestTimedOut):
		return ErrNoAnswer
	}
	return Failure(err.Error())
}

func (r *rtu) Close() error { return errors.Join(r.client.Close(), r.tty.Close()) }
