package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/modbus"
)

type modbusCommands struct {
	Read  modbusReadCommand  `cmd:"" help:"Read bits or registers."`
	Write modbusWriteCommand `cmd:"" help:"Write one coil or register."`
	Raw   modbusRawCommand   `cmd:"" help:"Send any request, and print the answer."`
}

// From the Modbus Application Protocol Specification, 6 and 7.
var (
	readFunctions  = map[modbus.Table]byte{modbus.Coil: 1, modbus.DiscreteInput: 2, modbus.HoldingRegister: 3, modbus.InputRegister: 4}
	writeFunctions = map[modbus.Table]byte{modbus.Coil: 5, modbus.HoldingRegister: 6}
	exceptionNames = map[byte]string{1: "illegal function", 2: "illegal data address", 3: "illegal data value", 4: "device failure", 6: "device busy"}
)

const (
	maxBitsRead      = 2000
	maxRegistersRead = 125
	coilOn           = 0xFF00
	exceptionBit     = 0x80
)

func pdu(function byte, address, operand uint16) []byte {
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16([]byte{function}, address), operand)
}

func exchange(ctx context.Context, flags *commands, unit uint8, request []byte) ([]byte, error) {
	return ask(ctx, flags.Bus, func(c *bus.Client) ([]byte, error) { return c.ExchangeModbus(unit, request) })
}

func badAnswer(request, answer []byte) error {
	if len(answer) == 2 && answer[0] == request[0]|exceptionBit {
		return fmt.Errorf("the peripheral answers with exception %d: %s", answer[1], cmp.Or(exceptionNames[answer[1]], "see its manual"))
	}
	return fmt.Errorf("the answer [% x] does not fit the request", answer)
}

type modbusReadCommand struct {
	Unit    string       `arg:"" help:"The peripheral, from 1 to 247."`
	Table   modbus.Table `arg:"" enum:"coil,discrete-input,holding-register,input-register" help:"One of ${enum}."`
	Address string       `arg:"" help:"As on the wire, from 0."`
	Count   string       `arg:"" optional:"" default:"1" help:"How many to read."`
}

type modbusValue struct {
	Address uint16 `json:"address"`
	Value   uint16 `json:"value"`
}

func (c modbusReadCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	most := maxRegistersRead
	if c.Table.Bits() == 1 {
		most = maxBitsRead
	}
	unit, unitErr := parseNumber("unit", c.Unit, 1, uint8(modbus.MaxUnit))
	address, addressErr := parseNumber[uint16]("address", c.Address, 0, math.MaxUint16)
	count, countErr := parseNumber("count", c.Count, 1, uint16(min(most, 1<<16-int(address))))
	if err := cmp.Or(unitErr, addressErr, countErr); err != nil {
		return err
	}
	answer, err := exchange(ctx, flags, unit, pdu(readFunctions[c.Table], address, count))
	if err != nil {
		return err
	}
	values, err := valuesIn(answer, c.Table, address, count)
	if err != nil {
		return err
	}
	table := [][]string{{"ADDRESS", "VALUE", "HEX"}}
	for _, v := range values {
		table = append(table, []string{fmt.Sprint(v.Address), fmt.Sprint(v.Value), fmt.Sprintf("0x%04x", v.Value)})
	}
	return present(flags, streams, values, table)
}

func valuesIn(answer []byte, table modbus.Table, address, count uint16) ([]modbusValue, error) {
	function, size := readFunctions[table], (int(count)*table.Bits()+7)/8
	if len(answer) != 2+size || answer[0] != function || int(answer[1]) != size {
		return nil, badAnswer([]byte{function}, answer)
	}
	values, data := make([]modbusValue, count), answer[2:]
	for i := range values {
		values[i].Address = address + uint16(i)
		if table.Bits() == 1 {
			values[i].Value = uint16(data[i/8] >> (i % 8) & 1)
		} else {
			values[i].Value = binary.BigEndian.Uint16(data[2*i:])
		}
	}
	return values, nil
}

type modbusWriteCommand struct {
	Unit    string       `arg:"" help:"The peripheral, from 1 to 247; 0 is all of them."`
	Table   modbus.Table `arg:"" enum:"coil,holding-register" help:"One of ${enum}."`
	Address string       `arg:"" help:"As on the wire, from 0."`
	Value   string       `arg:"" help:"Decimal, or hexadecimal after 0x. A coil takes 0 or 1."`
}

func (c modbusWriteCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	unit, unitErr := parseNumber("unit", c.Unit, 0, uint8(modbus.MaxUnit))
	address, addressErr := parseNumber[uint16]("address", c.Address, 0, math.MaxUint16)
	value, valueErr := parseNumber("value", c.Value, 0, uint16(int(1)<<c.Table.Bits()-1))
	if err := cmp.Or(unitErr, addressErr, valueErr); err != nil {
		return err
	}
	if c.Table == modbus.Coil {
		value *= coilOn
	}
	write := func(client *bus.Client) error {
		request := pdu(writeFunctions[c.Table], address, value)
		answer, err := client.ExchangeModbus(unit, request)
		if err == nil && modbus.Unit(unit) != modbus.Broadcast && !bytes.Equal(answer, request) {
			return badAnswer(request, answer)
		}
		return err
	}
	return request(ctx, flags, streams, write, "modbus-write", "Written.")
}

type modbusRawCommand struct {
	Unit string   `arg:"" help:"The peripheral, from 1 to 247; 0 is all of them."`
	PDU  []string `arg:"" help:"The function code and the data in hexadecimal, with no address and no CRC."`
}

func (c modbusRawCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	unit, unitErr := parseNumber("unit", c.Unit, 0, uint8(modbus.MaxUnit))
	request, hexErr := parseHex(strings.Join(c.PDU, " "))
	if err := cmp.Or(unitErr, hexErr); err != nil {
		return err
	}
	answer, err := exchange(ctx, flags, unit, request)
	if err != nil {
		return err
	}
	return present(flags, streams, map[string]string{"answer": hex.EncodeToString(answer)}, [][]string{{fmt.Sprintf("% x", answer)}})
}

func parseHex(text string) (all []byte, err error) {
	for _, group := range strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(" \t\r\n,:-", r) }) {
		if all, err = hex.AppendDecode(all, []byte(strings.TrimPrefix(group, "0x"))); errors.Is(err, hex.ErrLength) {
			return nil, cli.UsageError(fmt.Sprintf("%q is not whole bytes of two digits each", group))
		} else if err != nil {
			return nil, cli.UsageError(fmt.Sprintf("%q is not hexadecimal", group))
		}
	}
	return all, nil
}
