package modem

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

var moduleMSD = Config{Sender: dialect.Module}

// eachForm runs a test on every built-in dialect with each sender that it has.
func eachForm(t *testing.T, test func(*rig, bench)) {
	forms := map[string]bench{
		"3gpp, late OK": {Options: cellular.Options{LateDialResult: true}},
		"telit, module": {dialect: "telit", Config: moduleMSD},
		"ublox, module": {dialect: "ublox", Config: moduleMSD},
	}
	for _, name := range dialect.Names() {
		forms[name] = bench{dialect: name}
	}
	for name, b := range forms {
		t.Run(name, func(t *testing.T) { simulate(t, b, func(r *rig) { test(r, b) }) })
	}
}

func TestWholeEmergencyInEachDialect(t *testing.T) {
	eachForm(t, func(r *rig, _ bench) {
		wholeEmergency(r)
		for _, refusal := range r.net.Refusals() {
			if refusal.Invalid {
				r.Errorf("invalid command: %+v", refusal)
			}
		}
		for _, entry := range r.logs.All() {
			line := fmt.Sprint(entry.Message, entry.ContextMap())
			r.require(!strings.Contains(line, operator[1:]) && !strings.Contains(line, fmt.Sprintf("%X", testMSD)), "logged %s", line)
		}
	})
}

func TestDialByKind(t *testing.T) {
	eachForm(t, func(r *rig, _ bench) {
		r.online()
		for kind, want := range []cellular.Category{cellular.Manual, cellular.Automatic, cellular.NoCategory} {
			if !r.cfg.SetsCategory() {
				want = cellular.NoCategory
			}
			id := core.CallID(kind + 1)
			r.Do(core.Dial{Call: id, Kind: core.CallKind(kind), MSD: testMSD})
			expect(r, 5*time.Second, core.CallConnected{Call: id})
			got := r.net.Dials()[kind]
			r.require(got.Emergency && got.Category == want, "%v went out as %+v", core.CallKind(kind), got)
			r.require(r.hearsPCM(), "no sound")
			r.clear(id)
		}
	})
}

func TestEndCauses(t *testing.T) {
	eachForm(t, func(r *rig, _ bench) {
		r.online()
		id := core.CallID(0)
		for cause, want := range map[cellular.Cause]core.EndCause{
			cellular.NormalUnspecified: core.EndNormal, cellular.TemporaryFailure: core.EndOther, cellular.NoCause: core.EndOther,
		} {
			id++
			r.connect(id)
			time.Sleep(2 * time.Second)
			r.must(r.net.Drop(cause))
			expect(r, time.Second, core.CallEnded{Call: id, Cause: want})
		}
		for _, pickup := range []cellular.Pickup{cellular.IsBusy, cellular.DoesNotAnswer} {
			id++
			r.net.SetPickup(pickup)
			r.startDial(id)
			expect(r, 65*time.Second, core.CallEnded{Call: id, Cause: core.EndOther})
		}
		r.net.SetCoverage(cellular.NoCoverage)
		r.startDial(9)
		expect(r, 5*time.Second, core.CallEnded{Call: 9, Cause: core.EndNoNetwork})
		never[core.CallConnected](r, time.Minute)
		never[core.CallEnded](r, 0)
	})
}

func TestUnknownDialCommand(t *testing.T) {
	b := bench{dialect: "plain", Config: Config{Overrides: dialect.Commands{
		DialAutomatic: []string{"AT+CECALL=3"}, DialManual: []string{"AT+UECALLTYPE=1", "ATD{number};"},
	}}}
	simulate(t, b, func(r *rig) {
		r.online()
		for _, kind := range []core.CallKind{core.ManualECall, core.AutomaticECall} {
			r.Do(core.Dial{Call: 1, Kind: kind})
			expect(r, time.Second, core.CallEnded{Call: 1, Cause: core.EndUnsupported})
		}
		r.require(len(r.written("ATD")) == 0, "dialled without the category")
	})
}

func TestAnyRefusalOfAnECallLeadsToAPlainCall(t *testing.T) {
	for name, command := range map[string]string{"3gpp": "AT+CECALL", "ublox": "AT+UECALLTYPE"} {
		simulate(t, bench{dialect: name}, func(r *rig) {
			r.online()
			r.override(command, "+CME ERROR: 100")
			r.startDial(1)
			expect(r, time.Second, core.CallEnded{Call: 1, Cause: core.EndUnsupported})
			r.Do(core.Dial{Call: 2, Kind: core.PlainEmergency})
			expect(r, 2*time.Second, core.CallConnected{Call: 2})
		})
	}
}

func TestLogsNameNoArguments(t *testing.T) {
	b := bench{Config: Config{Sender: dialect.Module, Overrides: dialect.Commands{
		LoadMSD: []string{`AT!MSD "{msd}"`}, DialTest: []string{"AT D{number};", "ATD{number};"},
	}}}
	simulate(t, b, func(r *rig) {
		r.online()
		r.override("AT D", "ERROR")
		r.startTestCall(1)
		next[core.CallEnded](r, time.Second, nil)
		var named []any
		for _, entry := range r.logs.FilterFieldKey("command").All() {
			named = append(named, entry.ContextMap()["command"])
		}
		r.require(fmt.Sprint(named) == "[AT!MSD AT]", "logged %v", named)
	})
}

func TestHangUpAtAnyMoment(t *testing.T) {
	eachForm(t, func(r *rig, _ bench) {
		r.online()
		for i := range 30 {
			id := core.CallID(i + 1)
			r.startDial(id)
			time.Sleep(time.Duration(i) * 29 * time.Millisecond)
			r.Do(core.HangUp{Call: id})
			expect(r, 3*time.Second, core.CallEnded{Call: id, Cause: core.EndLocal})
			time.Sleep(time.Second)
			for _, c := range r.net.Dials() {
				r.require(c.EndedBy != cellular.NotEnded, "step %d left %+v", i, c)
			}
		}
	})
}

func TestDialReplacesACallAtAnyMoment(t *testing.T) {
	eachForm(t, func(r *rig, _ bench) {
		r.online()
		for i := range 20 {
			id := core.CallID(2*i + 1)
			r.Do(core.Dial{Call: id, Kind: core.ManualECall, MSD: testMSD})
			time.Sleep(time.Duration(i) * 47 * time.Millisecond)
			r.startDial(id + 1)
			expect(r, time.Millisecond, core.CallEnded{Call: id, Cause: core.EndLocal})
			next(r, 5*time.Second, func(e core.CallConnected) bool { return e.Call == id+1 })
			dials := r.net.Dials()
			last := dials[len(dials)-1]
			r.require(last.Connected() && last.Category != cellular.Manual, "step %d: the call is %+v", i, last)
			r.clear(id + 1)
		}
	})
}

func TestDialIsWrittenAtOnce(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		for i := range 40 { // also in the midst of background work
			id, asked := core.CallID(i+1), time.Now()
			r.connect(id)
			delay := r.written("AT+CECALL")[i].Sub(asked)
			r.require(delay <= at.Gap, "dial %d took %v", id, delay)
			r.clear(id)
			time.Sleep(time.Duration(i) * 7 * time.Millisecond)
		}
		time.Sleep(time.Hour + time.Second)
		asked := time.Now()
		r.connect(99)
		r.require(r.written("AT+CECALL")[40].Sub(asked) <= at.Gap, "an idle module was not dialled after one question")
	})
}

func TestDialGoesBeforeMessages(t *testing.T) {
	simulate(t, bench{Options: cellular.Options{Delays: cellular.Delays{Submit: 2 * time.Second}}}, func(r *rig) {
		r.online()
		for id := range core.SMSID(10) {
			r.startSMS(id)
		}
		time.Sleep(time.Second)
		r.startDial(1)
		expect(r, 3*time.Second, core.CallConnected{Call: 1})
		next[core.SMSResult](r, time.Second, nil) // the one that was interrupted
		for id := core.SMSID(1); id < 10; id++ {
			expect(r, 5*time.Second, core.SMSResult{ID: id, Sent: true})
		}
	})
}

func TestUnrelatedCallIsNotOurs(t *testing.T) {
	eachForm(t, func(r *rig, _ bench) {
		r.online()
		r.must(r.net.UnrelatedCall("+12025550177", time.Minute))
		next[core.Ringing](r, time.Second, nil)
		next[core.Ringing](r, 7*time.Second, nil)
		r.connect(1)
		r.must(r.net.UnrelatedCall("+12025550177", 3*time.Second))
		never[core.CallEnded](r, time.Minute)
		r.Do(core.HangUp{Call: 7})
		never[core.CallEnded](r, time.Second)
		r.clear(1)
	})
}

func TestOnlyAGoodListOrAReportEndsACall(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.connect(1)
		once := true
		r.setTamper(func(w string) (string, bool) { // a stray OK
			hit := once && w == "AT+CLCC\r"
			once = once && !hit
			return "OK", hit
		})
		never[core.CallEnded](r, 5*time.Second)
		r.override("AT+CLCC", "+CME ERROR: 100")
		never[core.CallEnded](r, 5*time.Minute)
		r.clear(1)
	})
}

func TestEndIsReportedWhileThePortIsHeld(t *testing.T) {
	simulate(t, with(cellular.M5, bench{}), func(r *rig) {
		r.online()
		r.connect(1)
		r.startSMS(1)
		time.Sleep(5 * time.Second)
		r.must(r.net.Drop(cellular.TemporaryFailure))
		expect(r, causePatience+time.Second, core.CallEnded{Call: 1})
	})
}

// R-7.5.3.38b: each tone is asked for as ten tenths of a second.
func TestAlertingAndDTMF(t *testing.T) {
	eachForm(t, func(r *rig, b bench) {
		r.online()
		r.net.SetAnswerDelay(3 * time.Second)
		r.connect(1)
		if !b.LateDialResult {
			expect(r, time.Millisecond, core.CallAlerting{Call: 1})
		}
		for _, digit := range []byte("01;2") {
			r.Do(core.SendDTMF{Call: 1, Digit: digit})
		}
		r.Do(core.SendDTMF{Call: 2, Digit: '9'})
		never[core.CallAlerting](r, 10*time.Second)
		r.require(r.net.Dials()[0].DTMF == "012", "tones %q", r.net.Dials()[0].DTMF)
		for _, digit := range []string{"0", "1", "2"} {
			own, set := r.written("AT+VTS="+digit+",10\r"), r.written("AT+VTD=10\r")
			r.require(len(own) == 1 || len(set) == 3 && set[0].Before(r.written("AT+VTS=" + digit + "\r")[0]), "tone %s has no length", digit)
		}
	})
}

func TestNothingToAnswerOrAdopt(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.Do(core.Answer{Call: 1})
		expect(r, time.Second, core.CallEnded{Call: 1})
		r.Do(core.AdoptCall{Call: 2})
		expect(r, time.Second, core.CallEnded{Call: 2})
		never[core.CallConnected](r, time.Minute)
	})
}

func TestUnrelatedEndWhileTheListFails(t *testing.T) {
	simulate(t, with(cellular.M7, bench{}), func(r *rig) {
		r.online()
		r.connect(1)
		for range 20 {
			r.inject("NO CARRIER")
			never[core.CallEnded](r, 11*time.Second)
		}
	})
}
