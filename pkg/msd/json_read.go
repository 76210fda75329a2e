package msd

import (
	"encoding/hex"
	"math"
	"slices"
	"strings"
)

// UnmarshalJSON reads what [Message.MarshalJSON] writes. A key that may be null
// may be left out. Unknown, repeated and missing keys are refused by name, as
// are values that do not fit their field; encoding checks the rest.
//
// The additional data is "data" if that is given, and is otherwise built from "era".
func (m *Message) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		return nil // by the convention of encoding/json
	}
	var read Message
	if err := readObject("", text, read.fromJSON); err != nil {
		return err
	}
	*m = read
	return nil
}

func (m *Message) fromJSON(o *object) {
	m.Version = Version(o.integer("version", int64(Version1), int64(Version3)))
	m.ID = uint8(o.integer("message_id", 0, math.MaxUint8))
	m.Automatic = o.boolean("automatic")
	m.TestCall = o.boolean("test_call")
	m.PositionTrusted = o.boolean("position_trusted")
	m.VehicleType = VehicleType(o.integer("vehicle_type", 0, int64(VehicleOther)))
	var err error
	if m.VIN, err = ParseVIN(member[string](o, "vin", "a string of 17 characters")); err != nil {
		o.fail("vin", "%v", err)
	}
	if m.Propulsion, err = ParsePropulsion(member[[]string](o, "propulsion", `a list such as ["diesel"] or []`)...); err != nil {
		o.fail("propulsion", "%v", err)
	}
	m.Timestamp = Timestamp(o.integer("timestamp", 0, math.MaxUint32))
	m.Position.Lat = int32(o.integer("latitude_mas", math.MinInt32, math.MaxInt32))
	m.Position.Lon = int32(o.integer("longitude_mas", math.MinInt32, math.MaxInt32))
	m.Direction = Direction(o.integer("direction", 0, math.MaxUint8))
	m.N1.Present = o.object("n1", m.N1.Value.fromJSON)
	m.N2.Present = o.object("n2", m.N2.Value.fromJSON)
	if o.has("passengers") {
		m.Passengers = Some(uint8(o.integer("passengers", 0, math.MaxUint8)))
	}
	o.object("additional", m.additionalFromJSON)
}

func (d *Delta) fromJSON(o *object) {
	d.Lat = int16(o.integer("lat", MinDelta, MaxDelta))
	d.Lon = int16(o.integer("lon", MinDelta, MaxDelta))
}

func (m *Message) additionalFromJSON(o *object) {
	oid := member[string](o, "oid", `a string such as "1.4.1"`)
	var data []byte
	if o.has("data") {
		var err error
		if data, err = hex.DecodeString(member[string](o, "data", "a string of hex digits")); err != nil {
			o.fail("data", "must be pairs of hex digits")
		}
	}
	var era ERA
	hasERA := o.object("era", era.fromJSON)
	if *o.err != nil {
		return
	}
	if m.Additional, *o.err = NewAdditional(oid, data); *o.err != nil || o.has("data") {
		return
	}
	switch era.Format = m.Additional.eraFormat(); {
	case !hasERA:
		o.fail("", `needs "data" or "era"`)
	case era.Format == 0:
		o.fail("era", `needs the OID 1.4.1 or 1.4.2; with another, give "data"`)
	default:
		*o.err = m.SetERA(era)
	}
}

func (e *ERA) fromJSON(o *object) {
	if o.has("asi15_x100") {
		e.Severity = Some(Severity(o.integer("asi15_x100", int64(MinSeverity), int64(MaxSeverity))))
	}
	e.Diagnostics = flagsFromJSON[Fault](o, "diagnostics", faultNames)
	e.Crash = flagsFromJSON[Impact](o, "crash", impactNames)
	if key, want := "coordinate_system", `"wgs84" or "pz90"`; o.has(key) {
		i := slices.Index(datumNames, strings.ToLower(member[string](o, key, want)))
		if i < 0 {
			o.fail(key, "must be %s", want)
		}
		e.Datum = Datum(i)
	}
}

func flagsFromJSON[F Fault | Impact](o *object, key string, names []string) (group Optional[Flags[F]]) {
	group.Present = o.object(key, func(o *object) {
		for i, name := range names {
			switch {
			case !o.has(name):
			case o.boolean(name):
				group.Value.True |= 1 << i
			default:
				group.Value.False |= 1 << i
			}
		}
	})
	return group
}
