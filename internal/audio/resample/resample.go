// Package resample converts between 8 kHz mono and a sound card's multiple of
// that rate, in any number of interleaved channels.
//
// The filter is flat to 3.4 kHz, is 65 dB down from 4.2 kHz on, and delays by
// 3 ms. At 8 kHz there is none, and samples pass unchanged.
package resample

import "math"

const (
	tapsPerPhase = 48
	cutoff       = 3800.0 / 8000 // of the low rate
	kaiserBeta   = 6.8
)

// lowPass returns a Kaiser-windowed sinc for the high rate, with a gain of 1.
func lowPass(factor int) []float32 {
	if factor == 1 {
		return []float32{1}
	}
	exact := make([]float64, tapsPerPhase*factor)
	middle := float64(len(exact)-1) / 2 // between two taps
	sum := 0.0
	for i := range exact {
		t := float64(i) - middle
		window := besselI0(kaiserBeta * math.Sqrt(1-t*t/(middle*middle)))
		exact[i] = window * math.Sin(2*math.Pi*cutoff*t/float64(factor)) / t
		sum += exact[i]
	}
	taps := make([]float32, len(exact))
	for i := range taps {
		taps[i] = float32(exact[i] / sum)
	}
	return taps
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-12*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

func filter(taps, signal []float32) int16 {
	signal = signal[:len(taps)]
	var sum float32
	for i, tap := range taps {
		sum += tap * signal[i]
	}
	return int16(max(math.MinInt16, min(math.MaxInt16, math.Round(float64(sum)))))
}

// Down converts a card's capture to 8 kHz mono.
type Down struct {
	factor, channels int
	taps             []float32
	signal           []float32 // the end of the last block, then this one
}

// NewDown returns a converter for blocks of that many samples at 8 kHz.
func NewDown(factor, channels, block int) *Down {
	taps := lowPass(factor)
	return &Down{factor, channels, taps, make([]float32, len(taps)-1+block*factor)}
}

// Convert turns one block of the card's, the mean of its channels, into out.
func (d *Down) Convert(out, in []int16) {
	fresh := d.signal[len(d.taps)-1:]
	for i := range fresh {
		sum := 0
		for _, sample := range in[i*d.channels:][:d.channels] {
			sum += int(sample)
		}
		fresh[i] = float32(sum) / float32(d.channels)
	}
	for i := range out {
		out[i] = filter(d.taps, d.signal[(i+1)*d.factor-1:])
	}
	copy(d.signal, d.signal[len(fresh):])
}

// Up converts 8 kHz mono to a card's playback.
type Up struct {
	channels int
	phases   [][]float32 // the taps that meet a sample, oldest sample first
	signal   []float32   // the end of the last block, then this one
}

// NewUp returns a converter for blocks of that many samples at 8 kHz.
func NewUp(factor, channels, block int) *Up {
	taps := lowPass(factor)
	u := &Up{channels, make([][]float32, factor), make([]float32, len(taps)/factor-1+block)}
	for i := len(taps) - 1; i >= 0; i-- {
		u.phases[i%factor] = append(u.phases[i%factor], taps[i]*float32(factor))
	}
	return u
}

// Convert turns one block into out, the same on every channel.
func (u *Up) Convert(out, in []int16) {
	fresh := u.signal[len(u.signal)-len(in):]
	for i, sample := range in {
		fresh[i] = float32(sample)
	}
	for i := range in {
		for _, taps := range u.phases {
			sample := filter(taps, u.signal[i:])
			for channel := range u.channels {
				out[channel] = sample
			}
			out = out[u.channels:]
		}
	}
	copy(u.signal, u.signal[len(in):])
}
