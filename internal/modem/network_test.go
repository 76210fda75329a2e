package modem

import (
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
)

func TestNothingChangesBeforeTheFirstWish(t *testing.T) {
	for _, off := range []bool{false, true} {
		simulate(t, bench{Options: cellular.Options{RadioOff: off}}, func(r *rig) {
			never[core.ModemLost](r, time.Hour)
			r.require(r.net.Registered() != off && len(r.written("AT+CFUN=")) == 0, "the radio was switched")
		})
	}
}

func TestWaysToBeSilent(t *testing.T) {
	for _, way := range []Silence{RadioOff, Deregister, StayRegistered} {
		t.Run(way.String(), func(t *testing.T) {
			simulate(t, bench{Config: Config{Silence: way}, Options: cellular.Options{Roaming: true}}, func(r *rig) {
				r.online()
				r.connect(1)
				r.Do(core.SetNetwork{})
				never[core.CallEnded](r, time.Minute)
				r.clear(1)
				time.Sleep(10 * time.Second)
				r.require(r.net.Registered() == (way == StayRegistered), "registered: %v", r.net.Registered())
				if way == StayRegistered {
					return
				}
				r.awaitRegistration(core.Unregistered)
				r.net.Reset() // the level outlasts it
				time.Sleep(time.Minute)
				r.require(!r.net.Registered(), "registered after a reset")
				r.Do(core.SetNetwork{On: true})
				time.Sleep(5 * time.Second)
				r.startSMS(1)
				r.Do(core.SetNetwork{})
				expect(r, time.Second, core.SMSResult{ID: 1, Sent: true})
				time.Sleep(10 * time.Second)
				r.require(!r.net.Registered(), "registered after the message")
			})
		})
	}
}

func TestECallOnlySIM(t *testing.T) {
	for _, name := range []string{"3gpp", "telit", "ublox"} {
		t.Run(name, func(t *testing.T) {
			b := bench{dialect: name, Config: Config{Silence: ECallOnlySIM}, Options: cellular.Options{SIM: cellular.ECallOnlySIM}}
			simulate(t, b, func(r *rig) {
				r.Do(core.SetNetwork{})
				expect(r, time.Minute, core.RegistrationChanged{State: core.RegistersOnDial})
				for id := core.CallID(1); id < 4; id++ {
					time.Sleep(time.Hour)
					r.require(!r.net.Registered() && len(r.written("AT+CFUN=4")) == len(r.written("AT+CFUN=1")), "not listening in silence")
					r.Do(core.SetNetwork{On: true})
					r.connect(id)
					expect(r, time.Second, core.RegistrationChanged{State: core.Registered})
					r.clear(id)
					r.Do(core.SetNetwork{})
					expect(r, 5*time.Second, core.RegistrationChanged{State: core.RegistersOnDial})
				}
			})
		})
	}
}

func TestOrdinarySIMTakenForECallOnlyStaysSilent(t *testing.T) {
	simulate(t, bench{Config: Config{Silence: ECallOnlySIM}}, func(r *rig) {
		r.Do(core.SetNetwork{})
		time.Sleep(time.Hour)
		r.require(!r.net.Registered() && len(r.written("AT+CFUN=")) == 3, "switched %d times", len(r.written("AT+CFUN=")))
		r.connect(1)
	})
}

func TestDialsWithoutSIMOrRegistration(t *testing.T) {
	for name, tt := range map[string]struct {
		cellular.Options
		fault string
	}{
		"no SIM":       {cellular.Options{SIM: cellular.NoSIM}, "no SIM"},
		"locked SIM":   {cellular.Options{SIM: cellular.LockedSIM}, "the SIM wants a PIN"},
		"foreign cell": {cellular.Options{Coverage: cellular.EmergencyOnly}, ""},
		"radio off":    {cellular.Options{RadioOff: true}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, bench{Options: tt.Options}, func(r *rig) {
				got := next(r, time.Minute, func(e core.FaultChanged) bool { return e.Fault == core.FaultSIM })
				r.require(got.Detail == tt.fault && got.Active == (tt.fault != ""), "got %+v", got)
				r.connect(1)
				r.clear(1)
				r.Do(core.SetNetwork{})
				time.Sleep(time.Minute)
				r.require(len(r.written("AT+CFUN=4")) == 1 && len(r.written("AT+CPIN=")) == 0, "the radio is on, or a PIN was tried")
			})
		})
	}
}

func TestRadioAtAnotherLevelIsTurnedOnForADial(t *testing.T) {
	simulate(t, bench{Options: cellular.Options{RadioOff: true}}, func(r *rig) {
		r.override("AT+CFUN?", "+CFUN: 2\r\nOK")
		expect(r, time.Minute, core.ModemReady{})
		r.connect(1)
	})
}

func TestDenialDoesNotDelayARedial(t *testing.T) {
	simulate(t, bench{Options: cellular.Options{Coverage: cellular.EmergencyOnly}}, func(r *rig) {
		r.override("AT+CREG?", "+CREG: 1,3\r\nOK")
		r.Do(core.SetNetwork{On: true})
		expect(r, time.Minute, core.ModemReady{})
		time.Sleep(3 * time.Second)
		r.connect(1)
		time.Sleep(time.Minute)
		r.must(r.net.Drop(cellular.TemporaryFailure))
		never[core.ModemLost](r, 10*time.Second)
		r.connect(2)
	})
}

func TestDialAbortsOperatorSelection(t *testing.T) {
	simulate(t, with(cellular.M10, bench{Options: cellular.Options{Coverage: cellular.EmergencyOnly}}), func(r *rig) {
		r.override("AT+COPS?", "+COPS: 2\r\nOK")
		r.Do(core.SetNetwork{On: true})
		time.Sleep(5 * time.Second)
		r.startDial(1)
		time.Sleep(time.Second)
		r.require(len(r.written("AT+COPS=0")) == 1 && len(r.net.Dials()) == 1 && r.resets() == 0, "the dial waits")
	})
}

func TestSelectionThatCannotBeAbortedBlocksOnlyOneDial(t *testing.T) {
	simulate(t, with(cellular.M11, bench{pin: true}), func(r *rig) {
		r.Do(core.SetNetwork{On: true})
		expect(r, time.Minute, core.ModemReady{})
		time.Sleep(3 * time.Second)
		r.startDial(1)
		expect(r, resetAfter+time.Second, core.ModemReady{})
		time.Sleep(3 * time.Second)
		r.connect(2)
		r.clear(2)
		r.awaitRegistration(core.Registered)
	})
}

func TestDialDoesNotWaitForTheRadioToGoOff(t *testing.T) {
	simulate(t, with(cellular.M12, bench{pin: true}), func(r *rig) {
		r.online()
		r.Do(core.SetNetwork{})
		time.Sleep(time.Second)
		r.Do(core.SetNetwork{On: true})
		r.startDial(1)
		expect(r, resetAfter+2*time.Second, core.ModemReady{})
		r.connect(2)
	})
}

func TestRadioThatGoesOffAfterARestartIsTurnedOn(t *testing.T) {
	b := with(cellular.M12, bench{secondPort: true})
	simulate(t, b, func(r *rig) {
		r.online()
		r.Do(core.SetNetwork{})
		time.Sleep(time.Second)
		r.stop()
		r.boot(b, r.net.AT().Open)
		r.online()
		r.require(r.net.Registered(), "not registered")
	})
}
