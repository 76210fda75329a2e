package modem

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

func TestSilentModuleIsResetSoonerForAnEmergency(t *testing.T) {
	noSound := func() bool { return false }
	for name, tt := range map[string]struct {
		idle  bool
		alive func() bool
		want  time.Duration
	}{
		"no call was owed at start":       {true, nil, bootTime},
		"an earlier call would be mute":   {false, noSound, bootTime},
		"an earlier call may be speaking": {false, nil, firstGrace},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, bench{pin: true, Config: Config{PCMAlive: tt.alive}}, func(r *rig) {
				r.hang()
				r.Do(core.SetNetwork{On: !tt.idle})
				time.Sleep(time.Second)
				r.Do(core.SetNetwork{On: true})
				never[core.ModemReady](r, tt.want-2*time.Second)
				expect(r, 10*time.Second, core.ModemReady{})
			})
		})
	}
}

func TestEmergencyCutsThePauseBetweenResetsOnce(t *testing.T) {
	var pulls atomic.Int32
	simulate(t, bench{Config: Config{Reset: func(context.Context) error { pulls.Add(1); return nil }}}, func(r *rig) {
		r.hang()
		r.Do(core.SetNetwork{})
		time.Sleep(2 * time.Hour)
		for before := pulls.Load(); pulls.Load() == before; {
			time.Sleep(time.Second)
		}
		time.Sleep(time.Minute)
		before := pulls.Load()
		r.Do(core.SetNetwork{On: true})
		for _, wait := range []time.Duration{10 * time.Second, 5 * time.Minute} {
			time.Sleep(wait)
			r.require(pulls.Load() == before+1, "%d resets", pulls.Load()-before)
		}
	})
}

func TestCallThatWillNotEndIsResetOnlyForAnEmergency(t *testing.T) {
	simulate(t, bench{pin: true}, func(r *rig) {
		r.online()
		r.startTestCall(1)
		expect(r, 5*time.Second, core.CallConnected{Call: 1})
		r.override("AT+CHUP", "OK")
		r.Do(core.HangUp{Call: 1})
		expect(r, 30*time.Second, core.CallEnded{Call: 1, Cause: core.EndLocal})
		never[core.ModemLost](r, time.Minute)
		r.startDial(2)
		expect(r, 5*time.Second, core.ModemReady{})
		r.connect(3)
	})
}

func TestOnlyAnEmergencyCallSparesAHungModuleForLong(t *testing.T) {
	for _, unclaimed := range []bool{false, true} {
		b := bench{pin: true}
		simulate(t, b, func(r *rig) {
			r.online()
			r.startTestCall(1)
			expect(r, 5*time.Second, core.CallConnected{Call: 1})
			if unclaimed {
				r.stop()
				r.boot(b, r.tapped(r.net.AT().Open))
				expect(r, time.Second, core.ModemReady{Call: core.OtherCallFound})
				time.Sleep(time.Second)
			}
			r.hang()
			expect(r, setupGuard+20*time.Second, core.ModemReady{})
		})
	}
}

func TestPanicLeavesNothingOpen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, bench{})
		r.Modem = New(Config{Dialect: "3gpp"}, r.net.AT().Open, func(e core.Event) {
			if _, ok := e.(core.CallConnected); ok {
				panic("a bug")
			}
			r.record(e)
		}, zap.NewNop())
		var running sync.WaitGroup
		running.Go(func() {
			defer func() { _ = recover() }()
			_ = r.Run(t.Context())
		})
		r.online()
		r.startDial(1)
		r.startSMS(1)
		running.Wait()
		r.startSMS(2)
		expect(r, time.Second, core.ModemLost{})
		expect(r, time.Second, core.SMSResult{ID: 1})
		expect(r, time.Second, core.SMSResult{ID: 2})
	})
}

func TestAnswerUnderWayStandsForTheProbe(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		time.Sleep(5 * time.Second)
		var askedAt time.Time
		r.setTamper(func(written string) (string, bool) {
			if strings.HasPrefix(written, "AT+CREG?") && askedAt.IsZero() {
				askedAt = time.Now()
				r.startDial(1)
				time.Sleep(10 * time.Millisecond)
			}
			return "", false
		})
		expect(r, 30*time.Second, core.CallConnected{Call: 1})
		took := r.written("AT+CECALL=3")[0].Sub(askedAt)
		r.require(took == 30*time.Millisecond, "dialled %v after the question: want its answer and one gap", took)
	})
}
