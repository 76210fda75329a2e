package acoustics

import (
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/internal/handsfree"
)

// BenchmarkFiguresHandsfree times both paths with every stage on, against
// SpeexDSP's send path, over the four scenes.
func BenchmarkFiguresHandsfree(b *testing.B) {
	const rate, framesATurn = handsfree.Narrowband, 20
	var ours, theirs float64
	for _, s := range Scenes(rate, 1, Voice(rate, operator, nominal, sceneSeconds), Voice(rate, occupant, nominal, sceneSeconds)) {
		n := handsfree.FrameSize(rate)
		far, microphone := make([]int16, n), make([]int16, n)
		// Each turn is timed by itself and at its best, so other load hits few.
		best := [2][]float64{}
		for range 9 {
			p, err := handsfree.New(handsfree.Default(), rate)
			if err != nil {
				b.Fatal(err)
			}
			paths := []SendPath{p, newSpeex(b, rate)}
			for turn := range len(s.Far) / n / framesATurn {
				for who, path := range paths {
					start := time.Now()
					for frame := range framesATurn {
						at := (turn*framesATurn + frame) * n
						copy(far, s.Far[at:])
						copy(microphone, s.Microphone[at:])
						path.Receive(far)
						path.Send(microphone)
					}
					took := float64(time.Since(start))
					if turn == len(best[who]) {
						best[who] = append(best[who], took)
					}
					best[who][turn] = min(best[who][turn], took)
				}
			}
		}
		for turn := range best[0] {
			ours, theirs = ours+best[0][turn], theirs+best[1][turn]
		}
	}
	b.Logf("a frame: %.1f µs, and SpeexDSP %.1f µs", ours/2000e3, theirs/2000e3)
	bench.Report(b, "handsfree", ours/theirs)
}
