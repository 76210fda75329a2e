//go:build rig

package rig

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/stream"
	"github.com/eravd/eravd/pkg/msd"
)

const (
	configFile = "/etc/eravd/eravd.toml"
	storeDir   = "/var/lib/eravd"
)

// A unit is the installed service on the board, in a world of its own.
type unit struct {
	*world.World
	t      *testing.T
	sensor *accelerometer
	bus    *bus.Client
	since  string // for journalctl
}

// startUnit returns a unit with an empty store, once it has no fault.
func startUnit(t *testing.T, settings world.Settings) *unit {
	u := newUnit(t, settings)
	u.configure()
	u.start()
	u.awaitStatus("a unit with no fault", func(p bus.Properties) bool { return p.Mode == core.ModeERA && len(p.Faults) == 0 })
	return u
}

func newUnit(t *testing.T, settings world.Settings) *unit {
	w, err := world.New(world.Options{PSAP: psap.Options{Operator: psap.Operator{Speak: true}}, Settings: boardSettings.With(settings)})
	must(t, err)
	delete(w.Settings, "pins.wired")
	return &unit{World: w, t: t, since: fmt.Sprintf("--since=@%.6f", float64(time.Now().UnixMicro())/1e6)}
}

// configure stops the service, and empties its store.
func (u *unit) configure() {
	t := u.t
	run(t, "systemctl", "stop", "eravd")
	records, _ := filepath.Glob(storeDir + "/*") // the pattern is sound
	for _, record := range records {
		must(t, os.RemoveAll(record))
	}
	write(t, configFile, string(u.Settings.TOML()))
}

// start has the daemon run before its devices are there, as it may at a boot: in
// the first test, before their drivers are.
func (u *unit) start() {
	t := u.t
	run(t, "systemctl", "start", "eravd")
	powerBoard(t)
	drive(t, ignitionLine, true)
	u.sensor = plugAccelerometer(t)

	var serving sync.WaitGroup
	ctx, cancel := context.WithCancel(context.Background())
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the lab saw:\n%s\nthe daemon logged:\n%s", u.Timeline, u.journal())
		}
		run(t, "systemctl", "stop", "eravd")
		cancel()
		u.Close()
		serving.Wait()
	})
	must(t, u.Module.AT().Attach(openTTY(t, labModemPort)))
	must(t, u.Module.PCM().Attach(openLoopback(t, "Line")))
	receiver, cabin := openTTY(t, labGNSSPort), openLoopback(t, "Cabin")
	serving.Go(func() { u.Sky.Serve(ctx, receiver) })
	serving.Go(func() { u.Cabin.Serve(ctx, cabin) })

	address, err := bus.ParseAddress("system")
	must(t, err)
	u.bus, err = bus.Dial(ctx, address)
	must(t, err)
	u.awaitStatus("the self-test", func(p bus.Properties) bool { return p.Indication == core.ShowReady })
}

func openTTY(t *testing.T, path string) io.ReadWriteCloser {
	address, err := stream.ParseAddress(path)
	must(t, err)
	tty, err := address.Opener(115200)(t.Context())
	must(t, err)
	return tty
}

func (u *unit) awaitStatus(what string, done func(bus.Properties) bool) {
	u.t.Helper()
	await(u.t, what, func() bool {
		p, err := u.bus.Properties()
		return err == nil && done(p)
	})
}

// journal returns this test's lines that have the given fields.
func (u *unit) journal(fields ...string) string {
	return run(u.t, append([]string{"journalctl", "--quiet", "--output=short-monotonic", "--unit=eravd", u.since}, fields...)...)
}

func (u *unit) awaitJournal(part string, fields ...string) {
	u.t.Helper()
	await(u.t, part+" in the journal", func() bool {
		time.Sleep(time.Second) // journalctl is costly
		return strings.Contains(u.journal(fields...), part)
	})
}

func (u *unit) pressSOS() {
	drive(u.t, sosLine, false)
	time.Sleep(time.Second)
	drive(u.t, sosLine, true)
}

// awaitMSD wants it in-band, which is through ALSA.
func (u *unit) awaitMSD(automatic bool) msd.Message {
	u.t.Helper()
	await(u.t, "an MSD", func() bool { return len(u.PSAP.MSDs()) > 0 })
	got := u.PSAP.MSDs()[0]
	if m := got.Message; got.Err != nil || got.Via != psap.Inband || m.VIN.String() != world.VIN || m.Automatic != automatic {
		u.t.Fatalf("the PSAP got %+v", got)
	}
	u.t.Logf("the MSD came in-band in %v", got.Transfer)
	return got.Message
}

// awaitVoice waits until the cabin hears the operator, with the radio muted.
func (u *unit) awaitVoice() {
	u.t.Helper()
	u.awaitStatus("voice", func(p bus.Properties) bool { return p.Phase == core.PhaseVoice })
	enough := u.Cabin.Heard().Speech() + time.Second
	await(u.t, "the operator's voice in the cabin", func() bool { return u.Cabin.Heard().Speech() >= enough })
	u.awaitCallLines(true)
}

func (u *unit) awaitCallLines(high bool) {
	u.t.Helper()
	await(u.t, fmt.Sprintf("radio_mute and ecall_mode to be %v", high), func() bool {
		return isHigh(u.t, radioMuteLine) == high && isHigh(u.t, ecallModeLine) == high
	})
}

// hangUp ends the unit's one call from the PSAP's side.
func (u *unit) hangUp() {
	u.t.Helper()
	must(u.t, u.Module.HangUp())
	u.awaitStatus("the call's end", func(p bus.Properties) bool { return p.Phase == core.PhaseIdle && p.Outbox == 0 })
	u.awaitCallLines(false)
	if calls := u.PSAP.Calls(); len(calls) != 1 {
		u.t.Errorf("the PSAP had %d calls", len(calls))
	}
}
