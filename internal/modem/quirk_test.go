package modem

import (
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/modem/dialect"
)

func with(q cellular.Quirk, b bench) bench {
	b.Quirks = []cellular.Quirk{q}
	return b
}

// wholeEmergency is a call with an SMS each way, and a call-back.
func wholeEmergency(r *rig) {
	r.Helper()
	r.online()
	r.connect(1)
	r.sendSMS(1)
	r.receiveSMS([]byte("first"))
	r.receiveSMS([]byte("second"))
	never[core.CallEnded](r, 20*time.Second)
	r.clear(1)
	r.answerCallBack(2)
	r.Do(core.HangUp{Call: 2})
	expect(r, 10*time.Second, core.CallEnded{Call: 2, Cause: core.EndLocal})
	r.require(!r.net.InCall(), "the call goes on")
	never[core.ModemLost](r, time.Minute)
}

func TestM1StaleReportBeforeAnswer(t *testing.T) {
	simulate(t, with(cellular.M1, bench{}), func(r *rig) {
		wholeEmergency(r)
		never[core.RegistrationChanged](r, time.Minute)
	})
}

func TestM2EchoAndOddFraming(t *testing.T) { simulate(t, with(cellular.M2, bench{}), wholeEmergency) }
func TestM3PromptOnALine(t *testing.T)     { simulate(t, with(cellular.M3, bench{}), wholeEmergency) }
func TestM4SMSNotReady(t *testing.T)       { simulate(t, with(cellular.M4, bench{}), wholeEmergency) }

func TestM5SendingHangs(t *testing.T) {
	stuck := func(r *rig) {
		r.online()
		r.startSMS(1)
		time.Sleep(5 * time.Second)
		r.startDial(1)
	}
	t.Run("second port", func(t *testing.T) {
		simulate(t, with(cellular.M5, bench{secondPort: true, pin: true}), func(r *rig) {
			stuck(r)
			expect(r, 1500*time.Millisecond, core.CallConnected{Call: 1})
			expect(r, 3*time.Minute, core.SMSResult{ID: 1})
			never[core.ModemLost](r, 2*time.Minute)
			r.sendSMS(2)
			r.clear(1)
		})
	})
	for name, tt := range map[string]struct {
		pin  bool
		back time.Duration
	}{"reset pin": {true, 2 * time.Second}, "neither": {false, 3 * time.Minute}} {
		t.Run(name, func(t *testing.T) {
			simulate(t, with(cellular.M5, bench{pin: tt.pin}), func(r *rig) {
				stuck(r)
				expect(r, 5*time.Second, core.ModemLost{})
				expect(r, time.Second, core.SMSResult{ID: 1})
				expect(r, tt.back, core.ModemReady{})
				r.startSMS(2) // must not get in the way again
				time.Sleep(3 * time.Second)
				never[core.SMSResult](r, 0)
				r.connect(2)
				expect(r, 10*time.Second, core.SMSResult{ID: 2, Sent: true})
			})
		})
	}
}

func TestM6BearersInTheList(t *testing.T) { simulate(t, with(cellular.M6, bench{}), wholeEmergency) }
func TestM7ListFailsInACall(t *testing.T) { simulate(t, with(cellular.M7, bench{}), wholeEmergency) }

func TestM8ResetInACall(t *testing.T) {
	simulate(t, with(cellular.M8, bench{}), func(r *rig) {
		r.online()
		r.connect(1)
		expect(r, 2*time.Second, core.ModemLost{})
		expect(r, 3*time.Second, core.ModemReady{})
		r.connect(2)
		r.sendSMS(1)
		never[core.CallEnded](r, time.Second)
	})
}

func TestM9LeavesUSB(t *testing.T) {
	simulate(t, with(cellular.M9, bench{pin: true}), func(r *rig) {
		r.online()
		r.connect(1)
		expect(r, 2*time.Second, core.ModemLost{})
		expect(r, 6*time.Second, core.ModemReady{Call: core.EmergencyCallFound})
		r.Do(core.AdoptCall{Call: 2})
		expect(r, time.Millisecond, core.CallConnected{Call: 2})
		r.sendSMS(1)
		r.clear(2)
		r.must(r.net.CallBack(operator))
		expect(r, 10*time.Second, core.ModemReady{})
		next[core.Ringing](r, time.Second, nil)
		r.Do(core.Answer{Call: 3})
		expect(r, time.Second, core.CallConnected{Call: 3})
	})
}

func TestM10NeedlessSelectionBlocks(t *testing.T) {
	simulate(t, with(cellular.M10, bench{Options: cellular.Options{RadioOff: true}}), func(r *rig) {
		wholeEmergency(r)
		r.require(len(r.written("AT+COPS=")) == 0, "an operator was selected")
	})
}

func TestM11DeregisteredAtBoot(t *testing.T) {
	simulate(t, with(cellular.M11, bench{}), wholeEmergency)
}

func TestM12SlowRadio(t *testing.T) {
	simulate(t, with(cellular.M12, bench{Options: cellular.Options{RadioOff: true}, pin: true}), func(r *rig) {
		expect(r, time.Minute, core.ModemReady{})
		r.Do(core.SetNetwork{On: true})
		time.Sleep(time.Second)
		r.connect(1)
		r.sendSMS(1)
		r.require(r.resets() == 0 && len(r.written("AT+CFUN=")) == 1, "the radio's start was not waited for")
	})
}

func TestM13ATHDoesNothing(t *testing.T) { simulate(t, with(cellular.M13, bench{}), wholeEmergency) }

func TestM14StaleCause(t *testing.T) {
	simulate(t, with(cellular.M14, bench{}), func(r *rig) {
		r.online()
		r.connect(1)
		never[core.CallEnded](r, 5*time.Second)
		r.must(r.net.HangUp()) // reported with a packet cause
		expect(r, time.Second, core.CallEnded{Call: 1, Cause: core.EndOther})

		r.net.SetPickup(cellular.IsBusy) // reported as normal clearing
		r.startDial(2)
		expect(r, 5*time.Second, core.CallEnded{Call: 2, Cause: core.EndOther})

		r.net.SetPickup(cellular.Answers)
		r.connect(3)
		r.must(r.net.HangUp())
		next[core.CallEnded](r, time.Second, nil)
		r.connect(4)
		time.Sleep(time.Second)
		r.net.SetCoverage(cellular.NoCoverage) // reported as normal clearing
		expect(r, time.Second, core.CallEnded{Call: 4, Cause: core.EndOther})
	})
}

func TestM14CauseIsOfTheCallBefore(t *testing.T) {
	simulate(t, with(cellular.M14, bench{}), func(r *rig) {
		r.online()
		for i, tt := range []struct {
			cause cellular.Cause
			want  core.EndCause
		}{
			{cellular.NormalClearing, core.EndOther}, {cellular.NormalClearing, core.EndNormalBefore},
			{cellular.TemporaryFailure, core.EndNormalBefore}, {cellular.NormalClearing, core.EndOther}, {cellular.NormalClearing, core.EndNormalBefore},
		} {
			id := core.CallID(i + 1)
			r.connect(id)
			time.Sleep(5 * time.Second)
			r.must(r.net.Drop(tt.cause))
			expect(r, time.Second, core.CallEnded{Call: id, Cause: tt.want})
		}
	})
}

func TestM15LTEWithoutVoice(t *testing.T) {
	failedDial := func(r *rig) {
		r.online()
		r.startDial(1)
		expect(r, 10*time.Second, core.CallEnded{Call: 1, Cause: core.EndOther})
		r.require(len(r.written("AT+WS46=29")) == 1, "LTE was not barred")
	}
	t.Run("the SMS goes out", func(t *testing.T) {
		simulate(t, with(cellular.M15, bench{}), func(r *rig) {
			failedDial(r)
			r.sendSMS(1)
		})
	})
	t.Run("LTE is allowed again if there is nothing else", func(t *testing.T) {
		simulate(t, with(cellular.M15, bench{}), func(r *rig) {
			r.override("AT+WS46", "OK")
			failedDial(r)
			r.net.SetCoverage(cellular.NoCoverage)
			time.Sleep(fallbackPatience - time.Second)
			r.require(len(r.written("AT+WS46=25")) == 0, "2G and 3G had no time")
			time.Sleep(2 * time.Second)
			r.require(len(r.written("AT+WS46=25")) == 1, "LTE stays barred")
		})
	})
}

func TestBarLeftByAnEarlierProcessIsLifted(t *testing.T) {
	simulate(t, bench{Options: cellular.Options{Coverage: cellular.NoCoverage}}, func(r *rig) {
		r.override("AT+WS46", "OK")
		r.Do(core.SetNetwork{})
		time.Sleep(time.Hour)
		r.Do(core.SetNetwork{On: true})
		time.Sleep(fallbackPatience - time.Second)
		r.require(len(r.written("AT+WS46")) == 0, "the search had no time")
		time.Sleep(time.Hour)
		r.require(len(r.written("AT+WS46=25")) == 1, "LTE was allowed %d times", len(r.written("AT+WS46=25")))
	})
}

func TestM16IndicationModeRefused(t *testing.T) {
	simulate(t, with(cellular.M16, bench{}), wholeEmergency)
}

func TestM17RoutedTooEarly(t *testing.T) {
	for moment, want := range map[dialect.Moment]bool{dialect.DefaultMoment: true, dialect.OnceRegistered: true, dialect.AtStartup: false} {
		b := bench{dialect: "quectel", Config: Config{RouteAt: moment}, Options: cellular.Options{RadioOff: true}}
		simulate(t, with(cellular.M17, b), func(r *rig) {
			r.online()
			r.connect(1)
			r.require(r.hearsPCM() == want, "routed at %v: sound is not %v", moment, want)
		})
	}
}

func TestM18RoutesOnlyOnce(t *testing.T) {
	simulate(t, with(cellular.M18, bench{dialect: "simcom"}), func(r *rig) {
		r.online()
		r.connect(1)
		r.require(r.hearsPCM(), "no sound in the first call")
		r.clear(1)
		r.connect(2)
		expect(r, 5*time.Second, core.Transfer{Call: 2, Step: core.TransferFailed})
		r.sendSMS(1)
		never[core.ModemLost](r, time.Minute)
		for id := core.CallID(3); id < 6; id++ { // from now on, a reset after each call
			r.clear(id - 1)
			expect(r, 10*time.Second, core.ModemReady{})
			r.connect(id)
			r.require(r.hearsPCM(), "no sound in call %d", id)
		}
	})
}

func TestM18MuteRedialIsMadeAgain(t *testing.T) {
	for _, sound := range []bool{false, true} {
		b := bench{dialect: "simcom", Config: Config{PCMAlive: func() bool { return sound }}}
		simulate(t, with(cellular.M18, b), func(r *rig) {
			r.online()
			r.connect(1)
			time.Sleep(time.Second)
			r.clear(1)
			r.connect(2)
			expect(r, 5*time.Second, core.Transfer{Call: 2, Step: core.TransferFailed})
			r.sendSMS(1)
			if sound {
				never[core.ModemLost](r, time.Hour)
				return
			}
			expect(r, 10*time.Second, core.ModemReady{})
			r.connect(3)
			r.require(r.hearsPCM(), "no sound after the reset")
		})
	}
}

func TestCallThatWasNeverRoutedIsLeftUp(t *testing.T) {
	simulate(t, bench{dialect: "simcom", Config: Config{PCMAlive: func() bool { return false }}}, func(r *rig) {
		r.online()
		r.override("AT+CPCMREG=1", "ERROR")
		r.connect(1)
		never[core.ModemLost](r, time.Hour)
	})
}

func TestM18KnownInAdvance(t *testing.T) {
	simulate(t, with(cellular.M18, bench{dialect: "simcom", Config: Config{ResetAfterCall: true}}), func(r *rig) {
		r.online()
		r.connect(1)
		r.clear(1)
		expect(r, 10*time.Second, core.ModemReady{})
		time.Sleep(5 * time.Second)
		r.answerCallBack(2)
		r.require(r.hearsPCM(), "no sound in the call-back")
	})
}

func TestM19UplinkFails(t *testing.T) {
	simulate(t, with(cellular.M19, bench{dialect: "simcom"}), wholeEmergency)
}

func TestM20StoreFull(t *testing.T) {
	simulate(t, with(cellular.M20, bench{}), func(r *rig) {
		wholeEmergency(r)
		next[core.SMSDiscarded](r, time.Second, nil)
	})
}

func TestM21WrongIndex(t *testing.T) { simulate(t, with(cellular.M21, bench{}), wholeEmergency) }

func TestM22AcknowledgementDemanded(t *testing.T) {
	simulate(t, with(cellular.M22, bench{}), func(r *rig) {
		wholeEmergency(r)
		r.net.DeliverPDU(withDCS(r, "flash", 0xF4)) // class 0 is never stored
		next[core.SMSReceived](r, time.Second, nil)
		time.Sleep(time.Minute)
		r.sendSMS(2)
	})
}

func TestM23NoRing(t *testing.T)      { simulate(t, with(cellular.M23, bench{}), wholeEmergency) }
func TestM24ExtraFields(t *testing.T) { simulate(t, with(cellular.M24, bench{}), wholeEmergency) }

func TestM25DeniedUntilPowerCycle(t *testing.T) {
	t.Run("packet service waits for the window's end", func(t *testing.T) {
		simulate(t, with(cellular.M25, bench{pin: true}), func(r *rig) {
			wholeEmergency(r)
			r.Do(core.SetNetwork{})
			expect(r, 5*time.Second, core.ModemReady{})
			time.Sleep(time.Minute)
			r.require(r.resets() == 1 && !r.net.Registered(), "%d resets, registered %v", r.resets(), r.net.Registered())
		})
	})
	t.Run("circuit service does not", func(t *testing.T) {
		simulate(t, bench{pin: true, Options: cellular.Options{Coverage: cellular.NoCoverage}}, func(r *rig) {
			r.setTamper(func(w string) (string, bool) { return "+CREG: 1,3\r\nOK", strings.HasPrefix(w, "AT+CREG?") })
			r.Do(core.SetNetwork{On: true})
			time.Sleep(3 * deniedPatience)
			r.require(r.resets() == 2, "%d resets, want one by command and one by pin", r.resets())
			r.net.SetCoverage(cellular.FullCoverage)
			r.awaitRegistration(core.Registered)
			r.sendSMS(1)
		})
	})
}
