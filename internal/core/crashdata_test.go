package core

import (
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

func TestCrashData(t *testing.T) {
	drive := func(seconds int) step { return repeat(seconds*5, wait(200*time.Millisecond), fixAt(55, 37)) }
	profile := func(x int16) step {
		return event(AccelerationProfile{Before: 4 * second, Samples: []ProfileSample{{X: x}}})
	}
	saved := mapped(func(a SaveCrashData) [2]int { return [2]int{int(a.Data.Record), int(a.Data.Profile[0].X)} })
	run(t, GOST54620,
		story("R-6.9.1 R-6.9.2a R-6.9.2b R-6.9.3 R-6.11.7 the profile is written at once, and again with the whole track",
			drive(100), crash, wait(250*time.Millisecond), profile(7), wantCount[SaveCrashData](1), ignitionOff, drive(15), func(u *unit) {
				data := last[SaveCrashData](u).Data
				track := data.Track
				if data.ProfileStart != -3750 || track[0].Millis > -60_000 || track[len(track)-1].Millis < 10_000 || *track[0].Speed != 15 {
					u.fail("profile from %d ms, track %+v", data.ProfileStart, track)
				}
				for i := range track[1:] {
					if step := track[i+1].Millis - track[i].Millis; step > 1050 || len(track) > 76 {
						u.fail("a step of %d ms among %d points", step, len(track))
					}
				}
			}),
		story("R-6.11.3 a second crash is recorded alongside",
			crash, wait(second), crash, profile(1), profile(2), wait(time.Minute),
			wantList("sets", saved, [2]int{1, 1}, [2]int{2, 2}, [2]int{1, 1}, [2]int{2, 2})),
		story("R-6.11.8 R-6.11.9 five sets are kept, over restarts too",
			repeat(7, crash, wait(20*second), restart(second)),
			wantList("erased", mapped(func(a EraseCrashData) RecordID { return a.Record }), 1, 2)),
		story("SOS records nothing", sos, profile(1), wait(time.Minute), wantCount[SaveCrashData](0)),
	)
	run(t, PanEuropean, story("no track is even held", drive(100), crash, profile(1), wait(time.Minute), wantCount[SaveCrashData](0),
		want("fixes held", func(u *unit) int { return len(u.m.trail) }, 0)))
}

func TestVehicleData(t *testing.T) {
	sides := func(m msd.Message) msd.Impact {
		block, _ := m.ERA()
		return block.Crash.Value.True
	}
	moving := func(speed MetresPerSecond, course Degrees) step {
		return steps(wait(second), fixAt(55, 37, func(f *Fix) { f.Speed, f.Course = speed, course }))
	}
	longDrive := func(u *unit) {
		for i := range 8 * 3600 {
			u.play(wait(second), fixAt(55+Degrees(i)/5000, 37))
		}
	}
	run(t, GOST54620,
		story("R-V.2o fastened belts", event(Passengers{Count: 3, Known: true}), connected,
			wantOffered("passengers", func(m msd.Message) msd.Optional[uint8] { return m.Passengers }, msd.Some[uint8](3))),
		story("R-6.2.1 a rollover joins the impact of its collision",
			crash, press(InputRollover, 100*time.Millisecond), registered, answered, wantOffered("sides", sides, msd.ImpactFront|msd.ImpactRollover),
		).given(withSignal),
		story("R-6.6 scatter does not move the heading",
			moving(15, 46), moving(0.2, 10), moving(6, 200), moving(0.4, 90), moving(1.5, 300), moving(1.8, 120), connected, wantDirection(23)),
		story("R-6.6 a steady crawl does, over north too", moving(15, 46), moving(1.5, 350), moving(1.5, 10), connected, wantDirection(5)),
		story("R-V.2k the last position and heading outlive a restart, untrusted",
			fixAt(54, 36), wait(second), fixAt(55, 37), ignitionOff, restart(time.Hour), event(ModemReady{}), sos, registered, answered,
			wantPosition(msd.PositionOf(55, 37), false), wantDirection(23)),
		story("eight hours of driving cost the flash 32 writes, and standing none",
			longDrive, wantCount[SaveState](32), ignitionOff, repeat(50, wait(time.Hour), ignitionOn, ignitionOff), wantCount[SaveState](33)),
	)
}
