package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/world"
)

// The real process in a moving car, with a 1 kHz sensor and a 10 Hz receiver. It
// logs at debug level, by which the desk knows that it has started.
func BenchmarkFiguresIdle(b *testing.B) {
	const warmUp, span = 3 * time.Second, 6 * time.Second
	u := unit{desktest.Open(b, desktest.Build(b, "eravd"), world.Options{}), b}
	ctx, stop := context.WithCancel(b.Context())
	var driving sync.WaitGroup
	driving.Go(func() { u.driveAt10Hz(ctx) })
	defer driving.Wait()
	defer func() { _ = u.Receiver.SetWriteDeadline(time.Now()) }()
	defer stop()

	u.start()
	time.Sleep(warmUp)
	started, before := time.Now(), u.processorTime()
	time.Sleep(span)
	cpu, resident := float64(u.processorTime()-before)/float64(time.Since(started)), u.residentMB()
	time.Sleep(9 * span)
	bench.Report(b, "idle_cpu_pct", 100*cpu)
	bench.Report(b, "idle_rss_mb", resident)
	bench.Report(b, "idle_rss_growth", u.residentMB()/resident)

	// Figures of a daemon that was not reading would flatter it.
	for _, e := range u.Timeline.Entries(desk.LogKind) {
		if strings.Contains(e.Text, "crash-sensor") || strings.Contains(e.Text, "gnss") {
			b.Errorf("the daemon logged %q", e.Text)
		}
	}
}

func (u unit) driveAt10Hz(ctx context.Context) {
	drive := receiver.Drive{Time: time.Now(), Latitude: 55.75, Longitude: 37.62, Course: 70, Speed: 20}
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for now := range ticker.C {
		if _, err := u.Receiver.Write(drive.Epoch(now)); ctx.Err() != nil {
			return
		} else if err != nil {
			u.tb.Error(err)
			return
		}
	}
}

// processorTime sums the scheduler's nanoseconds, as the ticks of /proc/PID/stat
// are a sixth of the whole allowance. Go's threads do not end.
func (u unit) processorTime() (total time.Duration) {
	threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", u.PID()))
	if err != nil || len(threads) == 0 {
		u.tb.Fatalf("the kernel gives no schedstat: %v", err)
	}
	for _, path := range threads {
		total += time.Duration(u.procNumber(path, ""))
	}
	return total
}

func (u unit) residentMB() float64 {
	return float64(u.procNumber(fmt.Sprintf("/proc/%d/status", u.PID()), "VmRSS:")) * 1024 / 1e6
}

// procNumber returns the number after a label, or with none the first.
func (u unit) procNumber(path, label string) int64 {
	text, err := os.ReadFile(path)
	u.must(err)
	words := strings.Fields(string(text))
	n, err := strconv.ParseInt(words[slices.Index(words, label)+1], 10, 64)
	u.must(err)
	return n
}
