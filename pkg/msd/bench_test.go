package msd_test

import (
	"encoding/json"
	"testing"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/pkg/msd"
)

// typical returns a version 2 message of 47 bytes, and its ERA block.
func typical(tb testing.TB) (msd.Message, msd.ERA) {
	tb.Helper()
	vin, err := msd.ParseVIN("XTESTVEH1CLE00042")
	if err != nil {
		tb.Fatal(err)
	}
	m := msd.Message{
		Version: msd.Version2, ID: 1, Automatic: true, PositionTrusted: true, VehicleType: msd.VehicleM1, VIN: vin,
		Propulsion: msd.Gasoline, Timestamp: 1_800_000_000, Position: msd.PositionOf(59.939, 30.316), Direction: 23,
		N1: msd.Some(msd.Delta{Lat: -5, Lon: -31}), N2: msd.Some(msd.Delta{Lat: -4, Lon: -33}), Passengers: msd.Some[uint8](3),
	}
	era := msd.ERA{
		Format: msd.ERAFormat2, Severity: msd.Some[msd.Severity](230),
		Crash: msd.Some(msd.Flags[msd.Impact]{True: msd.ImpactFront}),
	}
	if err := m.SetERA(era); err != nil {
		tb.Fatal(err)
	}
	return m, era
}

// plain is the yardstick's message: the JSON form, left to encoding/json.
type plain struct {
	Version         int         `json:"version"`
	MessageID       int         `json:"message_id"`
	Automatic       bool        `json:"automatic"`
	TestCall        bool        `json:"test_call"`
	PositionTrusted bool        `json:"position_trusted"`
	VehicleType     int         `json:"vehicle_type"`
	VIN             string      `json:"vin"`
	Propulsion      []string    `json:"propulsion"`
	Timestamp       uint32      `json:"timestamp"`
	Lat             int32       `json:"latitude_mas"`
	Lon             int32       `json:"longitude_mas"`
	Direction       int         `json:"direction"`
	N1              *plainDelta `json:"n1"`
	N2              *plainDelta `json:"n2"`
	Passengers      *int        `json:"passengers"`
	Additional      *struct {
		OID  string `json:"oid"`
		Data string `json:"data"`
		ERA  *struct {
			Severity    *int            `json:"asi15_x100"`
			Diagnostics map[string]bool `json:"diagnostics"`
			Crash       map[string]bool `json:"crash"`
			Datum       *string         `json:"coordinate_system"`
		} `json:"era"`
	} `json:"additional"`
}

type plainDelta struct {
	Lat int `json:"lat"`
	Lon int `json:"lon"`
}

// workloads returns the codec's two directions, each with the ERA block.
func workloads(tb testing.TB) (encode, decode func()) {
	m, era := typical(tb)
	wire, err := m.MarshalBinary()
	if err != nil || len(wire) != 47 {
		tb.Fatalf("the sample takes %d bytes: %v", len(wire), err)
	}
	encode = func() {
		var buf [msd.MaxSize]byte
		if err := m.SetERA(era); err != nil {
			tb.Fatal(err)
		}
		if _, err := m.AppendBinary(buf[:0]); err != nil {
			tb.Fatal(err)
		}
	}
	decode = func() {
		got, err := msd.Decode(wire)
		if _, ok := got.ERA(); !ok {
			tb.Fatal("no ERA block: ", err)
		}
	}
	return encode, decode
}

func TestNoAllocation(t *testing.T) {
	encode, decode := workloads(t)
	if e, d := testing.AllocsPerRun(10, encode), testing.AllocsPerRun(10, decode); e != 0 || d != 0 {
		t.Errorf("encoding allocates %v times and decoding %v", e, d)
	}
}

func BenchmarkFiguresMSD(b *testing.B) {
	m, _ := typical(b)
	text := marshal(b, m)
	var filled plain
	if err := json.Unmarshal(text, &filled); err != nil || string(marshal(b, &filled)) != string(text) {
		b.Fatalf("the yardstick does not hold the JSON form: %v", err)
	}
	encode, decode := workloads(b)
	ns := bench.Best(
		encode, func() { _, _ = json.Marshal(&filled) },
		decode, func() { _ = json.Unmarshal(text, new(plain)) })
	b.Logf("%d bytes of JSON; encode %.0f ns against %.0f; decode %.0f ns against %.0f", len(text), ns[0], ns[1], ns[2], ns[3])
	bench.Report(b, "msd_encode", ns[0]/ns[1])
	bench.Report(b, "msd_decode", ns[2]/ns[3])
}
