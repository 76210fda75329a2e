package config

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/pins"
)

// Buses is the vehicle's CAN bus and the RS-485 line. [Config.CAN] and
// [Config.Modbus] give what is mapped on them.
type Buses struct {
	CANInterface string
	canTimeout   time.Duration
	signals      [busvalue.ItemCount]can.Signal
	mute         can.Mute

	RS485   modbus.Port
	poll    time.Duration
	inputs  [busvalue.ItemCount]modbusInput
	outputs [len(modbusOutputs)]modbusOutput
}

// modbusInput has the numbers of its point in the type that the parser reads.
type modbusInput struct {
	modbus.Input
	unit, address int
}

type modbusOutput struct {
	units   busvalue.Values
	table   modbus.Table
	address int
	on, off uint32
}

var canItems = []busvalue.Item{busvalue.Ignition, busvalue.Crash, busvalue.Rollover, busvalue.Belts}

var modbusOutputs = [...]struct {
	pin    pins.Pin
	output core.Output
}{
	{pins.RadioMute, core.OutputRadioMute}, {pins.ECallMode, core.OutputECallMode}, {pins.GarageMode, core.OutputGarageMode},
	{pins.FaultLamp, core.OutputFaultLamp}, {pins.StatusLamp, core.OutputStatusLamp}, {pins.Backlight, core.OutputBacklight},
	{pins.GNSSPower, core.OutputGNSSPower}, {pins.PowerOff, core.OutputPowerOff},
}

// An item and its pin have one name.
func canTable(itemOrPin fmt.Stringer) string    { return "can." + itemOrPin.String() }
func modbusTable(itemOrPin fmt.Stringer) string { return "modbus." + itemOrPin.String() }

var canMuteTable = canTable(pins.RadioMute)

func defaultBuses() Buses {
	field := can.Field{Length: 1, Order: can.LittleEndian}
	b := Buses{
		canTimeout: 2 * time.Second,
		mute:       can.Mute{Field: field, On: 1, Period: 100 * time.Millisecond},
		RS485:      modbus.Port{Baud: 19200, StopBits: 1, Parity: modbus.NoParity, Timeout: 50 * time.Millisecond},
		poll:       50 * time.Millisecond,
	}
	for item := range busvalue.ItemCount {
		meaning := busvalue.Meaning{Item: item, Inactive: busvalue.Values{{}}, Agreeing: 2}
		b.signals[item], b.inputs[item].Meaning = can.Signal{Field: field, Meaning: meaning}, meaning
	}
	for i := range b.outputs {
		b.outputs[i].on = 1
	}
	return b
}

// firstSet returns the first key of a table that has been set, or "".
func (c Config) firstSet(tableName string) (first string) {
	for key := range c.sources {
		if (parameter{Key: key}).table() == tableName && (first == "" || key < first) {
			first = key
		}
	}
	return first
}

func (c Config) maps(tableName string) bool { return c.firstSet(tableName) != "" }

// Wired reports whether a pin is connected: to the unit's own pins, or over a bus.
func (c Config) Wired(pin pins.Pin) bool {
	return c.OnPins(pin) || c.maps(canTable(pin)) || c.maps(modbusTable(pin))
}

// CAN returns what is mapped on the CAN bus.
func (c Config) CAN() can.Config {
	config := can.Config{Timeout: c.Buses.canTimeout}
	for _, item := range canItems {
		if c.maps(canTable(item)) {
			config.Signals = append(config.Signals, c.Buses.signals[item])
		}
	}
	if c.maps(canMuteTable) {
		config.Mute = new(c.Buses.mute)
	}
	return config
}

// Modbus returns the register map.
func (c Config) Modbus() modbus.Config {
	config := modbus.Config{Poll: c.Buses.poll}
	for _, in := range c.Buses.inputs {
		if c.maps(modbusTable(in.Item)) {
			in.Unit, in.Address = modbus.Unit(in.unit), uint16(in.address)
			in.Length = cmp.Or(in.Length, max(in.Table.Bits()-in.Start, 1))
			config.Inputs = append(config.Inputs, in.Input)
		}
	}
	for i := range modbusOutputs {
		config.Outputs = slices.Concat(config.Outputs, c.modbusOutputs(i))
	}
	return config
}

func (c Config) modbusOutputs(i int) (outputs []modbus.Output) {
	o := c.Buses.outputs[i]
	for unit := range modbus.MaxUnit + 1 {
		if o.units.Has(uint32(unit)) {
			point := modbus.Point{Unit: unit, Table: o.table, Address: uint16(o.address)}
			outputs = append(outputs, modbus.Output{Point: point, Output: modbusOutputs[i].output, On: uint16(o.on), Off: uint16(o.off)})
		}
	}
	return outputs
}
