package modem

import (
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

// BenchmarkDial measures from Do to the write of the dial command, on a
// registered module at rest.
func BenchmarkDial(b *testing.B) {
	r := newRig(b, bench{})
	r.boot(bench{}, r.tapped(r.onPTY()))
	r.online()
	time.Sleep(time.Second)
	var delays []time.Duration
	for id := core.CallID(1); b.Loop(); id++ {
		asked := time.Now()
		r.connect(id)
		delays = append(delays, r.written("AT+CECALL")[id-1].Sub(asked))
		r.clear(id)
		time.Sleep(2 * at.Gap)
	}
	slices.Sort(delays)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(delays[len(delays)/2].Microseconds()), "median-µs")
	b.ReportMetric(float64(delays[len(delays)-1].Microseconds()), "worst-µs")
}
