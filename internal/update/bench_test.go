package update_test

import (
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/update"
	"github.com/eravd/eravd/pkg/egts"
)

// receive takes an image of so many 60 kB parts onto the real disk. It returns
// the time, and the bytes allocated, which bound the memory used.
func receive(b *testing.B, parts int) (seconds, allocated float64) {
	r := newRig(b)
	r.config, _ = scripted(b, "echo verified")
	r.devices = update.Open(r.config, nil)
	r.start()
	defer r.stop()
	r.await("check", func() bool { return len(eventsOf[core.FaultChanged](r)) > 0 })

	data := make([]byte, 60_000)
	header := egts.ObjectHeader{Checksum: egts.Checksum(nil)}
	for range parts {
		header.Checksum = egts.UpdateChecksum(header.Checksum, data)
	}
	part := &egts.PartData{Total: uint16(parts), Data: append(must(header.AppendBinary(nil)), data...)}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	began, result := time.Now(), more
	for ; result == more; part.Data = data {
		part.Number++
		result = r.Take(b.Context(), part)
	}
	seconds = time.Since(began).Seconds()
	runtime.ReadMemStats(&after)
	r.wantResults([]egts.Result{result}, ok)
	return seconds, float64(after.TotalAlloc - before.TotalAlloc)
}

// BenchmarkFiguresUpdate compares a 60 MB image with one of 6 MB.
func BenchmarkFiguresUpdate(b *testing.B) {
	seconds, allocated := [2]float64{math.Inf(1), math.Inf(1)}, [2]float64{math.Inf(1), math.Inf(1)}
	for range 3 {
		for i, parts := range []int{100, 1000} {
			s, a := receive(b, parts)
			seconds[i], allocated[i] = min(seconds[i], s), min(allocated[i], a)
		}
	}
	b.Logf("%.3f s, %.0f bytes", seconds, allocated)
	bench.Report(b, "update_time_ratio", seconds[1]/seconds[0])
	bench.Report(b, "update_memory_ratio", allocated[1]/allocated[0])
}
