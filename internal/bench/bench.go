// Package bench measures speed as ratios within one run, so that figures from
// busy or different machines can be compared.
//
// A benchmark whose name starts with BenchmarkFigures is run once by
// "make bench", and passes its results to [Report].
package bench

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"testing"
	"time"
)

// Report prints a figure. If ERAVD_BENCH_JSON names a file, it also puts the
// figure under key in the JSON object there; run one package at a time.
func Report(b *testing.B, key string, value float64) {
	b.ReportMetric(0, "ns/op") // hides the meaningless total
	b.ReportMetric(value, key)
	if path := os.Getenv("ERAVD_BENCH_JSON"); path != "" {
		if err := record(path, key, value); err != nil {
			b.Fatal(err)
		}
	}
}

func record(path, key string, value float64) error {
	figures := map[string]float64{}
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &figures)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	figures[key] = math.Round(value*1e5) / 1e5
	if text, err = json.MarshalIndent(figures, "", "  "); err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}

// Best returns the nanoseconds of one call of each function: the least mean
// over many short rounds. The rounds take turns, so other load hits all alike.
func Best(fns ...func()) []float64 {
	const rounds, roundTime = 101, time.Millisecond
	calls := make([]int, len(fns))
	best := make([]float64, len(fns))
	for i, fn := range fns {
		best[i] = math.Inf(1)
		for calls[i] = 1; timeCalls(fn, calls[i]) < roundTime; {
			calls[i] *= 2
		}
	}
	for range rounds {
		for i, fn := range fns {
			best[i] = min(best[i], float64(timeCalls(fn, calls[i]))/float64(calls[i]))
		}
	}
	return best
}

func timeCalls(fn func(), n int) time.Duration {
	start := time.Now()
	for range n {
		fn()
	}
	return time.Since(start)
}

var (
	dotA, dotB = ramp(3), ramp(7)
	dotSum     int32 //nolint:unused // keeps the compiler from dropping the loop
)

func ramp(step int) []int16 {
	s := make([]int16, 8192)
	for i := range s {
		s[i] = int16(i * step)
	}
	return s
}

// Dot does one dot of work, the unit of signal-processing speed: a plain scalar
// loop that sums the products of two arrays of 8192 int16.
func Dot() {
	a, b := dotA, dotB
	var sum int32
	for i := range a {
		sum += int32(a[i]) * int32(b[i])
	}
	dotSum = sum
}
