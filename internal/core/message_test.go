package core

import (
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

func severity(m msd.Message) msd.Severity {
	block, _ := m.ERA()
	return block.Severity.Value
}

func wantPosition(p msd.Position, trusted bool) step {
	return steps(
		wantOffered("position", func(m msd.Message) msd.Position { return m.Position }, p),
		wantOffered("trust", func(m msd.Message) bool { return m.PositionTrusted }, trusted))
}

func wantDirection(d msd.Direction) step {
	return wantOffered("direction", func(m msd.Message) msd.Direction { return m.Direction }, d)
}

func wantTime(t time.Time) step {
	return wantOffered("timestamp", func(m msd.Message) msd.Timestamp { return m.Timestamp }, msd.TimestampOf(t))
}

func wantRecent(n1, n2 msd.Optional[msd.Delta]) step {
	return wantOffered("N1 and N2", func(m msd.Message) [2]msd.Optional[msd.Delta] {
		return [...]msd.Optional[msd.Delta]{m.N1, m.N2}
	}, [...]msd.Optional[msd.Delta]{n1, n2})
}

func TestMSD(t *testing.T) {
	vin, _ := msd.ParseVIN(testVIN)
	whole := msd.Message{
		Version: msd.Version1, ID: 1, Automatic: true, PositionTrusted: true,
		VehicleType: msd.VehicleM1, VIN: vin, Propulsion: msd.Gasoline | msd.Electric,
		Timestamp: 1803902400, Position: msd.Position{Lat: 0x0A5D3770, Lon: 0x027E2938}, Direction: 23,
	}
	if err := whole.SetERA(msd.ERA{
		Format: msd.ERAFormat1, Severity: msd.Some[msd.Severity](231),
		Crash: msd.Some(msd.Flags[msd.Impact]{True: msd.ImpactFront}),
	}); err != nil {
		t.Fatal(err)
	}
	here, none := msd.PositionOf(55, 37), msd.Optional[msd.Delta]{}
	// Each second takes the vehicle 1″ north.
	drive := func(u *unit) {
		for i := range 14 {
			u.play(wait(second), fixAt(55+Degrees(i)/3600, 37))
		}
	}
	run(t, GOST54620,
		story("R-V.1.1 R-V.2a R-V.2c R-V.2d R-V.2f R-V.2g R-V.2h R-V.2i R-V.2j R-V.2o R-V.3 R-V.4.1 R-V.4.2a R-V.4.2c R-V.5 "+
			"R-6.5 R-6.10.1 R-6.11.2 every field",
			fixAt(48+18.0/60+1.2/3600, 11+37.0/60+2.52/3600), connected,
			wantOffered("message", func(m msd.Message) msd.Message { return m }, whole)),
		story("R-V.2c SOS is not automatic, and has no crash data",
			registered, sos, answered,
			wantOffered("automatic or crash data", func(m msd.Message) bool { return m.Automatic || m.Additional.Present() }, false)),
		story("R-V.2b each new call counts from 1",
			afterCall, sos, answered, wantOfferedID(1)),
		story("R-V.2b after 255 comes 1",
			connected, repeat(255, started, appAck), wantOfferedID(1)),
		story("R-6.3 the position is that of the crash, and a later request gets the present one",
			fixAt(55, 37), crash, wait(second), fixAt(56, 38), registered, answered, wantPosition(here, true),
			transferred, fixAt(57, 39), wait(second), wantPosition(msd.PositionOf(57, 39), true), wantTime(epoch)),
		story("R-6.4 R-V.2k an old position is sent untrusted",
			fixAt(55, 37), wait(5*time.Minute), connected, wantPosition(here, false)),
		story("a receiver that repeats one epoch is not fresh",
			repeat(10, fixAt(55, 37, func(f *Fix) { f.Time = epoch }), wait(second)), connected, wantPosition(here, false)),
		story("R-V.2e an error above 150 m is untrusted, also before the next estimate comes",
			fixAt(55, 37, func(f *Fix) { f.Radius = 151 }), wait(second), fixAt(55, 37, func(f *Fix) { f.Radius = 0 }),
			connected, wantPosition(here, false)),
		story("R-6.4 dead reckoning is untrusted",
			fixAt(55, 37, func(f *Fix) { f.Estimated = true }), connected, wantPosition(here, false)),
		story("R-V.2l R-V.2m with no fix ever, position and direction are unknown",
			connected, wantPosition(msd.UnknownPosition(), false), wantDirection(msd.UnknownDirection)),
		story("R-6.6 the heading is held at rest",
			fixAt(55, 37), wait(second), fixAt(55, 37, func(f *Fix) { f.Speed, f.Course = 0.3, 200 }), connected, wantDirection(23)),
		story("R-V.2m the heading is magnetic where the variation is known",
			fixAt(55, 37, func(f *Fix) { f.Course, f.Variation, f.HasVariation = 4, 12, true }), connected, wantDirection(176)),
		story("R-V.2n N1 and N2 lead back along the road",
			drive, connected, wantRecent(msd.Some(msd.Delta{Lat: -30}), msd.Some(msd.Delta{Lat: -50}))),
		story("R-V.2n and not across a break",
			drive, wait(10*time.Minute), fixAt(56, 37), connected, wantRecent(none, none)),
		story("R-V.2n nor across a step back in time",
			drive, fixAt(56, 37, func(f *Fix) { f.Time = epoch }), connected, wantRecent(none, none),
			wantPosition(msd.PositionOf(56, 37), true)),
		story("R-8.1.1 the receiver's time beats the system's",
			func(u *unit) { u.wall = epoch.AddDate(1, 0, 0) }, fixAt(55, 37), wait(time.Hour), connected, wantTime(epoch.Add(time.Hour))),
		story("a date 1024 weeks behind is put right",
			fixAt(55, 37, func(f *Fix) { f.Time = epoch.AddDate(0, 0, -7168) }), connected, wantTime(epoch)),
		story("R-V.2i a clock that was never set gives no time",
			func(u *unit) { u.wall = time.Unix(300, 0) }, connected, wantTime(time.Time{})),
	)
	run(t, GOST33464, story("version 2 has the second ERA format",
		connected, wantOffered("version", func(m msd.Message) msd.Version { return m.Version }, msd.Version2),
		wantOffered("OID", func(m msd.Message) string { return m.Additional.OID() }, "1.4.2")))
}
