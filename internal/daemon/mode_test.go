package daemon_test

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/msd"
)

func (s *unit) aux(hold time.Duration) {
	s.Board.Press(s.t.Context(), pins.Aux, hold)
	time.Sleep(time.Second)
}

func (s *unit) parked() { s.Change = func(d *daemon.Devices) { d.GNSS = nil } }

// GOST 33467 6.9.
func TestTestMode(t *testing.T) {
	simulate(t, world.Options{Settings: world.Settings{"test.number": `"` + cellular.TestNumber + `"`}}, func(s *unit) {
		s.parked()
		s.start()
		for range 4 { // to start; the speaker; the microphone; the lamps
			s.aux(200 * time.Millisecond)
			time.Sleep(12 * time.Second)
		}
		s.PressSOS()
		for _, on := range []bool{false, true} {
			time.Sleep(2 * time.Second)
			s.Board.Set(pins.Ignition, on)
		}
		got := s.awaitMSD(20*time.Second, 1)
		block, _ := got.Message.ERA()
		const proved = msd.FaultSpeakers | msd.FaultMic | msd.FaultUIM | msd.FaultIgnitionLine | msd.FaultCrashSensor |
			msd.FaultModemInterface | msd.FaultEventsMemory
		if checks := block.Diagnostics.Value; !got.Message.TestCall || checks.True != 0 || checks.False&proved != proved ||
			checks.False&(msd.FaultBattery|msd.FaultGNSSReceiver|msd.FaultModemAntenna) != 0 {
			s.t.Errorf("failed: %v; passed: %v", checks.True, checks.False)
		}
		time.Sleep(100 * time.Second)
		if dials := s.Module.Dials(); len(dials) != 1 || dials[0].Emergency || dials[0].Number != cellular.TestNumber ||
			dials[0].EndedBy != cellular.ByHost || !s.Module.Registered() {
			s.t.Errorf("dials %+v", dials)
		}
		s.await(time.Minute, "deregistration", func() bool { return !s.Module.Registered() })
		s.wantStored()
	})
}

// GOST 33467 6.10.
func TestGarageMode(t *testing.T) {
	simulate(t, world.Options{}, func(s *unit) {
		s.parked()
		s.start()
		s.aux(11 * time.Second)
		s.start()
		s.PressSOS()
		s.crash()
		time.Sleep(time.Minute)
		if s.wantDials(); !s.Board.Level(pins.GarageMode) {
			s.t.Fatal("garage_mode is inactive")
		}
		s.Change = nil // it drives off at 15 m/s
		s.start()
		s.await(30*time.Second, "end of Garage", func() bool { return !s.Board.Level(pins.GarageMode) })
		s.PressSOS()
		s.awaitMSD(10*time.Second, 1)
	})
}

// GOST 33467 6.4, with a restart between.
func TestLastPositionOutlivesTheDaemon(t *testing.T) {
	simulate(t, world.Options{}, func(s *unit) {
		s.start()
		s.Board.Set(pins.Ignition, false)
		time.Sleep(time.Minute)
		s.parked()
		s.start()
		s.PressSOS()
		if got := s.awaitMSD(10*time.Second, 1).Message; !got.Position.Known() || got.PositionTrusted || got.Direction != 22 {
			s.t.Errorf("MSD %+v", got)
		}
	})
}

func TestCrashDataIsStored(t *testing.T) {
	simulate(t, world.Options{PSAP: psap.Options{Operator: psap.Operator{Ack: psap.ClearDown}}}, func(s *unit) {
		s.start()
		time.Sleep(2 * time.Minute)
		s.crash()
		time.Sleep(time.Minute)
		s.wantStored(core.DeliveredInband)
		sets := s.Disk.Contents().CrashData
		if len(sets) != 1 || len(sets[0].Track) < 71 || len(sets[0].Profile) < 700+250 {
			s.t.Fatalf("%d sets: %.300v", len(sets), fmt.Sprint(sets))
		}
	})
}

func TestSuspendCountsAsTime(t *testing.T) {
	simulate(t, world.Options{Settings: world.Settings{"unit.profile": `"pan-european"`}}, func(s *unit) {
		s.Change = func(d *daemon.Devices) { d.GNSS = nil } // so that no event wakes the loop
		s.start()
		s.crash()
		time.Sleep(15 * time.Second)
		s.hangUp()
		s.wantStored(core.DeliveredInband)
		time.Sleep(time.Minute)
		s.Clock.Suspend(14 * time.Hour)
		time.Sleep(6 * time.Second)
		s.wantStored()
	})
}

func TestParkedSensorIsReleased(t *testing.T) {
	simulate(t, world.Options{Settings: world.Settings{"unit.installation": `"factory-fit"`}}, func(s *unit) {
		var opened atomic.Int32
		s.Change = func(d *daemon.Devices) {
			d.Sensor = func(ctx context.Context) (motion.Sensor, error) {
				opened.Add(1)
				return s.Sensor.Open(ctx)
			}
		}
		s.start()
		for _, on := range []bool{false, true} {
			s.Board.Set(pins.Ignition, on)
			time.Sleep(time.Minute)
		}
		s.crash()
		if s.awaitMSD(10*time.Second, 1); opened.Load() != 2 {
			s.t.Errorf("the sensor was opened %d times", opened.Load())
		}
	})
}
