package doctor_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/doctor"
	"github.com/eravd/eravd/internal/lab/port"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// examine runs the doctor on the lab's devices, after spoil has had them.
func examine(t *testing.T, settings world.Settings, spoil func(*sim.Sim, *doctor.Board)) (findings []doctor.Finding) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		sockets := world.Settings{}
		for _, key := range []string{"modem.port", "pins.port", "gnss.port", "audio.line", "audio.cabin"} {
			sockets[key] = strconv.Quote("unix:/" + key)
		}
		s, err := sim.New(sim.Options{Options: world.Options{Settings: sockets.With(world.WithSupplies()).With(settings)}})
		if err != nil {
			t.Fatal(err)
		}
		defer s.Close()
		c, err := config.Parse("test", s.Settings.TOML())
		if err != nil {
			t.Fatal(err)
		}
		board := doctor.Board{Config: c, Host: doctor.Host{Root: t.TempDir()}, Devices: s.Devices(c), Patience: 15 * time.Second}
		spoil(s, &board)
		findings = board.Examine(t.Context())
		if dials := s.Timeline.Entries(timeline.Dial); len(dials) > 0 {
			t.Errorf("the doctor dialled: %v", dials)
		}
	})
	return findings
}

func expect(t *testing.T, findings []doctor.Finding, part string, verdict doctor.Verdict, words ...string) {
	t.Helper()
	if !slices.ContainsFunc(findings, func(f doctor.Finding) bool {
		lacks := func(w string) bool { return !strings.Contains(f.Detail+" "+f.Advice, w) }
		return f.Part == part && f.Verdict == verdict && !slices.ContainsFunc(words, lacks)
	}) {
		t.Errorf("want %s %s with %q in %+v", part, verdict, words, findings)
	}
}

func TestASoundBoard(t *testing.T) {
	findings := examine(t, nil, func(*sim.Sim, *doctor.Board) {})
	for _, part := range []string{"configuration", "modem", "sim", "cabin", "microphone", "prompts", "gnss", "sensor", "pins", "power"} {
		expect(t, findings, part, doctor.Sound)
	}
	expect(t, findings, "inputs", doctor.Sound, "sos off", "ignition on")
	expect(t, findings, "line", doctor.Untried, "only a call opens it")
	if n := doctor.Problems(findings); n != 0 {
		t.Errorf("%d problems: %+v", n, findings)
	}
}

func TestEachFaultHasItsAdvice(t *testing.T) {
	for _, tt := range []struct {
		part    string
		verdict doctor.Verdict
		words   string
		spoil   func(*sim.Sim)
	}{
		{"gnss", doctor.Problem, "gnss.baud", func(s *sim.Sim) { s.Sky.SetPlugged(false) }},
		{"gnss", doctor.Warning, "open sky", func(s *sim.Sim) { s.Sky.SetSignal(false) }},
		{"cabin", doctor.Problem, "Sound devices: none", func(s *sim.Sim) { s.Cabin.SetPlugged(false) }},
		{"microphone", doctor.Problem, "alsamixer", func(s *sim.Sim) { s.Cabin.SetMicrophone(false) }},
		{"inputs", doctor.Problem, "active_low", func(s *sim.Sim) { s.Board.Set(pins.SOS, true) }},
	} {
		t.Run(tt.part, func(t *testing.T) {
			findings := examine(t, nil, func(s *sim.Sim, _ *doctor.Board) { tt.spoil(s) })
			expect(t, findings, tt.part, tt.verdict, tt.words)
			expect(t, findings, "modem", doctor.Sound)
		})
	}
}

func TestAMissingPortIsNamedWithThoseThatAreThere(t *testing.T) {
	findings := examine(t, world.Settings{"modem.port": strconv.Quote(filepath.Join(t.TempDir(), "gone"))}, func(_ *sim.Sim, b *doctor.Board) {
		write(t, filepath.Join(b.Host.Root, "dev/serial/by-id/usb-Maker-if02"), "")
	})
	expect(t, findings, "modem", doctor.Problem, "no such file", "usb-Maker-if02")
	expect(t, findings, "sim", doctor.Untried)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// heldBy examines a board whose modem's tty a program has open, and tells if the doctor opened it.
func heldBy(t *testing.T, program string, change func(*doctor.Board)) (findings []doctor.Finding, spoken bool) {
	t.Helper()
	tty, err := port.OpenPTY()
	if err != nil {
		t.Fatal(err)
	}
	defer tty.Close()
	findings = examine(t, world.Settings{"modem.port": strconv.Quote(tty.Path())}, func(_ *sim.Sim, b *doctor.Board) {
		process := filepath.Join(b.Host.Root, "proc", fmt.Sprint(os.Getpid()+1))
		write(t, filepath.Join(process, "comm"), program+"\n")
		write(t, filepath.Join(process, "fd/0"), "")
		if err := os.Symlink(tty.Path(), filepath.Join(process, "fd/3")); err != nil {
			t.Fatal(err)
		}
		watch(&b.Devices, &spoken)
		change(b)
	})
	return findings, spoken
}

func TestAPortInUseIsLeftAlone(t *testing.T) {
	findings, spoken := heldBy(t, "ModemManager", func(b *doctor.Board) { b.Host.Service = &doctor.Account{User: uint32(os.Getuid()) + 1} })
	expect(t, findings, "modem", doctor.Problem, "ModemManager has", "ID_MM_PORT_IGNORE")
	expect(t, findings, "modem", doctor.Problem, "may not open", "udev")
	expect(t, findings, "gnss", doctor.Sound)

	findings, spokenToo := heldBy(t, "eravd", func(*doctor.Board) {})
	expect(t, findings, "service", doctor.Problem, "does not answer on the bus")
	expect(t, findings, "gnss", doctor.Untried)
	if spoken || spokenToo {
		t.Error("the port was opened")
	}
}

func TestARunningDaemonGivesItsOwnAccount(t *testing.T) {
	findings, spoken := heldBy(t, "eravd", func(b *doctor.Board) {
		b.Running = true
		b.Faults = []core.ActiveFault{{Fault: core.FaultSIM, Detail: "no SIM"}, {Fault: core.FaultStore, Detail: "read-only"}}
	})
	expect(t, findings, "modem", doctor.Sound)
	expect(t, findings, "sim", doctor.Problem, "no SIM", "Seat")
	expect(t, findings, "service", doctor.Problem, "read-only", "state directory")
	if spoken || doctor.Problems(findings) != 2 {
		t.Errorf("opened %v: %+v", spoken, findings)
	}
}

func watch(d *daemon.Devices, opened *bool) {
	open := d.Modem
	d.Modem = func(ctx context.Context) (io.ReadWriteCloser, error) {
		*opened = true
		return open(ctx)
	}
}
