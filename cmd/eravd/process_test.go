package main

import (
	"bufio"
	"encoding/json"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// patience is generous, for a loaded machine.
const patience = 90 * time.Second

// A unit is the real process on a desk.
type unit struct {
	*desk.Desk
	tb testing.TB
}

func startUnit(tb testing.TB, programs string, o world.Options) unit {
	tb.Helper()
	u := unit{desktest.Open(tb, programs, o), tb}
	u.start()
	return u
}

func (u unit) must(err error) {
	u.tb.Helper()
	if err != nil {
		u.tb.Fatal(err)
	}
}

func (u unit) start() {
	u.tb.Helper()
	u.must(u.Start(u.tb.Context()))
}

func (u unit) await(what string, done func() bool) {
	u.tb.Helper()
	if !u.Timeline.Wait(u.tb.Context(), patience, done) {
		u.tb.Fatalf("no %s", what)
	}
}

func (u unit) steps(step core.StepKind) int { return len(u.Timeline.Entries(desk.StepKind(step))) }

func (u unit) awaitStep(step core.StepKind, count int) {
	u.tb.Helper()
	u.await("step "+string(step), func() bool { return u.steps(step) >= count })
}

func (u unit) awaitLog(part string) {
	u.tb.Helper()
	u.await(part, func() bool {
		for _, e := range u.Timeline.Entries(desk.LogKind) {
			if strings.Contains(e.Text, part) {
				return true
			}
		}
		return false
	})
}

func (u unit) awaitMSD() psap.MSD {
	u.tb.Helper()
	u.await("MSD", func() bool { return len(u.PSAP.MSDs()) > 0 })
	got := u.PSAP.MSDs()[0]
	if got.Err != nil || got.Message.VIN.String() != world.VIN {
		u.tb.Fatalf("MSD %+v", got)
	}
	return got
}

// holdSOS keeps the button down until the daemon has taken it.
func (u unit) holdSOS() {
	u.tb.Helper()
	before := u.steps(core.StepTriggered)
	u.Board.Set(pins.SOS, true)
	u.awaitStep(core.StepTriggered, before+1)
	u.Board.Set(pins.SOS, false)
}

func TestProcess(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	programs := desktest.Build(t, "eravd", "eravctl")
	for name, test := range map[string]func(*testing.T, string){
		"driven over D-Bus": drivenOverDBus, "last good configuration": lastGoodConfiguration,
		"SIGHUP": reloadsOnSIGHUP, "SIGUSR1": restartsOnSIGUSR1,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, programs)
		})
	}
}

func drivenOverDBus(t *testing.T, programs string) {
	b := bustest.Start(t, bustest.Open)
	b.Kill()
	u := startUnit(t, programs, world.Options{Settings: world.Settings{"bus.address": strconv.Quote(b.Address)}})
	u.awaitLog("fault bus")
	b.Restart()
	u.awaitLog("fault cleared bus")

	eravctl := func(args ...string) *exec.Cmd {
		return exec.CommandContext(t.Context(), filepath.Join(programs, "eravctl"), append(args, "--bus", b.Address)...)
	}
	out, err := eravctl("status", "--json").Output()
	u.must(err)
	var status bus.Properties
	u.must(json.Unmarshal(out, &status))
	if status.Mode != core.ModeERA || status.InbandTables != bus.TablesProvisional || status.MSDWay != bus.WayInband {
		t.Errorf("status: %s", out)
	}
	out, err = eravctl("parameters", "--json").Output()
	if err != nil || !strings.Contains(string(out), `{"key":"vehicle.type","value":"\"M1\"","source":"file"`) {
		t.Errorf("parameters: %v: %s", err, out)
	}

	watch := eravctl("watch")
	news, err := watch.StdoutPipe()
	u.must(err)
	u.must(watch.Start())
	t.Cleanup(func() { _ = watch.Wait() }) // the test's end kills it
	lines := bufio.NewScanner(news)
	lines.Scan() // it is subscribed once it has shown the status
	u.must(eravctl("sos", "--yes").Run())
	if got := u.awaitMSD(); got.Message.Automatic {
		t.Errorf("MSD %+v", got)
	}
	u.awaitStep(core.StepVoiceOpen, 1)
	u.must(u.Module.HangUp())
	defer time.AfterFunc(patience, func() { news.Close() }).Stop()
	awaited := []core.StepKind{core.StepTriggered, core.StepDialling, core.StepConnected, core.StepMSDDelivered, core.StepVoiceOpen, core.StepEnded}
	for len(awaited) > 0 && lines.Scan() {
		if strings.Contains(lines.Text(), string(awaited[0])) {
			awaited = awaited[1:]
		}
	}
	if len(awaited) > 0 {
		t.Errorf("eravctl watch never showed %v", awaited)
	}
	if status := u.Stop(); status != 0 {
		t.Errorf("SIGTERM gave status %d", status)
	}
}

func lastGoodConfiguration(t *testing.T, programs string) {
	u := startUnit(t, programs, world.Options{})
	u.Stop()
	u.must(os.WriteFile(u.ConfigFile, []byte("[unit]\nconfigurd = true\n"), 0o600))
	if err := u.Start(t.Context()); err == nil || !strings.Contains(err.Error(), "did you mean unit.configured?") {
		t.Fatalf("started by hand: %v", err)
	}

	socket := filepath.Join(u.StateDir, "..", "notify")
	systemd, err := net.ListenPacket("unixgram", socket)
	u.must(err)
	defer systemd.Close()
	u.Env = []string{"NOTIFY_SOCKET=" + socket}
	for range 2 { // the wrong file must not become the last good one
		u.Stop()
		u.start()
	}
	u.awaitLog("fault config: " + u.ConfigFile + ":2: unit.configurd")
	message := make([]byte, 100)
	u.must(systemd.SetReadDeadline(time.Now().Add(patience)))
	if n, _, err := systemd.ReadFrom(message); err != nil || !slices.Equal(message[:n], []byte("READY=1")) {
		t.Errorf("systemd was told %q, %v", message[:n], err)
	}
	u.holdSOS()
	u.awaitMSD()
}
