package echo

import "math"

// tilt is the zero of the emphasis.
const tilt = 0.7

// An emphasis flattens the spectra of speech and road noise, whose strong low
// bins would else leak into the others. It also makes the microphone's [Delay].
type emphasis struct {
	in  []float32 // a block, after the samples before it
	out float32
	// inverse turns a bin's power in two emphasised blocks into that in one plain block.
	inverse []float32
}

func newEmphasis(block int) emphasis {
	e := emphasis{in: make([]float32, Delay+1+block), inverse: make([]float32, block)}
	for k := range e.inverse {
		e.inverse[k] = 0.5 / (1 + tilt*tilt - 2*tilt*float32(math.Cos(frequency(k, block))))
	}
	return e
}

// frequency returns that of a bin, in radians a sample.
func frequency(bin, bins int) float64 { return math.Pi * (float64(bin) + 0.5) / float64(bins) }

func (e *emphasis) apply(dst, src []float32) {
	copy(e.in, e.in[len(src):])
	copy(e.in[Delay+1:], src)
	for i := range dst {
		dst[i] = e.in[i+1] - tilt*e.in[i]
	}
}

// undo takes what is left of the block that apply made. It returns the energy of
// the samples in which the echo drove the microphone's converter to its limit,
// where too much has been subtracted.
func (e *emphasis) undo(dst, src []float32) (clicks float32) {
	const limit = 31500
	out := e.out + 1e-9 // never denormal
	for i, heard := range e.in[1:][:len(src)] {
		out = src[i] + tilt*out
		if dst[i] = out; heard*heard > limit*limit && (heard-out)*heard > limit*limit/2 {
			clicks += out * out
		}
	}
	e.out = out
	return clicks
}
