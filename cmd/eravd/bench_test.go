package main

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// The real process, from an SOS edge on its pins' pty to the dial command at a
// registered module: 2 ms of debounce and hold, the MSD, its fsync and rename.
func BenchmarkFiguresDial(b *testing.B) {
	const calls = 200
	u := startUnit(b, desktest.Build(b, "eravd"), world.Options{Settings: world.Settings{
		"modem.silence": `"none"`, "trigger.sos_hold": `"0s"`, "pins.debounce": `"1ms"`,
	}})
	u.Module.SetPickup(cellular.DoesNotAnswer)
	u.await("registration", u.Module.Registered)
	time.Sleep(time.Second) // the rest of the module's set-up

	var took []time.Duration
	for i := range calls {
		// Unevenly, so that some triggers meet the driver's own commands.
		time.Sleep(150*time.Millisecond + rand.N(100*time.Millisecond))
		triggered := time.Now()
		u.holdSOS()
		u.await("dial", func() bool { return len(u.Module.Dials()) > i })
		took = append(took, u.Module.Dials()[i].At.Sub(triggered))

		u.Board.Set(pins.Aux, true)
		u.awaitStep(core.StepCancelled, i+1)
		u.Board.Set(pins.Aux, false)
		u.await("hang-up", func() bool { return u.Module.Dials()[i].EndedBy != cellular.NotEnded })
	}
	if stored := u.steps(core.StepMSDStored); stored != calls {
		b.Errorf("%d of %d MSDs were on disk before their dial", stored, calls)
	}
	slices.Sort(took)
	bench.Report(b, "dial_median_ms", took[calls/2].Seconds()*1000)
	bench.Report(b, "dial_p99_ms", took[calls*99/100-1].Seconds()*1000)
}
