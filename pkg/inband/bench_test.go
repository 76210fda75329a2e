package inband

import (
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/pkg/inband/internal/kernel"
)

// meanDots returns the dots a frame of playing frames to a fresh modem.
func meanDots(frames []Frame, reset func(), process func(in, out *Frame) []Event) float64 {
	var out Frame
	ns := bench.Best(bench.Dot, func() {
		reset()
		for i := range frames {
			process(&frames[i], &out)
		}
	})
	return ns[1] / ns[0] / float64(len(frames))
}

// ivsMean covers a whole call: noise, a push, the transfer and both
// acknowledgements, with noise on the line throughout.
func ivsMean(b *testing.B, t *Tables) float64 {
	frames := script(t, "..... SSSS NNNN AAAAA 00000")
	for i, noise := range noiseFrames(2, len(frames), 300) {
		for j := range noise {
			frames[i][j] += noise[j]
		}
	}
	ivs, msd := NewIVS(t), testMSD(1)
	dots := meanDots(frames, func() {
		ivs.Reset()
		setMSD(b, ivs, msd)
		ivs.Push()
	}, ivs.Process)
	if ivs.transfer.awaitsHLACK || ivs.state != ivsAcknowledged {
		b.Fatal("the call did not complete")
	}
	return dots
}

// psapSearch sends START while it searches noise.
func psapSearch(_ *testing.B, t *Tables) float64 {
	psap := NewPSAP(t)
	return meanDots(noiseFrames(3, 500, 3000), psap.Pull, psap.Process)
}

// psapWorst is the slowest frame of a transfer that fails, each frame's time
// being the least of many runs.
func psapWorst(b *testing.B, t *Tables) float64 {
	frames, psap := hopelessTransfer(t), NewPSAP(t)
	frames = append(frames, make([]Frame, 3)...)
	least := make([]float64, len(frames))
	var out Frame
	for run := range 15 {
		psap.Reset()
		psap.Pull()
		for i := range frames {
			if ns := timeOnce(func() { psap.Process(&frames[i], &out) }); run == 0 || ns < least[i] {
				least[i] = ns
			}
		}
	}
	if psap.rx.reception.bits != rvCount*rvBits {
		b.Fatal("the transfer was not received to its end")
	}
	return slices.Max(least) / bench.Best(bench.Dot)[0]
}

func timeOnce(fn func()) float64 {
	start := time.Now()
	fn()
	return float64(time.Since(start))
}

func BenchmarkFiguresInband(b *testing.B) {
	for key, measure := range map[string]func(*testing.B, *Tables) float64{
		"ivs_mean": ivsMean, "psap_search": psapSearch, "psap_worst": psapWorst,
	} {
		bench.Report(b, key, measure(b, ProvisionalTables()))
		kernel.Portably(func() { bench.Report(b, key+"_generic", measure(b, ProvisionalTables())) })
	}
}
