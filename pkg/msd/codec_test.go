package msd_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/pkg/msd"
)

// pack turns a text of ones and zeros into bytes, filled with zeros at the end.
func pack(text string) []byte {
	text = strings.Join(strings.Fields(text), "")
	text += strings.Repeat("0", -len(text)&7)
	n, _ := new(big.Int).SetString(text, 2)
	return n.FillBytes(make([]byte, len(text)/8))
}

// spelled is a version 1 message written out from GOST R 54620 V.3. The VIN is
// Z, 15 zeros and A; the position is 1 mas north and 1 mas west.
type spelled struct{ presence, vehicleType, vinStart, propulsion, end string }

func (s spelled) bytes() []byte {
	or := func(given, usual string) string { return map[bool]string{true: usual, false: given}[given == ""] }
	return pack("00000001" + or(s.presence, "00 0100") + "00000010 101" + or(s.vehicleType, "0 0011") +
		or(s.vinStart, "100000") + strings.Repeat("000000", 15) + "001010" + or(s.propulsion, "0 010000 1") +
		fmt.Sprintf("%032b %032b %032b", uint32(0xf0000001), uint32(0x80000001), uint32(0x7fffffff)) +
		"10110011 0000000000 1111111111" + s.end)
}

func spelledMessage(t *testing.T) msd.Message {
	vin, err := msd.ParseVIN("Z000000000000000A")
	if err != nil {
		t.Fatal(err)
	}
	return msd.Message{
		Version: msd.Version1, ID: 2, Automatic: true, PositionTrusted: true, VehicleType: msd.VehicleN1, VIN: vin,
		Propulsion: msd.Diesel, Timestamp: 0xf0000001, Position: msd.Position{Lat: 1, Lon: -1}, Direction: 179,
		N1: msd.Some(msd.Delta{Lat: msd.MinDelta, Lon: msd.MaxDelta}),
	}
}

func TestBitsOnTheWire(t *testing.T) {
	want := spelled{}.bytes()
	if got, err := spelledMessage(t).AppendBinary([]byte{0xff}); !bytes.Equal(got[1:], want) || got[0] != 0xff {
		t.Errorf("got %x, %v, want ff%x", got, err, want)
	}
}

func TestDecodingStepsOverLaterEditions(t *testing.T) {
	const additions = "0 000001 01 00000001 11111111" // two, of which the second is there
	manyAdditions := "1 01000001" + strings.Repeat("0", 64) + "1 00000001 11111111"
	for name, s := range map[string]spelled{
		"none":           {},
		"false flag":     {propulsion: "0 110000 01"},
		"propulsion":     {propulsion: "1 010000 1" + additions},
		"65 of them":     {propulsion: "1 010000 1" + manyAdditions},
		"structure":      {presence: "00 1100", end: additions},
		"message":        {presence: "10 0100", end: additions},
		"vehicle type":   {vehicleType: "1 0 000011"},
		"type above 63":  {vehicleType: "1 1 00000001 01000000"},
		"padding of one": {end: "1111111 11111111"},
	} {
		want := spelledMessage(t)
		if s.vehicleType != "" {
			want.VehicleType = msd.VehicleUnknown
		}
		if got, err := msd.Decode(s.bytes()); got != want {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestEachVINCode(t *testing.T) {
	const alphabet = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"
	for place := range 17 {
		for code := range 64 {
			wire := new(big.Int).SetBytes(spelled{}.bytes())
			size, first := len(spelled{}.bytes()), 30+6*place
			for i := range 6 {
				wire.SetBit(wire, 8*size-1-first-i, uint(code>>(5-i)&1))
			}
			m, err := msd.Decode(wire.Bytes())
			e, _ := errors.AsType[*msd.FieldError](err)
			if code < len(alphabet) && m.VIN.String()[place] != alphabet[code] || code >= len(alphabet) && (e == nil || e.Bit != first) {
				t.Fatalf("code %d in place %d: %v, %v", code, place, m.VIN, err)
			}
		}
	}
}

func TestDecodingErrors(t *testing.T) {
	for want, wire := range map[string][]byte{
		"version, bit 0: the message ends":     nil,
		"version, bit 0: is 4":                 {4, 0},
		"length, bit 8: the length is 9 but 1": {2, 9, 0},
		"length, bit 8: the length is 16384":   {3, 0xc1, 0},
		"vehicle_type, bit 26: is 14":          spelled{vehicleType: "0 1101"}.bytes(),
		"vin, bit 30: code 33":                 spelled{vinStart: "100001"}.bytes(),
		"timestamp, bit 140: the message ends": spelled{}.bytes()[:20],
		"additional.oid":                       spelled{presence: "01 0100", end: "00001001"}.bytes(),
	} {
		if m, err := msd.Decode(wire); err == nil || !strings.Contains(err.Error(), want) || m != (msd.Message{}) {
			t.Errorf("%x: got %v, want %q and no message", wire, err, want)
		}
	}
}

func TestOddOIDsKeepTheMessage(t *testing.T) {
	for bits, want := range map[string]string{
		"00000100 10000000 00000001 00000100 00000001":          "1.4.1",
		"00000101 10001111 11111111 11111111 11111111 01111111": "4294967295",
		"00000101 10010000 10000000 10000000 10000000 00000000": "",
		"00000010 00000001 10000001":                            "",
	} {
		m, err := msd.Decode(spelled{presence: "01 0100", end: bits + "00000001 00000000"}.bytes())
		if _, isERA := m.ERA(); err != nil || m.Additional.OID() != want || isERA != (want == "1.4.1") {
			t.Errorf("%s: OID %q, %v, want %q", bits, m.Additional.OID(), err, want)
		}
	}
}

func TestEncodingErrors(t *testing.T) {
	additional := func(oid string, size int) func(*msd.Message) {
		return func(m *msd.Message) { m.Additional, _ = msd.NewAdditional(oid, make([]byte, size)) }
	}
	for _, tt := range []struct {
		field  string
		change func(*msd.Message)
	}{
		{"version", func(m *msd.Message) { m.Version = 0 }},
		{"vehicle_type", func(m *msd.Message) { m.VehicleType = msd.VehicleUnknown }},
		{"vehicle_type", func(m *msd.Message) { m.VehicleType = msd.VehicleO }},
		{"propulsion", func(m *msd.Message) { m.Propulsion = msd.OtherPropulsion }},
		{"propulsion", func(m *msd.Message) { m.Version, m.Propulsion = msd.Version2, 0x80 }},
		{"latitude_mas", func(m *msd.Message) { m.Position.Lat = 324_000_001 }},
		{"longitude_mas", func(m *msd.Message) { m.Position.Lon = -648_000_001 }},
		{"direction", func(m *msd.Message) { m.Direction = 180 }},
		{"n1.lat", func(m *msd.Message) { m.N1.Value.Lat-- }},
		{"n1.lon", func(m *msd.Message) { m.N1.Value.Lon++ }},
		{"n2", func(m *msd.Message) { m.Version = msd.Version3 }},
		{"additional.oid", additional("", 1)},
		{"additional.data", additional("8", 106)},
	} {
		m := spelledMessage(t)
		tt.change(&m)
		got, err := m.AppendBinary([]byte{9})
		if e, ok := errors.AsType[*msd.FieldError](err); !ok || e.Field != tt.field || !bytes.Equal(got, []byte{9}) {
			t.Errorf("%s: got %x, %v", tt.field, got, err)
		}
	}
}

func TestRefusedERALeavesTheMessage(t *testing.T) {
	for _, era := range []msd.ERA{
		{},
		{Format: msd.ERAFormat1, Datum: msd.PZ90},
		{Format: msd.ERAFormat2, Datum: 2},
		{Format: msd.ERAFormat2, Severity: msd.Some(msd.MaxSeverity + 1)},
		{Format: msd.ERAFormat2, Diagnostics: msd.Some(msd.Flags[msd.Fault]{False: msd.FaultOtherNoncritical << 1})},
	} {
		m, _ := typical(t)
		before := m
		if err := m.SetERA(era); err == nil || m != before {
			t.Errorf("%+v: %v", era, err)
		}
	}
}

func optional[T any](t *rapid.T, required bool, v T) msd.Optional[T] {
	if required || rapid.Bool().Draw(t, "present") {
		return msd.Some(v)
	}
	return msd.Optional[T]{}
}

func anyERA(t *rapid.T) msd.ERA {
	faults, tested := msd.Fault(rapid.Uint32Max(1<<21-1).Draw(t, "faults")), msd.Fault(rapid.Uint32Max(1<<21-1).Draw(t, "tested"))
	impacts, judged := msd.Impact(rapid.Byte().Draw(t, "impacts")), msd.Impact(rapid.Byte().Draw(t, "judged"))
	format := rapid.Uint8Range(1, 2).Draw(t, "format")
	return msd.ERA{
		Format: msd.ERAFormat(format), Datum: msd.Datum(rapid.Uint8Max(format-1).Draw(t, "datum")),
		Severity:    optional(t, false, msd.Severity(rapid.Uint16Max(2047).Draw(t, "severity"))),
		Diagnostics: optional(t, false, msd.Flags[msd.Fault]{True: faults, False: tested &^ faults}),
		Crash:       optional(t, false, msd.Flags[msd.Impact]{True: impacts, False: judged &^ impacts}),
	}
}

func anyMessage(t *rapid.T) msd.Message {
	version := rapid.Uint8Range(1, 3).Draw(t, "version")
	step := func() msd.Optional[msd.Delta] {
		part := rapid.Int16Range(msd.MinDelta, msd.MaxDelta)
		return optional(t, version == 3, msd.Delta{Lat: part.Draw(t, "lat"), Lon: part.Draw(t, "lon")})
	}
	vin, err := msd.ParseVIN(rapid.StringMatching("[0-9A-HJ-NPR-Z]{17}").Draw(t, "vin"))
	if err != nil {
		t.Fatal(err)
	}
	return msd.Message{
		Version: msd.Version(version), ID: rapid.Byte().Draw(t, "id"), Automatic: rapid.Bool().Draw(t, "automatic"),
		TestCall: rapid.Bool().Draw(t, "test"), PositionTrusted: rapid.Bool().Draw(t, "trusted"), VIN: vin,
		VehicleType: msd.VehicleType(rapid.Uint8Range(1, []uint8{13, 13, 23}[version-1]).Draw(t, "type")),
		Propulsion:  msd.Propulsion(rapid.Uint8Max([]uint8{63, 127, 127}[version-1]).Draw(t, "propulsion")),
		Timestamp:   msd.Timestamp(rapid.Uint32().Draw(t, "time")),
		Position:    msd.PositionOf(rapid.Float64Range(-91, 91).Draw(t, "lat"), rapid.Float64Range(-180, 180).Draw(t, "lon")),
		Direction:   msd.DirectionOf(rapid.Float64().Draw(t, "course")),
		N1:          step(), N2: step(), Passengers: optional(t, false, rapid.Byte().Draw(t, "passengers")),
	}
}

func TestAnyMessageComesBack(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		m, era := anyMessage(rt), anyERA(rt)
		var err error
		kind := rapid.SampledFrom([]string{"none", "era", "other"}).Draw(rt, "additional")
		switch kind {
		case "era":
			err = m.SetERA(era)
		case "other":
			size := rapid.IntRange(0, 90).Draw(rt, "size")
			m.Additional, err = msd.NewAdditional(fmt.Sprint("8.", rapid.Uint32().Draw(rt, "arc")), bytes.Repeat([]byte{0xa5}, size))
		}
		wire, encodeErr := m.MarshalBinary()
		if err != nil || encodeErr != nil {
			rt.Fatal(err, encodeErr)
		}
		got, err := msd.Decode(append(wire, rapid.SliceOf(rapid.Byte()).Draw(rt, "padding")...))
		if gotERA, ok := got.ERA(); got != m || ok != (kind == "era") || ok && gotERA != era {
			rt.Fatalf("got %+v, %v, with %+v", got, err, gotERA)
		}
		if _, err := msd.Decode(wire[:rapid.IntRange(0, len(wire)-1).Draw(rt, "cut")]); err == nil {
			rt.Fatal("a part of the message decodes")
		}
		if got := fromJSON(t, marshal(t, m)); got != m {
			rt.Fatalf("JSON gives %+v", got)
		}
	})
}

func FuzzDecode(f *testing.F) {
	m, _ := typical(f)
	wire, _ := m.MarshalBinary()
	f.Add(wire)
	f.Add(spelled{presence: "11 1100", propulsion: "1 010000 1 0 000000 0", end: strings.Repeat("0", 900)}.bytes())
	// The most additional data, beside the shortest fields.
	f.Add(pack("00000001 01 0000" + strings.Repeat("0", 229) + "00000001 00001000 01101010" + strings.Repeat("1", 900)))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := msd.Decode(data)
		if err != nil {
			return
		}
		if got := fromJSON(t, marshal(t, m)); got != m {
			t.Errorf("%+v comes back from JSON as %+v", m, got)
		}
		if wire, err := m.MarshalBinary(); err == nil {
			if got, err := msd.Decode(wire); got != m {
				t.Errorf("%+v comes back as %+v, %v", m, got, err)
			}
		}
	})
}
