package echo

import (
	"math"

	"github.com/eravd/eravd/internal/handsfree/internal/kernel"
)

const (
	// searchBins reach to 2.4 kHz.
	searchBins = 96
	// audible is the mean square of the faintest far end whose echo is sought.
	audible = 30 * 30
	// speech is louder than the hum of a call centre, whose echo the road may hide.
	speech = 300 * 300
	// doubtBlocks of far-end speech without an echo show that there is none.
	doubtBlocks = 150
	// loudest is the highest ratio of an echo's power to the loudspeaker's.
	loudest = 4
	// memory is the share of a correlation that lasts to the next block.
	memory = 0.96
	// A peak is believed once its heights beyond chance, in standard deviations
	// and over at least three blocks, add up to proof.
	chance, proof = 3, 6
)

// A finder finds the echo's delay, as the peak of the whitened correlation of
// loudspeaker and microphone. Until it has, it bounds the echo at every lag.
type finder struct {
	transform *kernel.Transform
	block     int
	past      []*played // newest first
	lags      []*lag
	silent    int // blocks since the far end was audible

	candidate int
	evidence  float32
	doubtful  int // blocks of far-end speech for which the echo may be anywhere

	whole, heard       kernel.Spectrum
	taper, correlation []float32
}

// played is a block of the loudspeaker's.
type played struct {
	white  kernel.Spectrum
	power  []float32
	energy float32
}

type lag struct {
	correlation kernel.Spectrum
	energy      float32 // of that
	coupling    float32 // no echo of this lag can be stronger
}

func newFinder(t *kernel.Transform, block int) *finder {
	f := &finder{
		transform: t, block: block, silent: maxLag,
		whole: kernel.NewSpectrum(block), heard: kernel.NewSpectrum(searchBins), correlation: make([]float32, 3*block),
	}
	for i := range block {
		f.taper = append(f.taper, float32(math.Sin(math.Pi*(float64(i)+0.5)/float64(block))))
	}
	for range maxLag {
		f.past = append(f.past, &played{white: kernel.NewSpectrum(searchBins), power: make([]float32, block)})
		f.lags = append(f.lags, &lag{correlation: kernel.NewSpectrum(searchBins)})
	}
	f.doubt()
	return f
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// doubt forgets where the echo is.
func (f *finder) doubt() {
	if f.doubtful > doubtBlocks/2 {
		return
	}
	f.doubtful, f.evidence = doubtBlocks, 0
	for _, l := range f.lags {
		clear(l.correlation)
		l.energy, l.coupling = 0, loudest
	}
}

// trust ends the doubt.
func (f *finder) trust() { f.doubtful = 0 }

// shift follows a jump of the reference by some blocks.
func (f *finder) shift() {
	f.evidence = 0
	for _, l := range f.lags {
		clear(l.correlation)
		l.energy = 0
	}
	for _, p := range f.past {
		clear(p.white)
	}
}

// remember takes the loudspeaker's latest two blocks.
func (f *finder) remember(samples []float32) {
	p := age(f.past)
	if p.energy = energy(samples) / 2; p.energy < audible*float32(f.block) {
		f.silent++
		p.energy = 0
		return
	}
	f.silent = 0
	if p.energy > speech*float32(f.block) {
		f.doubtful = max(0, f.doubtful-1)
	}
	f.transform.Forward(f.whole, samples, 0)
	f.whole.Power(p.power)
	f.whiten(p.white)
}

func (f *finder) whiten(dst kernel.Spectrum) {
	re, im := f.whole.Parts()
	for k := 6; k < searchBins; k++ {
		scale := 1 / sqrt(re[k]*re[k]+im[k]*im[k]+1)
		dst[k], dst[searchBins+k] = re[k]*scale, im[k]*scale
	}
}

// search takes the microphone's block and the lag at which the echo is thought
// to be. It returns the echo's lag if that has been plain for some blocks.
func (f *finder) search(microphone []float32, present int) (samples int, found bool) {
	if f.silent >= maxLag {
		return 0, false
	}
	best := f.correlate(microphone)
	samples, height := f.peak(best)
	if max(samples-f.candidate, f.candidate-samples) > f.block/2 {
		f.evidence = 0
	}
	f.evidence = min(max(f.evidence+min(height-chance, 2), 0), proof)
	f.candidate = samples
	rival := f.lags[min((present+f.block/2)/f.block, maxLag-1)].energy
	return samples, f.evidence == proof && (f.doubtful > 0 || f.lags[best].energy > 2*rival)
}

// correlate returns the lag, in blocks, with the strongest correlation.
func (f *finder) correlate(microphone []float32) (best int) {
	tapered := f.correlation[:f.block]
	for i, w := range f.taper { // else the blocks' edges would correlate
		tapered[i] = w * microphone[i]
	}
	f.transform.Forward(f.whole, tapered, f.block)
	f.whiten(f.heard)
	heard := energy(microphone)
	for i, l := range f.lags {
		if p := f.past[i]; p.energy > 0 {
			l.coupling = min(l.coupling*1.1, loudest, 10*heard/p.energy+1e-6)
			l.energy = kernel.Correlate(l.correlation, p.white, f.heard, memory)
		}
		if l.energy > f.lags[best].energy {
			best = i
		}
	}
	return best
}

// peak looks through the lags of a block and of its neighbours, for the first
// that is nearly as strong as any: the direct sound.
func (f *finder) peak(block int) (samples int, height float32) {
	first := min(max(0, block-1), maxLag-3)
	for i, l := range f.lags[first:][:3] {
		clear(f.whole)
		copy(f.whole, l.correlation[:searchBins])
		copy(f.whole[f.block:], l.correlation[searchBins:])
		f.transform.Inverse(f.correlation[i*f.block:][:f.block], 0, f.whole)
	}
	var top float32
	for i, v := range f.correlation {
		if v*v > top {
			top, samples = v*v, i
		}
	}
	for i := samples; i >= max(0, samples-f.block/2) && top > 0; i-- {
		if v := f.correlation[i]; v*v > top/2 {
			samples = i
		}
	}
	mean := f.lags[block].energy / float32(2*f.block*f.block)
	return first*f.block + samples, sqrt(top / (mean + 1e-9))
}

// addUnplaced adds the power of an echo that the filters may not be aimed at.
func (f *finder) addUnplaced(power []float32) {
	if f.doubtful == 0 {
		return
	}
	for i, p := range f.past {
		if p.energy == 0 {
			continue
		}
		coupling := f.lags[i].coupling / 4 // power is that of two blocks, and the bound is generous
		for k, v := range p.power[:len(power)] {
			if v *= coupling; v > power[k] {
				power[k] = v
			}
		}
	}
}
