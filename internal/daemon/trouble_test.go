package daemon_test

import (
	"context"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
)

// With each misbehaviour, two emergencies in a row each get their MSD through,
// and the operator's commands still work.
func TestEveryModemQuirk(t *testing.T) {
	if testing.Short() {
		t.Skip("hours of virtual time")
	}
	for quirk := cellular.M1; quirk <= cellular.M25; quirk++ {
		for _, request := range []psap.Request{psap.AwaitPush, psap.NoModem} {
			t.Run(quirk.String()+map[psap.Request]string{psap.AwaitPush: "/in-band", psap.NoModem: "/SMS"}[request], func(t *testing.T) {
				o := world.Options{Settings: world.Settings{"sms.retry_interval": `"2m"`}}
				o.PSAP.Operator = psap.Operator{Request: request, HangUpAfter: 30 * time.Second}
				o.Module.Quirks = []cellular.Quirk{quirk}
				o.Module.Dialect = map[cellular.Quirk]cellular.Dialect{cellular.M17: cellular.Quectel, cellular.M18: cellular.SIMCom}[quirk]
				simulate(t, o, func(s *unit) { twoEmergencies(s, quirk, request) })
			})
		}
	}
}

func twoEmergencies(s *unit, quirk cellular.Quirk, request psap.Request) {
	s.start()
	for _, automatic := range []bool{true, false} {
		before := len(s.PSAP.MSDs())
		if automatic {
			s.crash()
		} else {
			s.PressSOS()
		}
		// These leave a call no sound for 3 s or more, or no call.
		silenced := quirk == cellular.M15 || quirk == cellular.M19 || quirk == cellular.M9 && automatic || quirk == cellular.M18 && !automatic
		inband := request != psap.NoModem && !silenced
		got := s.awaitMSD(7*time.Minute, before+1)
		if got.Message.Automatic != automatic || inband && got.Via != psap.Inband {
			s.t.Fatalf("MSD via %s: %+v", got.Via, got.Message)
		}
		s.await(7*time.Minute, "end of the call", func() bool { return !s.Board.Level(pins.ECallMode) })
		time.Sleep(time.Minute)
	}
	for _, delivery := range s.stored() {
		if delivery != core.DeliveredInband && delivery != core.DeliveredBySMS {
			s.t.Errorf("on disk: %v", s.stored())
		}
	}
	before := len(s.PSAP.MSDs())
	s.must(s.Command(psap.MSDRequest(0)))
	s.awaitMSD(5*time.Minute, before+1)
}

func TestCardsAndCoverage(t *testing.T) {
	if testing.Short() {
		t.Skip("hours of virtual time")
	}
	for name, spoil := range map[string]func(*world.Options){
		"no SIM":         func(o *world.Options) { o.Module.SIM = cellular.NoSIM },
		"locked SIM":     func(o *world.Options) { o.Module.SIM = cellular.LockedSIM },
		"emergency only": func(o *world.Options) { o.Module.Coverage = cellular.EmergencyOnly },
		"roaming":        func(o *world.Options) { o.Module.Roaming = true },
		"late dial OK":   func(o *world.Options) { o.Module.LateDialResult = true },
		"by +COPS=2":     func(o *world.Options) { o.Settings["modem.silence"] = `"deregister"` },
		"R-9.3.1a eCall-only SIM": func(o *world.Options) {
			o.Module.SIM, o.Settings["modem.silence"] = cellular.ECallOnlySIM, `"ecall-only"`
		},
		"an eCall-only SIM that nobody told of": func(o *world.Options) { o.Module.SIM = cellular.ECallOnlySIM },
	} {
		t.Run(name, func(t *testing.T) {
			o := talking()
			spoil(&o)
			simulate(t, o, func(s *unit) {
				s.start()
				time.Sleep(time.Minute)
				silent := !s.Module.Registered()
				s.crash()
				s.awaitMSD(15*time.Second, 1) // R-7.5.1b
				s.wantDials(cellular.Automatic)
				s.awaitStep(10*time.Second, core.StepVoiceOpen, 1)
				s.hangUp()
				time.Sleep(121 * time.Minute)
				if !silent || s.Module.Registered() {
					s.t.Errorf("silent before: %v; registered after: %v", silent, s.Module.Registered())
				}
			})
		})
	}
}

func TestModuleWithoutTheECallCommand(t *testing.T) {
	simulate(t, world.Options{Module: cellular.Options{Dialect: cellular.Plain}, Settings: world.Settings{"modem.dialect": `"3gpp"`}},
		func(s *unit) {
			s.start()
			s.crash()
			s.awaitMSD(10*time.Second, 1)
			if s.logged(string(core.FaultPlainCall)) == 0 {
				s.t.Error("no fault was raised")
			}
		})
}

// GOST 33467 6.13.
func TestOutage(t *testing.T) {
	o := talking()
	o.Module.Coverage, o.Settings["sms.retry_interval"] = cellular.NoCoverage, `"1m"`
	simulate(t, o, func(s *unit) {
		s.start()
		s.PressSOS()
		time.Sleep(3 * time.Minute)
		s.Module.SetCoverage(cellular.FullCoverage)
		if got := s.awaitMSD(15*time.Second, 1); got.Via != psap.Inband {
			s.t.Errorf("G-6.13.10: via %s", got.Via)
		}
		s.awaitStep(10*time.Second, core.StepVoiceOpen, 1)
		s.hangUp()

		s.Module.SetCoverage(cellular.NoCoverage)
		for range 3 {
			s.crash()
			time.Sleep(time.Minute)
		}
		time.Sleep(6 * time.Minute)
		s.wantStored(core.DeliveredInband, core.Pending, core.Pending, core.Pending)
		s.start()
		s.Module.SetCoverage(cellular.FullCoverage)
		s.awaitMSD(3*time.Minute, 4) // G-6.13.18
		time.Sleep(time.Second)
		s.wantStored(core.DeliveredInband, core.DeliveredBySMS, core.DeliveredBySMS, core.DeliveredBySMS)
	})
}

func TestDropsAndResets(t *testing.T) {
	for name, mishap := range map[string]func(*unit){
		"a drop with a cause": func(s *unit) { s.must(s.Module.Drop(cellular.TemporaryFailure)) },
		"a drop with none":    func(s *unit) { s.must(s.Module.Drop(cellular.NoCause)) },
		"a reset":             func(s *unit) { s.Module.Reset() },
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, talking(), func(s *unit) {
				s.start()
				s.crash()
				s.awaitStep(10*time.Second, core.StepMSDSending, 1)
				mishap(s)
				if got := s.awaitMSD(20*time.Second, 1); got.Via != psap.Inband {
					s.t.Errorf("R-7.5.1.1: via %s", got.Via)
				}
				s.awaitStep(10*time.Second, core.StepVoiceOpen, 1)
				mishap(s)
				s.awaitStep(20*time.Second, core.StepVoiceOpen, 2)
				time.Sleep(3 * time.Second) // the PSAP waits for a push that does not come
				s.talk()
				s.wantDials(cellular.Automatic, cellular.Automatic, cellular.Automatic)
				if n := len(s.PSAP.MSDs()); n != 1 {
					s.t.Errorf("R-7.5.1.2: %d MSDs", n)
				}
			})
		})
	}
}

func TestHungSMSDoesNotHoldTheRedial(t *testing.T) {
	o := talking()
	o.Module.Quirks, o.PSAP.Operator.Request, o.Settings["modem.second_port"] = []cellular.Quirk{cellular.M5}, psap.NoModem, `"/second"`
	simulate(t, o, func(s *unit) {
		s.start()
		s.crash()
		time.Sleep(30 * time.Second)
		s.must(s.Module.Drop(cellular.TemporaryFailure))
		s.awaitStep(10*time.Second, core.StepConnected, 2)
	})
}

func TestNoFaultStopsTheCall(t *testing.T) {
	absent := func(context.Context) (io.ReadWriteCloser, error) { return nil, errors.New("no such device") }
	panicking := func(context.Context) (motion.Sensor, error) { panic("a bug") }
	for _, tt := range []struct {
		name  string
		fault core.Fault
		spoil func(*unit, *daemon.Devices)
		delay time.Duration
		via   psap.Via
	}{
		{"full disk", core.FaultStore, func(s *unit, _ *daemon.Devices) { s.Disk.SetFault(sim.DiskFault{Full: true}) }, 0, psap.Inband},
		{"stuck disk", core.FaultStore, func(s *unit, _ *daemon.Devices) { s.Disk.SetFault(sim.DiskFault{Stuck: true}) }, 200 * time.Millisecond, psap.Inband},
		{"damaged record", core.FaultStoreDamaged, func(s *unit, _ *daemon.Devices) {
			s.Disk.Put("msd-0000000001", []byte("junk"))
		}, 0, psap.Inband},
		{"no receiver", core.FaultGNSS, func(_ *unit, d *daemon.Devices) { d.GNSS = absent }, 0, psap.Inband},
		{"no bus", core.FaultBus, func(_ *unit, d *daemon.Devices) { d.Bus = absent }, 0, psap.Inband},
		{"an actor that panics", core.FaultCrashSensor, func(_ *unit, d *daemon.Devices) { d.Sensor = panicking }, 0, psap.Inband},
		{"R-13.3.3 no cabin", core.FaultCabinAudio, func(_ *unit, d *daemon.Devices) { d.Cabin = audio.Stream(absent) }, 0, psap.Inband},
		{"no line", core.FaultLineAudio, func(_ *unit, d *daemon.Devices) { d.Line = audio.Stream(absent) }, 0, psap.SMS},
	} {
		t.Run(tt.name, func(t *testing.T) {
			simulate(t, world.Options{Settings: world.Settings{"modem.silence": `"none"`}}, func(s *unit) {
				s.Change = func(d *daemon.Devices) { tt.spoil(s, d) }
				s.start()
				time.Sleep(10 * time.Second)
				pressedAt := time.Now()
				s.PressSOS()
				got := s.awaitMSD(10*time.Second, 1)
				const holdAndDebounce = 260 * time.Millisecond
				if took := s.Module.Dials()[0].At.Sub(pressedAt); got.Via != tt.via || took > holdAndDebounce+tt.delay {
					s.t.Errorf("dialled after %v; the MSD came via %s", took, got.Via)
				}
				if s.logged(`error fault {"fault": "`+string(tt.fault)+`"`) != 1 {
					s.t.Errorf("the fault %s was not logged once", tt.fault)
				}
				s.Disk.SetFault(sim.DiskFault{})
				time.Sleep(10 * time.Second)
				if stored := s.stored(); len(stored) != 1 || stored[0] == core.Pending {
					s.t.Errorf("on disk: %v", stored)
				}
			})
		})
	}
}

func TestNoFalseCall(t *testing.T) {
	simulate(t, world.Options{Settings: world.Settings{"trigger.crash_signal": "true"}}, func(s *unit) {
		s.Board.Set(pins.SOS, true)
		s.Board.Set(pins.Crash, true)
		s.start()
		s.Board.Restart()
		s.Module.Reset()
		time.Sleep(time.Minute)
		s.start()
		s.Board.Set(pins.SOS, false)
		for range 20 {
			time.Sleep(100 * time.Millisecond)
			s.Board.Press(s.t.Context(), pins.SOS, 120*time.Millisecond)
		}
		s.must(s.Command(psap.CallRequest(true)))
		time.Sleep(time.Hour)
		s.wantDials()
		s.wantStored()
	})
}

func TestUnconfiguredUnitNeverDials(t *testing.T) {
	simulate(t, world.Options{Settings: world.Settings{"unit.configured": "false"}}, func(s *unit) {
		s.start()
		s.crash()
		s.PressSOS()
		time.Sleep(10 * time.Minute)
		s.wantDials()
		if s.logged(string(core.StepIgnored)) != 2 || s.Module.Registered() {
			s.t.Error("the triggers were not seen, or the unit is registered")
		}
	})
}

func TestDiskThatComesLateIsStillRead(t *testing.T) {
	simulate(t, world.Options{}, func(s *unit) {
		s.Change = func(d *daemon.Devices) { d.Modem = nil }
		s.start()
		s.crash()
		s.Stop()
		s.Change = nil
		s.Disk.SetFault(sim.DiskFault{Unmounted: true})
		time.AfterFunc(20*time.Second, func() { s.Disk.SetFault(sim.DiskFault{}) })
		s.start()
		s.awaitMSD(time.Minute, 1)
		time.Sleep(10 * time.Second)
		s.wantStored(core.DeliveredInband)
	})
}

func TestDiskThatComesLateAndReadOnlyLosesNoMSD(t *testing.T) {
	simulate(t, world.Options{Settings: world.Settings{"inband.far_end": `"psap"`, "sms.retry_interval": `"1m"`}}, func(s *unit) {
		s.Disk.SetFault(sim.DiskFault{Unmounted: true})
		s.Module.FailSMS(true)
		s.start()
		s.crash()
		s.await(time.Minute, "call", s.Module.InCall)
		time.Sleep(20 * time.Second)
		s.hangUp()
		s.Disk.SetFault(sim.DiskFault{ReadOnly: true})
		time.Sleep(3 * time.Minute)
		s.Module.FailSMS(false)
		s.awaitMSD(2*time.Minute, 1)
	})
}
