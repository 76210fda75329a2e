package config

import (
	"math"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/modbus"
)

func busParameters() []parameter {
	parameters := []parameter{
		{Key: "can.interface", FileOnly: true, Doc: `The SocketCAN interface, such as "can0". The system sets its bit rate.`,
			value: func(c *Config) value { return textOf(&c.Buses.CANInterface, interfaceSyntax) }},
		{Key: "can.timeout", Doc: "How long a signal may go without a valid value: several of the slowest frame's periods.",
			value: func(c *Config) value {
				return duration{&c.Buses.canTimeout, 100 * time.Millisecond, 5 * time.Second, time.Millisecond}
			}},
	}
	for _, item := range canItems {
		parameters = append(parameters, within(canTable(item), signalParameters(item))...)
	}
	parameters = slices.Concat(parameters, within(canMuteTable, muteParameters()), rs485Parameters)
	for item := range busvalue.ItemCount {
		parameters = append(parameters, within(modbusTable(item), inputParameters(item))...)
	}
	for i, o := range modbusOutputs {
		parameters = append(parameters, within(modbusTable(o.pin), outputParameters(i))...)
	}
	return parameters
}

// within puts the keys of one signal or register under its table. They are
// overrides: a table that the file does not touch maps nothing, and is not shown.
func within(table string, parameters []parameter) []parameter {
	for i := range parameters {
		parameters[i].Key, parameters[i].Override = joinKey(table, parameters[i].Key), true
	}
	return parameters
}

// neededNames are the keys of a mapping that have no default.
var neededNames = []string{"id", "start", "data", "unit", "units", "table", "address", "active", "coding"}

func (p parameter) needed() bool { return p.Override && slices.Contains(neededNames, p.name()) }

func fieldParameters(field func(*Config) *can.Field) []parameter {
	return []parameter{
		{Key: "id", Doc: "The frame's identifier.",
			value: func(c *Config) value {
				return hexadecimal{integer[uint32]{&field(c).Frame.Number, 0, can.MaxExtendedID}}
			}},
		{Key: "extended", Doc: "It has 29 bits, not 11.",
			value: func(c *Config) value { return boolean{&field(c).Frame.Extended} }},
		{Key: "start", Doc: "The start bit, as in a DBC file.",
			value: func(c *Config) value { return integer[int]{&field(c).Start, 0, 8*can.MaxData - 1} }},
		{Key: "length", Doc: "How many bits.",
			value: func(c *Config) value { return integer[int]{&field(c).Length, 1, 32} }},
		{Key: "byte_order", Doc: "Intel's is little-endian, Motorola's big-endian.",
			value: func(c *Config) value { return textOf(&field(c).Order, named(can.LittleEndian, can.BigEndian)) }},
	}
}

func meaningParameters(item busvalue.Item, meaning func(*Config) *busvalue.Meaning) []parameter {
	agreeing := parameter{Key: "agreeing", Doc: "How many frames or polls in a row must say the same.",
		value: func(c *Config) value { return integer[int]{&meaning(c).Agreeing, 1, 100} }}
	if item == busvalue.Belts {
		return []parameter{
			{Key: "coding", Doc: "A set bit for each fastened belt, or their number.",
				value: func(c *Config) value { return textOf(&meaning(c).Coding, named(busvalue.Mask, busvalue.Count)) }},
			{Key: "invalid", Doc: "The values that say nothing.",
				value: func(c *Config) value { return numberSet{&meaning(c).Invalid, math.MaxUint32} }},
			agreeing,
		}
	}
	return []parameter{
		{Key: "active", Doc: "The values that mean active.",
			value: func(c *Config) value { return numberSet{&meaning(c).Active, math.MaxUint32} }},
		{Key: "inactive", Doc: "Those that mean inactive. Any other is invalid.",
			value: func(c *Config) value { return numberSet{&meaning(c).Inactive, math.MaxUint32} }},
		agreeing,
	}
}

func signalParameters(item busvalue.Item) []parameter {
	signal := func(c *Config) *can.Signal { return &c.Buses.signals[item] }
	parameters := slices.Concat(
		fieldParameters(func(c *Config) *can.Field { return &signal(c).Field }),
		meaningParameters(item, func(c *Config) *busvalue.Meaning { return &signal(c).Meaning }))
	if item == busvalue.Belts {
		return parameters
	}
	return append(parameters, parameter{
		Key: "only_when_active", Doc: "The frame comes only in a crash, or only with the ignition on: silence means inactive.",
		value: func(c *Config) value { return boolean{&signal(c).OnlyWhenActive} }})
}

func muteParameters() []parameter {
	return append(fieldParameters(func(c *Config) *can.Field { return &c.Buses.mute.Field }),
		parameter{Key: "data", Doc: "The whole frame, into which the field is put.",
			value: func(c *Config) value { return textOf(&c.Buses.mute.Data, frameSyntax) }},
		parameter{Key: "on", Doc: "The field's value for mute.",
			value: func(c *Config) value { return integer[uint32]{&c.Buses.mute.On, 0, math.MaxUint32} }},
		parameter{Key: "off", Doc: "Its value otherwise.",
			value: func(c *Config) value { return integer[uint32]{&c.Buses.mute.Off, 0, math.MaxUint32} }},
		parameter{Key: "period", Doc: "How often the frame is repeated.",
			value: func(c *Config) value {
				return duration{&c.Buses.mute.Period, 10 * time.Millisecond, 10 * time.Second, time.Millisecond}
			}})
}

var rs485Parameters = []parameter{
	{Key: "modbus.port", FileOnly: true, Doc: "The tty of the RS-485 line.",
		value: func(c *Config) value { return textOf(&c.Buses.RS485.Path, pathSyntax.orUnset(isEmpty)) }},
	{Key: "modbus.baud", Standard: "RS485_BAUD_RATE", Code: 0x0406, Settable: true, Doc: "Its speed, in bit/s.",
		value: func(c *Config) value { return among{&c.Buses.RS485.Baud, modbus.Bauds} }},
	{Key: "modbus.stop_bits", Standard: "RS485_STOP_BITS", Code: 0x0407, Settable: true, Doc: "Its stop bits.",
		value: func(c *Config) value { return among{&c.Buses.RS485.StopBits, []int{1, 2}} }},
	{Key: "modbus.parity", Standard: "RS485_PARITY", Code: 0x0408, Settable: true, Doc: "Its parity.",
		value: func(c *Config) value {
			return parity{textOf(&c.Buses.RS485.Parity, named(parities...))}
		}},
	{Key: "modbus.timeout", Doc: "How long a peripheral may think, and the pause after a broadcast.",
		value: func(c *Config) value {
			return duration{&c.Buses.RS485.Timeout, 10 * time.Millisecond, time.Second, time.Millisecond}
		}},
	{Key: "modbus.poll", Doc: "How often the inputs are read.",
		value: func(c *Config) value {
			return duration{&c.Buses.poll, 5 * time.Millisecond, time.Second, time.Millisecond}
		}},
}

func inputParameters(item busvalue.Item) []parameter {
	input := func(c *Config) *modbusInput { return &c.Buses.inputs[item] }
	return append([]parameter{
		{Key: "unit", Doc: "The peripheral's address.",
			value: func(c *Config) value { return integer[int]{&input(c).unit, 1, int(modbus.MaxUnit)} }},
		{Key: "table", Doc: "What is read.",
			value: func(c *Config) value {
				return textOf(&input(c).Table, named(modbus.Coil, modbus.DiscreteInput, modbus.HoldingRegister, modbus.InputRegister))
			}},
		{Key: "address", Doc: "Its address as on the wire, from 0.",
			value: func(c *Config) value { return integer[int]{&input(c).address, 0, math.MaxUint16} }},
		{Key: "bit", Doc: "The value's lowest bit in a register.",
			value: func(c *Config) value { return integer[int]{&input(c).Start, 0, 15} }},
		{Key: "length", Doc: "How many bits; 0 takes all from there up.",
			value: func(c *Config) value { return integer[int]{&input(c).Length, 0, 16} }},
	}, meaningParameters(item, func(c *Config) *busvalue.Meaning { return &input(c).Meaning })...)
}

func outputParameters(i int) []parameter {
	output := func(c *Config) *modbusOutput { return &c.Buses.outputs[i] }
	return []parameter{
		{Key: "units", Doc: "The peripherals' addresses; 0 broadcasts.",
			value: func(c *Config) value { return numberSet{&output(c).units, uint32(modbus.MaxUnit)} }},
		{Key: "table", Doc: "What is written.",
			value: func(c *Config) value { return textOf(&output(c).table, named(modbus.Coil, modbus.HoldingRegister)) }},
		{Key: "address", Doc: "Its address as on the wire, from 0.",
			value: func(c *Config) value { return integer[int]{&output(c).address, 0, math.MaxUint16} }},
		{Key: "on", Doc: "The value for active.",
			value: func(c *Config) value { return integer[uint32]{&output(c).on, 0, math.MaxUint16} }},
		{Key: "off", Doc: "The value for inactive.",
			value: func(c *Config) value { return integer[uint32]{&output(c).off, 0, math.MaxUint16} }},
	}
}
