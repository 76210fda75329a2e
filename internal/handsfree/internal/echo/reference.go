package echo

import (
	"math"

	"github.com/eravd/eravd/internal/handsfree/internal/kernel"
)

// In blocks.
const (
	// maxLag is the latest echo that is found.
	maxLag = 26
	// maxAhead is how far the loudspeaker's stream may run ahead of the microphone's.
	maxAhead = 2
	kept     = maxLag + maxAhead + partitions + 4
)

const (
	taps   = 2*Delay + 1 // of the interpolation and the emphasis together
	phases = 32
)

// A reference is what the loudspeaker has played, read at the echo's delay.
type reference struct {
	block   int
	samples []float32
	end     int // of what has been played
	// now is the end of the block that goes with the microphone's latest. It
	// moves by a block for each of those, as long as that keeps it near end.
	now    int
	synced bool    // false makes it end
	delay  float64 // in samples before now

	sinc   [phases + 1][taps]float32
	matrix []float32 // the present taps, once for each of Lanes outputs
}

func newReference(block int) *reference {
	r := &reference{
		block: block, samples: make([]float32, 2*kept*block), end: kept * block, now: kept * block,
		matrix: make([]float32, (taps+kernel.Lanes-1)*kernel.Lanes),
	}
	for phase := range r.sinc {
		for i := range taps {
			t := float64(i-Delay) + float64(phase)/phases - 1
			r.sinc[phase][i] = windowedSinc(t) - tilt*windowedSinc(t+1)
		}
	}
	return r
}

func windowedSinc(t float64) float32 {
	switch x := math.Pi * t; {
	case t == 0:
		return 1
	case math.Abs(t) >= Delay-1:
		return 0
	default:
		return float32(math.Sin(x) / x * (0.42 + 0.5*math.Cos(x/(Delay-1)) + 0.08*math.Cos(2*x/(Delay-1))))
	}
}

func (r *reference) add(block []float32) {
	if r.end == len(r.samples) {
		gone := r.end - copy(r.samples, r.samples[kept*r.block:])
		r.end, r.now = r.end-gone, r.now-gone
	}
	r.end += copy(r.samples[r.end:], block)
	r.now = max(r.now, r.end-kept*r.block)
}

// advance goes on to the microphone's next block. If now has to jump to stay
// near end, the delay makes up for that.
func (r *reference) advance() (jumped bool) {
	next := r.now + r.block
	r.now = min(max(next, r.end-maxAhead*r.block), r.end)
	if !r.synced {
		r.now, r.synced = r.end, true
	}
	r.delay = min(max(r.delay+float64(r.now-next), 0), float64(maxLag*r.block))
	return r.now != next
}

// latest returns the two blocks before now.
func (r *reference) latest() []float32 { return r.samples[r.now-2*r.block : r.now] }

// delayed returns the samples from which interpolate makes the present block.
func (r *reference) delayed() []float32 {
	whole, fraction := math.Modf(r.delay)
	phase, between := math.Modf(fraction * phases)
	below, above := &r.sinc[int(phase)], &r.sinc[int(phase)+1]
	for i := range taps {
		tap := below[i] + float32(between)*(above[i]-below[i])
		for lane := range kernel.Lanes {
			r.matrix[(i+lane)*kernel.Lanes+lane] = tap
		}
	}
	end := r.now - int(whole)
	return r.samples[end-r.block-(taps-1) : end]
}

// interpolate delays by the fraction of a sample, and emphasises.
func (r *reference) interpolate(dst, delayed []float32) {
	kernel.Product(dst, delayed, kernel.Lanes, 1, r.matrix)
}
