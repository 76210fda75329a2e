package msd_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

func equal[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error = %v, want one with %q", err, want)
	}
}

func TestPositionOf(t *testing.T) {
	// The example of GOST R 54620 table V.1.
	equal(t, msd.PositionOf(48+18.0/60+1.2/3600, 11+37.0/60+2.52/3600), msd.Position{Lat: 0x0a5d3770, Lon: 0x027e2938})
	equal(t, msd.PositionOf(-90, -180), msd.Position{Lat: -324_000_000, Lon: -648_000_000})
	for _, bad := range [][2]float64{{90.001, 0}, {0, -180.001}, {math.NaN(), 0}, {0, math.Inf(1)}} {
		equal(t, msd.PositionOf(bad[0], bad[1]), msd.Position{Lat: math.MaxInt32, Lon: math.MaxInt32})
	}
	equal(t, fmt.Sprint(msd.UnknownPosition().Degrees()), "0 0 false")
	equal(t, msd.UnknownPosition().Add(msd.Delta{Lat: 1}), msd.UnknownPosition())
}

func TestDirectionOf(t *testing.T) {
	for course, want := range map[float64]msd.Direction{
		0: 0, 0.9: 0, 1.1: 1, 358.9: 179, 359: 0, 360: 0, -2: 179, -0.1: 0, 810: 45,
		math.NaN(): msd.UnknownDirection, math.Inf(-1): msd.UnknownDirection,
	} {
		equal(t, msd.DirectionOf(course), want)
	}
}

func TestTimestampOf(t *testing.T) {
	equal(t, msd.TimestampOf(time.Time{}), msd.UnknownTimestamp)
	equal(t, msd.TimestampOf(time.Unix(1<<32+5, 0)), msd.UnknownTimestamp)
	equal(t, fmt.Sprint(msd.TimestampOf(time.Unix(1<<32-1, 999e6)).Time()), "2106-02-07 06:28:15 +0000 UTC true")
}

func TestSeverityOf(t *testing.T) {
	for asi15, want := range map[float64]msd.Severity{-1: 0, 2.3: 230, 1.796: 180, 20.48: 2047, math.Inf(1): 2047, math.NaN(): 2047} {
		equal(t, msd.SeverityOf(asi15), want)
	}
}

func TestSetRecent(t *testing.T) {
	type steps = [2]msd.Optional[msd.Delta]
	at := func(lat, lon int32) msd.Position { return msd.Position{Lat: lat, Lon: lon} }
	step := func(lat, lon int16) msd.Optional[msd.Delta] { return msd.Some(msd.Delta{Lat: lat, Lon: lon}) }
	for name, tt := range map[string]struct {
		version msd.Version
		track   []msd.Position
		want    steps
	}{
		"rounding does not add up": {1, []msd.Position{{}, at(140, -140), at(280, -280)}, steps{step(1, -1), step(2, -2)}},
		"clamped, not wrapped":     {1, []msd.Position{{}, at(60_000, -60_000), at(60_000, 9e6)}, steps{step(511, -512), step(89, 511)}},
		"across the 180th":         {1, []msd.Position{at(0, 647_999_900), at(0, -647_999_800), at(0, 648e6)}, steps{step(0, 3), step(0, -2)}},
		"half the world away":      {1, []msd.Position{at(324e6, -648e6), at(-324e6, 648e6)}, steps{step(-512, 0)}},
		"no history":               {2, []msd.Position{{}}, steps{}},
		"a gap ends it":            {2, []msd.Position{{}, msd.UnknownPosition(), at(100, 100)}, steps{}},
		"version 3 sends zeros":    {3, []msd.Position{msd.UnknownPosition(), at(100, 100)}, steps{step(0, 0), step(0, 0)}},
	} {
		m := msd.Message{Version: tt.version, Position: tt.track[0], N2: step(9, 9)}
		if m.SetRecent(tt.track[1:]...); (steps{m.N1, m.N2}) != tt.want {
			t.Errorf("%s: got %v and %v, want %v", name, m.N1, m.N2, tt.want)
		}
	}
}

func TestParseVIN(t *testing.T) {
	vin, err := msd.ParseVIN(" xte-stveh1 CLE00042\n")
	equal(t, fmt.Sprint(vin, vin.Known(), err), "XTESTVEH1CLE00042 true <nil>")
	equal(t, fmt.Sprint(msd.VIN{}, msd.VIN{}.Known()), "00000000000000000 false")
	for text, want := range map[string]string{
		"":                   "has 0 characters",
		"XTESTVEH1CLE000421": "has 18 characters",
		"XTESTVEH1CLEo0042":  "character 13 is 'O'; a VIN has no I, O or Q",
		"XТESTVEH1CLE00042":  "character 2 is 'Т'; that letter is Cyrillic",
		"XTESTVEH1CLE0004*":  "character 17 is '*'",
	} {
		_, err := msd.ParseVIN(text)
		if wantError(t, err, want); err != nil && strings.Contains(err.Error(), "STV") {
			t.Errorf("%q shows the VIN", err)
		}
	}
}

func TestParseVehicleType(t *testing.T) {
	for text, want := range map[string]msd.VehicleType{"M1": 1, "n3\n": 6, "L7E": 13, "4": 4, "Other": 23, "0": 0, "unknown": 0, "М1": 0} {
		got, err := msd.ParseVehicleType(text)
		if got != want || (err == nil) != (want != 0) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	wantError(t, msd.VehicleSC.Check(msd.Version2), "type 21 (SC) needs MSD version 3; version 2 has 1 (M1) to 13 (L7e)")
}

func TestParsePropulsion(t *testing.T) {
	got, err := msd.ParsePropulsion("Electric", " petrol", "gasoline")
	equal(t, fmt.Sprint(got, " ", err), "gasoline, electric <nil>")
	_, err = msd.ParsePropulsion("diesel", "steam")
	wantError(t, err, `"steam" is no energy store; use gasoline, diesel`)
}
