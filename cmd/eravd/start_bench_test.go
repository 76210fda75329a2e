package main

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/world"
)

// From before the fork to READY=1, with every device configured and a store that
// has a call in it. By then core's loop turns, and the actors are opening their devices.
func BenchmarkFiguresReady(b *testing.B) {
	const starts = 21
	programs := desktest.Build(b, "eravd")
	u := startUnit(b, programs, world.Options{})
	u.holdSOS()
	u.awaitMSD()
	u.must(u.Module.HangUp())
	u.Stop()

	socket := filepath.Join(u.StateDir, "..", "notify")
	systemd, err := net.ListenPacket("unixgram", socket)
	u.must(err)
	defer systemd.Close()
	u.Env = []string{"NOTIFY_SOCKET=" + socket}
	ready := make(chan time.Time, starts)
	go func() {
		message := make([]byte, 4096)
		for n, _, err := systemd.ReadFrom(message); err == nil; n, _, err = systemd.ReadFrom(message) {
			if string(message[:n]) == "READY=1" {
				ready <- time.Now()
			}
		}
	}()

	var took []time.Duration
	for range starts {
		started := time.Now()
		u.start()
		select {
		case at := <-ready:
			took = append(took, at.Sub(started))
		case <-time.After(patience):
			b.Fatal("systemd was not told")
		}
		u.Stop()
	}
	slices.Sort(took)
	bench.Report(b, "ready_ms", took[starts/2].Seconds()*1000)
	bench.Report(b, "ready_max_ms", took[starts-1].Seconds()*1000)
}

// As the package has it, in units of a million bytes.
func BenchmarkFiguresSize(b *testing.B) {
	program := filepath.Join(b.TempDir(), "eravd")
	build := exec.CommandContext(b.Context(), "go", "build", "-trimpath", "-ldflags=-s -w", "-o", program, ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	info, err := os.Stat(program)
	if err != nil {
		b.Fatal(err)
	}
	bench.Report(b, "daemon_mb", float64(info.Size())/1e6)
}
