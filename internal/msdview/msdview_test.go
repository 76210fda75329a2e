package msdview_test

import (
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/msdview"
	"github.com/eravd/eravd/pkg/msd"
)

func crash(t *testing.T) msd.Message {
	t.Helper()
	vin, err := msd.ParseVIN("XTESTVEH1CLE00042")
	m := msd.Message{
		Version: msd.Version2, ID: 3, Automatic: true, PositionTrusted: true, VehicleType: msd.VehicleM1, VIN: vin,
		Propulsion: msd.Diesel | msd.Electric, Timestamp: 1_800_000_000, Position: msd.PositionOf(60, 30.5),
		Direction: 23, N1: msd.Some(msd.Delta{Lat: -36}), N2: msd.Some(msd.Delta{Lon: -72}), Passengers: msd.Some[uint8](2),
	}
	if err != nil || m.SetERA(msd.ERA{
		Format: msd.ERAFormat2, Severity: msd.Some[msd.Severity](230),
		Crash:       msd.Some(msd.Flags[msd.Impact]{True: msd.ImpactFront | msd.ImpactRollover, False: msd.ImpactRear}),
		Diagnostics: msd.Some(msd.Flags[msd.Fault]{True: msd.FaultMic, False: msd.FaultBattery}),
	}) != nil {
		t.Fatal("the sample is refused")
	}
	return m
}

func TestCrash(t *testing.T) {
	const want = `Call        EMERGENCY: started automatically by the vehicle
Position    60.00000° N, 30.50000° E, trusted (within 150 m)
Heading     46°, north-east
Before      59.99900° N, 30.50000° E, 111 m to the south
Before that 59.99900° N, 30.49800° E, 111 m to the west
Time        2027-01-15 08:00:00 UTC
Vehicle     passenger car (M1)
VIN         XTESTVEH1CLE00042
Fuel        diesel, high-voltage battery
Occupants   at least 2, by fastened belts
Severity    ASI15 2.30
Impact      front, rollover
Unit faults microphone
Message     number 3, MSD version 2
`
	if got := msdview.Text(crash(t)); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestUnknownsAreSaidToBeUnknown(t *testing.T) {
	const want = `Call        TEST, not an emergency: started by hand
Position    unknown
Heading     unknown
Before      unknown
Time        unknown
Vehicle     unknown
VIN         unknown
Fuel        unknown
Occupants   unknown
Message     number 1, MSD version 3
`
	m := msd.Message{
		Version: msd.Version3, ID: 1, TestCall: true, Position: msd.UnknownPosition(), PositionTrusted: true,
		Direction: msd.UnknownDirection, N1: msd.Some(msd.Delta{Lat: 5}), Passengers: msd.Some(msd.UnknownPassengers),
	}
	if got := msdview.Text(m); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestWording(t *testing.T) {
	era := func(e msd.ERA) func(*msd.Message) {
		e.Format = msd.ERAFormat2
		return func(m *msd.Message) { _ = m.SetERA(e) }
	}
	for want, change := range map[string]func(*msd.Message){
		"33.50000° S, 70.25000° W":  func(m *msd.Message) { m.Position = msd.PositionOf(-33.5, -70.25) },
		"NOT TRUSTED":               func(m *msd.Message) { m.PositionTrusted = false },
		"358°, north\n":             func(m *msd.Message) { m.Direction = 179 },
		"Heading     unknown":       func(m *msd.Message) { m.Direction = 200 },
		"to the north, or farther":  func(m *msd.Message) { m.N1.Value.Lat = msd.MaxDelta },
		"same place, or unknown":    func(m *msd.Message) { m.N1.Value = msd.Delta{} },
		"Before      unknown\nTime": func(m *msd.Message) { m.N1.Present = false },
		"Occupants   2\n":           func(m *msd.Message) { m.Version = msd.Version3 },
		"no belt is fastened":       func(m *msd.Message) { m.Passengers.Value = 0 },
		"OID 8.1, bytes 0aff":       func(m *msd.Message) { m.Additional, _ = msd.NewAdditional("8.1", []byte{10, 255}) },
		"in PZ-90":                  era(msd.ERA{Datum: msd.PZ90}),
		"Severity    unknown":       era(msd.ERA{}),
		"Severity    severe":        era(msd.ERA{Severity: msd.Some(msd.MaxSeverity)}),
		"Severity    light":         era(msd.ERA{Severity: msd.Some(msd.MinSeverity)}),
		"ruled out: rollover":       era(msd.ERA{Crash: msd.Some(msd.Flags[msd.Impact]{False: msd.ImpactRollover})}),
		"none found":                era(msd.ERA{Diagnostics: msd.Some(msd.Flags[msd.Fault]{False: msd.FaultMic})}),
	} {
		m := crash(t)
		if change(&m); !strings.Contains(msdview.Text(m), want) {
			t.Errorf("no %q in\n%s", want, msdview.Text(m))
		}
	}
}
