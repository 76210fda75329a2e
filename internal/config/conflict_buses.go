package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/pins"
)

// A busCheck gathers the conflicts of the buses' keys.
type busCheck struct {
	Config
	mistakes []Mistake
}

func (c Config) busConflicts() []Mistake {
	b := &busCheck{Config: c}
	// The other checks would stumble over the zeros of a missing key.
	if b.checkComplete(); len(b.mistakes) == 0 {
		b.checkSources()
		b.checkCAN()
		b.checkModbus()
	}
	return b.mistakes
}

// add blames a key of a table or, if that one is not in the file, another.
func (b *busCheck) add(wrong bool, tableName, name, format string, args ...any) {
	if !wrong {
		return
	}
	key := joinKey(tableName, name)
	if b.sources[key] == "" {
		key = b.firstSet(tableName)
	}
	b.mistakes = append(b.mistakes, Mistake{Key: key, Problem: fmt.Sprintf(format, args...)})
}

func (b *busCheck) checkComplete() {
	missing := map[string][]string{}
	var tables []string
	for _, p := range table {
		if name := p.table(); p.needed() && b.sources[p.Key] == "" && b.maps(name) {
			tables, missing[name] = append(tables, name), append(missing[name], p.name())
		}
	}
	for _, name := range slices.Compact(tables) {
		b.add(true, name, "", "[%s] also needs %s", name, strings.Join(missing[name], ", "))
	}
}

func (b *busCheck) checkSources() {
	const second = "%s already comes from %s; an input has one source"
	for item := range busvalue.ItemCount {
		pin, err := pins.ParsePin(item.String())
		onPins := err == nil && b.OnPins(pin)
		onCAN, onModbus := b.maps(canTable(item)), b.maps(modbusTable(item))
		b.add(onPins && onCAN, canTable(item), "id", second, item, "a pin")
		b.add(onPins && onModbus, modbusTable(item), "unit", second, item, "a pin")
		b.add(onCAN && onModbus, modbusTable(item), "unit", second, item, "CAN")
	}
}

func (b *busCheck) checkCAN() {
	config := b.CAN()
	b.add(b.Buses.CANInterface != "" && len(config.Signals) == 0 && config.Mute == nil,
		"can", "interface", "nothing is mapped on it; add a table such as [can.ignition]")
	for _, s := range config.Signals {
		b.checkField(canTable(s.Item), s.Field, can.MaxData)
		b.checkMeaning(canTable(s.Item), s.Meaning, s.Length)
		b.add(config.Mute != nil && config.Mute.Frame == s.Frame, canMuteTable, "id",
			"the vehicle sends this frame, with %s in it; an identifier has one sender", s.Item)
	}
	if m := config.Mute; m != nil && len(m.Data) > 0 {
		b.checkField(canMuteTable, m.Field, len(m.Data))
		b.checkLevels(canMuteTable, m.On, m.Off, m.Length)
	}
}

func (b *busCheck) checkField(tableName string, f can.Field, frameBytes int) {
	b.add(b.Buses.CANInterface == "", tableName, "id", "can.interface is not set")
	b.add(!f.Frame.Extended && f.Frame.Number > can.MaxID, tableName, "id", "0x%X has over 11 bits; set extended = true", f.Frame.Number)
	b.add(f.Bytes() > frameBytes, tableName, "start", "the field needs %d bytes, and the frame has %d", f.Bytes(), frameBytes)
}

// beyond returns the numbers that do not fit in so many bits.
func beyond(bits int) busvalue.Values {
	if bits >= 32 {
		return nil
	}
	return busvalue.Values{{First: 1 << bits, Last: math.MaxUint32}}
}

const tooWide = "a value does not fit in the %d-bit field"

func (b *busCheck) checkMeaning(tableName string, m busvalue.Meaning, bits int) {
	if m.Item == busvalue.Belts {
		b.add(m.Invalid.Overlaps(beyond(bits)), tableName, "invalid", tooWide, bits)
		return
	}
	b.add(len(m.Active) == 0, tableName, "active", "no value means active")
	b.add(m.Active.Overlaps(m.Inactive), tableName, "active", "a value is also in inactive, which is %s", numberSet{field: &m.Inactive})
	b.add(m.Active.Overlaps(beyond(bits)), tableName, "active", tooWide, bits)
	b.add(m.Inactive.Overlaps(beyond(bits)), tableName, "inactive", tooWide, bits)
	quiet := tableName == canTable(m.Item) && b.Buses.signals[m.Item].OnlyWhenActive
	b.add(len(m.Inactive) == 0 && !quiet, tableName, "inactive", "no value means inactive, so the input could never change")
}

func (b *busCheck) checkLevels(tableName string, on, off uint32, bits int) {
	b.add(on == off, tableName, "off", "on and off are both %d", on)
	b.add(beyond(bits).Has(on), tableName, "on", tooWide, bits)
	b.add(beyond(bits).Has(off), tableName, "off", tooWide, bits)
}

func (b *busCheck) checkModbus() {
	const noPort = "modbus.port is not set"
	config, portless := b.Modbus(), b.Buses.RS485.Path == ""
	peripherals := map[modbus.Unit]bool{}
	var users []pointUser
	for _, in := range config.Inputs {
		name := modbusTable(in.Item)
		b.add(portless, name, "unit", noPort)
		b.add(in.Start+in.Length > in.Table.Bits(), name, "bit", "the value ends at bit %d, and a %s at bit %d",
			in.Start+in.Length-1, in.Table, in.Table.Bits()-1)
		b.checkMeaning(name, in.Meaning, in.Length)
		peripherals[in.Unit], users = true, append(users, pointUser{in.Point, name})
	}
	for i, o := range b.Buses.outputs {
		name := modbusTable(modbusOutputs[i].pin)
		if !b.maps(name) {
			continue
		}
		b.add(portless, name, "units", noPort)
		b.add(len(o.units) == 0, name, "units", "no unit is named")
		b.checkLevels(name, o.on, o.off, o.table.Bits())
		earlier := users
		for _, out := range b.modbusOutputs(i) {
			b.checkUnshared(pointUser{out.Point, name}, earlier)
			peripherals[out.Unit], users = true, append(users, pointUser{out.Point, name})
		}
	}
	delete(peripherals, modbus.Broadcast)
	b.add(!portless && len(users) == 0, "modbus", "port", "nothing is mapped on it; add a table such as [modbus.sos]")
	b.add(!portless && len(peripherals) > modbus.MaxPeripherals, "modbus", "port",
		"the map names %d peripherals; the most is %d", len(peripherals), modbus.MaxPeripherals)
}

type pointUser struct {
	modbus.Point
	tableName string
}

// checkUnshared keeps an output from undoing another, or from pressing SOS.
func (b *busCheck) checkUnshared(writer pointUser, others []pointUser) {
	for _, other := range others {
		sameUnit := writer.Unit == other.Unit || writer.Unit == modbus.Broadcast || other.Unit == modbus.Broadcast
		b.add(sameUnit && writer.Table == other.Table && writer.Address == other.Address, writer.tableName, "address",
			"this would overwrite %s of [%s]", other.Point, other.tableName)
	}
}
