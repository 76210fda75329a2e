package modem

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	labport "github.com/eravd/eravd/internal/lab/port"
	"github.com/eravd/eravd/internal/stream"
)

// hang makes the module deaf until its pin is pulled.
func (r *rig) hang() { r.override("", "") }

func TestKilledAtAnyMoment(t *testing.T) {
	eachForm(t, func(r *rig, b bench) {
		r.online()
		for i := range 60 {
			r.startDial(1)
			r.startSMS(1)
			time.Sleep(time.Duration(i) * 23 * time.Millisecond)
			r.stop()
			live, dials := r.net.InCall(), len(r.net.Dials())
			r.boot(b, r.net.AT().Open)
			found := next[core.ModemReady](r, 3*time.Second, nil).Call
			r.require(!live || found == core.EmergencyCallFound, "step %d: found %d in a live call", i, found)
			r.Do(core.SetNetwork{On: true})
			if found == core.NoCallFound {
				time.Sleep(time.Second)
				r.require(len(r.net.Dials()) == dials && !r.net.InCall(), "step %d: a call went unreported", i)
				r.connect(2)
			} else {
				r.Do(core.AdoptCall{Call: 2, MSD: testMSD})
				expect(r, 2*time.Second, core.CallConnected{Call: 2})
			}
			r.require(r.hearsPCM(), "step %d: no sound", i)
			time.Sleep(time.Second)
			r.clear(2)
		}
	})
}

func TestSecondPortSavesAPendingDial(t *testing.T) {
	for _, b := range []bench{{Options: cellular.Options{LateDialResult: true}}, {dialect: "telit"}, telitModule} {
		b.secondPort = true
		simulate(t, b, func(r *rig) {
			r.online()
			r.net.SetAnswerDelay(10 * time.Second)
			for i := range 12 {
				r.startDial(1)
				time.Sleep(time.Duration(i)*time.Second + 200*time.Millisecond)
				r.stop()
				r.boot(b, r.net.AT().Open)
				r.Do(core.SetNetwork{On: true})
				expect(r, time.Second, core.ModemReady{Call: core.EmergencyCallFound})
				r.Do(core.AdoptCall{Call: 2, MSD: testMSD})
				expect(r, 11*time.Second, core.CallConnected{Call: 2})
				r.sendSMS(1)
				r.clear(2)
				r.require(len(r.net.Dials()) == i+1, "step %d: %d dials", i, len(r.net.Dials()))
			}
		})
	}
}

func TestDeadSecondPortCostsStartUpASecond(t *testing.T) {
	dead := func(context.Context) (io.ReadWriteCloser, error) {
		near, _ := net.Pipe()
		return near, nil
	}
	simulate(t, bench{Config: Config{SecondPort: dead}}, func(r *rig) {
		expect(r, scoutPatience+500*time.Millisecond, core.ModemReady{})
		r.connect(1)
	})
}

func TestStartUpAfterWhatAKilledDaemonLeft(t *testing.T) {
	for name, left := range map[string]string{
		"SMS prompt": "AT+CMGS=20\r0011", "MSD prompt": "AT#MSDSEND\r01", "half a command": "AT+CHU", "a result to come": "AT+VTS=1,10\r",
	} {
		t.Run(name, func(t *testing.T) {
			b := bench{dialect: "telit", Config: moduleMSD}
			simulate(t, b, func(r *rig) {
				r.online()
				r.connect(1)
				time.Sleep(2 * time.Second)
				r.stop()
				time.Sleep(time.Second)
				conn, err := r.net.AT().Open(context.Background())
				r.must(err)
				_, err = io.WriteString(conn, left)
				r.must(errors.Join(err, conn.Close()))
				r.boot(b, r.net.AT().Open)
				r.Do(core.SetNetwork{})
				expect(r, 3*time.Second, core.ModemReady{Call: core.EmergencyCallFound})
				time.Sleep(time.Minute)
				r.require(r.net.InCall() && len(r.net.SentSMS()) == 0, "the call was disturbed")
			})
		})
	}
}

func TestStartUpFindsAnAnsweredCall(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.answerCallBack(1)
		r.stop()
		r.boot(bench{}, r.net.AT().Open)
		expect(r, time.Second, core.ModemReady{Call: core.OtherCallFound})
		r.Do(core.AdoptCall{Call: 1})
		expect(r, time.Millisecond, core.CallConnected{Call: 1})
		r.clear(1)
	})
}

func TestStartUpWhileAMessageHoldsThePort(t *testing.T) {
	b := with(cellular.M5, bench{secondPort: true, pin: true})
	simulate(t, b, func(r *rig) {
		r.online()
		r.connect(1)
		r.startSMS(1)
		time.Sleep(5 * time.Second)
		r.stop()
		r.boot(b, r.net.AT().Open)
		expect(r, time.Second, core.ModemReady{Call: core.EmergencyCallFound})
		r.Do(core.AdoptCall{Call: 1})
		never[core.ModemLost](r, 5*time.Minute)
		r.sendSMS(2)
		r.clear(1)
	})
}

func TestLadder(t *testing.T) {
	simulate(t, bench{pin: true}, func(r *rig) {
		r.online()
		time.Sleep(time.Minute)
		r.hang()
		expect(r, idleCheck+7*time.Second, core.ModemLost{})
		next(r, time.Second, func(e core.FaultChanged) bool { return e.Fault == core.FaultModem && e.Active })
		r.startDial(1)
		expect(r, 10*time.Second, core.ModemReady{})
		r.require(len(r.written("AT+CFUN=1,1")) == 1 && r.resets() == 1, "want the command and then the pin")
		time.Sleep(time.Minute)
		r.require(len(r.net.Dials()) == 0, "a dial outlived the loss")
		r.connect(2)
	})
}

func TestResetCommandSparesThePin(t *testing.T) {
	simulate(t, bench{pin: true}, func(r *rig) {
		r.online()
		hung := true
		r.setTamper(func(w string) (string, bool) {
			hung = hung && w != "AT+CFUN=1,1\r"
			return "", hung
		})
		expect(r, time.Minute, core.ModemReady{})
		r.require(r.resets() == 1, "%d resets", r.resets())
	})
}

func TestDeadModuleIsResetEverMoreRarely(t *testing.T) {
	var pulls atomic.Int32
	simulate(t, bench{Config: Config{Reset: func(context.Context) error { pulls.Add(1); return nil }}}, func(r *rig) {
		r.hang()
		time.Sleep(firstGrace - time.Second)
		r.require(pulls.Load() == 0 && len(r.written("AT+CFUN")) == 0, "reset while an earlier call may be up")
		time.Sleep(time.Hour)
		r.require(pulls.Load() > 5 && pulls.Load() < 25, "%d resets in an hour", pulls.Load())
	})
}

func TestNoResetWhileACallMayBeLive(t *testing.T) {
	var sound atomic.Bool
	for name, tt := range map[string]struct {
		alive   func() bool
		release func(*rig)
	}{
		"until the sound stops": {sound.Load, func(*rig) { sound.Store(false) }},
		"until core hangs up":   {nil, func(r *rig) { r.Do(core.HangUp{Call: 1}) }},
		"for an hour":           {nil, func(*rig) { time.Sleep(connectedGuard) }},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, bench{pin: true, Config: Config{PCMAlive: tt.alive}}, func(r *rig) {
				r.online()
				r.connect(1)
				sound.Store(true)
				r.hang()
				expect(r, 10*time.Second, core.ModemLost{})
				never[core.CallEnded](r, 3*time.Minute)
				r.require(r.net.InCall() && len(r.written("AT+CFUN=")) == 0, "reset in a call")
				tt.release(r)
				expect(r, 10*time.Second, core.ModemReady{})
			})
		})
	}
}

func TestHungModuleIsResetForADial(t *testing.T) {
	simulate(t, bench{pin: true}, func(r *rig) {
		r.online()
		r.hang()
		r.startDial(1)
		time.Sleep(20 * time.Second)
		r.Do(core.HangUp{Call: 1})
		expect(r, 20*time.Second, core.ModemReady{})
		r.connect(2)
	})
}

func TestUnannouncedResetIsNoticed(t *testing.T) {
	for name, b := range map[string]bench{"by the echo": {dialect: "ublox"}, "by a lost setting": with(cellular.M2, bench{dialect: "ublox"})} {
		t.Run(name, func(t *testing.T) {
			simulate(t, b, func(r *rig) {
				r.online()
				time.Sleep(time.Minute + 5*time.Second)
				r.net.Reset()
				expect(r, idleCheck, core.ModemLost{})
				r.online()
				r.sendSMS(1)
			})
		})
	}
}

func TestVanishedModuleHasItsPinPulled(t *testing.T) {
	var pulls atomic.Int32
	simulate(t, bench{Config: Config{Reset: func(context.Context) error { pulls.Add(1); return nil }}}, func(r *rig) {
		r.online()
		r.net.Unplug(time.Minute)
		time.Sleep(bootTime - time.Second)
		r.require(pulls.Load() == 0, "it had no time to come back")
		r.online()
		r.require(pulls.Load() == 1, "%d resets", pulls.Load())
	})
}

func TestNoiseIsSkippedAndLoggedSparingly(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.connect(1)
		for range 300 {
			r.inject("\xff\xfe\x01", strings.Repeat("x", 5000))
			time.Sleep(333 * time.Millisecond)
		}
		r.clear(1)
		time.Sleep(time.Minute)
		logged := r.logs.FilterMessageSnippet("unknown lines").All()
		r.require(len(logged) == 3 && logged[2].ContextMap()["total"] == uint64(600), "logged %v", logged)
	})
}

func TestRunReturnsWhatIsWrong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		absent := func(context.Context) (io.ReadWriteCloser, error) { return nil, io.ErrClosedPipe }
		for want, cfg := range map[string]Config{
			"closed pipe":      {Dialect: "plain"},
			"unknown dialect":  {},
			"emergency number": {Dialect: "plain", EmergencyNumber: "112;+CFUN=0"},
			"has no command":   {Dialect: "simcom", Sender: moduleSends},
		} {
			err := New(cfg, absent, func(core.Event) {}, zap.NewNop()).Run(t.Context())
			if err == nil || !strings.Contains(err.Error(), want) || (cfg.Validate() == nil) != (want == "closed pipe") {
				t.Errorf("Run: %v; Validate: %v; want %s", err, cfg.Validate(), want)
			}
		}
	})
}

// onPTY puts the emulator's main port on a pseudo-terminal.
func (r *rig) onPTY() stream.Opener {
	pty, err := labport.OpenPTY()
	r.must(err)
	address, err := stream.ParseAddress(pty.Path())
	r.must(errors.Join(err, r.net.AT().Attach(pty)))
	return address.Opener(115200)
}

func TestOnARealPTY(t *testing.T) {
	r := newRig(t, bench{})
	open := r.onPTY()
	r.boot(bench{}, open)
	r.online()
	r.connect(1)
	r.sendSMS(1)
	r.stop()
	r.boot(bench{}, open)
	expect(r, time.Minute, core.ModemReady{Call: core.EmergencyCallFound})
}
