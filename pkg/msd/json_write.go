package msd

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
)

type messageJSON struct {
	Version         Version         `json:"version"`
	ID              uint8           `json:"message_id"`
	Automatic       bool            `json:"automatic"`
	TestCall        bool            `json:"test_call"`
	PositionTrusted bool            `json:"position_trusted"`
	VehicleType     VehicleType     `json:"vehicle_type"`
	VIN             string          `json:"vin"`
	Propulsion      []string        `json:"propulsion"`
	Timestamp       Timestamp       `json:"timestamp"`
	Lat             int32           `json:"latitude_mas"`
	Lon             int32           `json:"longitude_mas"`
	Direction       Direction       `json:"direction"`
	N1              *deltaJSON      `json:"n1"`
	N2              *deltaJSON      `json:"n2"`
	Passengers      *uint8          `json:"passengers"`
	Additional      *additionalJSON `json:"additional"`
}

type deltaJSON struct {
	Lat int16 `json:"lat"`
	Lon int16 `json:"lon"`
}

type additionalJSON struct {
	OID  string   `json:"oid"`
	Data string   `json:"data"`
	ERA  *eraJSON `json:"era"`
}

type eraJSON struct {
	Severity    *Severity       `json:"asi15_x100"`
	Diagnostics json.RawMessage `json:"diagnostics"`
	Crash       json.RawMessage `json:"crash"`
	Datum       *string         `json:"coordinate_system"`
}

var datumNames = []string{WGS84: "wgs84", PZ90: "pz90"}

// MarshalJSON writes every field in wire units, with null for what is absent.
func (m Message) MarshalJSON() ([]byte, error) {
	out := messageJSON{
		Version: m.Version, ID: m.ID,
		Automatic: m.Automatic, TestCall: m.TestCall, PositionTrusted: m.PositionTrusted,
		VehicleType: m.VehicleType, VIN: m.VIN.String(), Propulsion: m.Propulsion.Names(),
		Timestamp: m.Timestamp, Lat: m.Position.Lat, Lon: m.Position.Lon, Direction: m.Direction,
		N1: (*deltaJSON)(m.N1.orNil()), N2: (*deltaJSON)(m.N2.orNil()), Passengers: m.Passengers.orNil(),
	}
	if a := m.Additional; a.present {
		out.Additional = &additionalJSON{OID: a.OID(), Data: hex.EncodeToString(a.data())}
	}
	if e, ok := m.ERA(); ok {
		out.Additional.ERA = &eraJSON{
			Severity:    e.Severity.orNil(),
			Diagnostics: flagsJSON(e.Diagnostics, faultNames),
			Crash:       flagsJSON(e.Crash, impactNames),
		}
		if e.Format == ERAFormat2 {
			out.Additional.ERA.Datum = &datumNames[e.Datum]
		}
	}
	return json.Marshal(out)
}

func (o Optional[T]) orNil() *T {
	if !o.Present {
		return nil
	}
	return &o.Value
}

// flagsJSON keeps the wire order, which a map would lose.
func flagsJSON[F Fault | Impact](group Optional[Flags[F]], names []string) json.RawMessage {
	if !group.Present {
		return nil
	}
	out, comma := []byte("{"), ""
	for i, name := range names {
		if flag := F(1) << i; (group.Value.True|group.Value.False)&flag != 0 {
			out = fmt.Appendf(out, "%s%q:%t", comma, name, group.Value.True&flag != 0)
			comma = ","
		}
	}
	return append(out, '}')
}
