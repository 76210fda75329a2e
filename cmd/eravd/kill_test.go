package main

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

var (
	kills    = flag.Int("kills", 10, "how many calls TestKilledInACall interrupts")
	killSeed = flag.Uint64("kill-seed", 1, "the seed of their moments")
)

// Each call is interrupted once, between the trigger and some way into speech.
func TestKilledInACall(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	programs := desktest.Build(t, "eravd")
	random := rand.New(rand.NewPCG(*killSeed, 0))
	// The calls mostly sleep, so more run at once than t.Parallel would allow.
	slots := make(chan struct{}, 10)
	var calls sync.WaitGroup
	for i := range *kills {
		// Cubed, as most happens in the first second.
		moment := time.Duration(math.Pow(random.Float64(), 3) * float64(10*time.Second)).Round(100 * time.Microsecond)
		way, o := "host", world.Options{PSAP: psap.Options{Operator: psap.Operator{Speak: true}}, Settings: world.Settings{}}
		switch i % 5 {
		case 3:
			way, o.Module.Dialect, o.Settings["modem.msd"] = "module", cellular.Telit, `"module"`
		case 4:
			way, o.Settings["inband.far_end"] = "sms", `"psap"`
		}
		slots <- struct{}{}
		calls.Go(func() {
			defer func() { <-slots }()
			t.Run(fmt.Sprintf("%d/%s/%v", i, way, moment), func(t *testing.T) { killOnce(startUnit(t, programs, o), moment) })
		})
	}
	calls.Wait()
}

func killOnce(u unit, moment time.Duration) {
	u.Kill()
	u.restartQuietly("with no trigger")

	u.holdSOS()
	time.Sleep(moment)
	u.Kill()
	if u.steps(core.StepMSDStored) == 0 {
		// Killed within the one write, the trigger may be lost with it.
		if u.start(); u.steps(core.StepResumed) == 0 {
			u.tb.Logf("killed before the MSD was on disk")
			if len(u.Module.Dials()) > 0 {
				u.tb.Fatal("dialled before the MSD was on disk")
			}
			return
		}
		u.Kill()
	}
	voices := u.steps(core.StepVoiceOpen)
	u.start()

	u.awaitMSD()
	u.awaitStep(core.StepVoiceOpen, voices+1)
	u.awaitSpeech()
	if !u.Board.Level(pins.RadioMute) || !u.Module.InCall() {
		u.tb.Error("the call is down, or the radio is playing")
	}
	u.must(u.Module.HangUp())
	u.awaitStep(core.StepEnded, 1)
	connected := 0
	for _, call := range u.Module.Dials() {
		if call.Connected() {
			connected++
		}
		// The module itself drops a dial that is still pending when a new daemon
		// first speaks to it.
		if call.EndedBy != cellular.ByFarEnd && (call.Connected() || call.EndedBy != cellular.ByAbort) {
			u.tb.Errorf("a call was ended by %v", call.EndedBy)
		}
	}
	if connected != 1 {
		u.tb.Errorf("%d calls were connected", connected)
	}

	u.Stop()
	u.restartQuietly("after the call had ended")
}

// restartQuietly outwaits the pause before a redial, and the search for a network.
func (u unit) restartQuietly(when string) {
	u.tb.Helper()
	before := len(u.Module.Dials()) + u.steps(core.StepResumed)
	u.start()
	time.Sleep(2 * time.Second)
	if len(u.Module.Dials())+u.steps(core.StepResumed) != before || u.Board.Level(pins.ECallMode) {
		u.tb.Errorf("it took up a call %s", when)
	}
}

// awaitSpeech polls, for the cabin adds nothing to the timeline.
func (u unit) awaitSpeech() {
	u.tb.Helper()
	enough, limit := u.Cabin.Heard().Speech()+500*time.Millisecond, time.Now().Add(patience)
	for ; u.Cabin.Heard().Speech() < enough; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(limit) {
			u.tb.Fatal("the cabin does not hear the operator")
		}
	}
}
