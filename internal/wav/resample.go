package wav

import "math"

const (
	// reach is the filter's half-length in output samples. With cutoff it keeps
	// all up to 3.7 kHz, and takes 70 dB off all from 4.1 kHz.
	reach  = 56
	cutoff = 3900.0
	// maxPhases gives every usual rate its exact phases, and others the nearest
	// to within a thousandth of a sample.
	maxPhases = 1024
)

// filter is a windowed sinc, for each place between two input samples at which
// an output sample may fall. It has no delay.
type filter struct {
	rate   int64
	half   int // taps before the input sample at or before the output's place
	phases [][]float32
}

func newFilter(rate int) *filter {
	if rate == Rate {
		return &filter{rate: Rate, phases: [][]float32{{1}}}
	}
	common := rate
	for rest := Rate; rest != 0; {
		common, rest = rest, common%rest
	}
	width := reach * float64(rate) / Rate
	f := &filter{rate: int64(rate), half: int(width) + 1, phases: make([][]float32, min(Rate/common, maxPhases))}
	band := 2 * cutoff / float64(rate)
	for p := range f.phases {
		f.phases[p] = make([]float32, 2*f.half+1)
		for i := range f.phases[p] {
			t := float64(i-f.half) - float64(p)/float64(len(f.phases))
			f.phases[p][i] = float32(band * sinc(band*t) * blackman(t/width))
		}
	}
	return f
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func blackman(x float64) float64 {
	if math.Abs(x) >= 1 {
		return 0
	}
	return 0.42 + 0.5*math.Cos(math.Pi*x) + 0.08*math.Cos(2*math.Pi*x)
}

// resampler brings one channel to [Rate], keeping only the input still needed.
type resampler struct {
	pending []float32
	dropped int64 // input samples before pending
	out     []float32
}

// run puts out all that the pending input decides. Silence lies before the
// first input and after the last.
func (r *resampler) run(f *filter, last bool) {
	for {
		place := int64(len(r.out)) * f.rate
		centre := int(place/Rate - r.dropped)
		first := centre - f.half
		if centre >= len(r.pending) || !last && centre+f.half >= len(r.pending) {
			used := min(max(first, 0), len(r.pending))
			r.pending, r.dropped = append(r.pending[:0], r.pending[used:]...), r.dropped+int64(used)
			return
		}
		taps := f.phases[int(place%Rate)*len(f.phases)/Rate][max(-first, 0):]
		in := r.pending[max(first, 0):]
		var sum float32
		for i, x := range in[:min(len(in), len(taps))] {
			sum += x * taps[i]
		}
		r.out = append(r.out, sum)
	}
}
