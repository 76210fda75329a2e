// Package acoustics is a modelled cabin, with voices to speak in it and the
// measures by which hands-free processing is judged. A model is not a vehicle:
// its figures show what the software does, not what a unit achieves.
package acoustics

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// Levels are in dBov, in which 0 is a full-scale square wave.
const fullScale = 32768

func amplitude(dB float64) float64   { return math.Pow(10, dB/20) }
func decibels(power float64) float64 { return 10 * math.Log10(power) }

type sample interface{ int16 | float32 | float64 }

func meanSquare[T sample](s []T) (sum float64) {
	for _, v := range s {
		sum += float64(v) * float64(v)
	}
	return sum / float64(max(len(s), 1))
}

// power is the mean square, but no less than one step of the samples.
func power(s []int16) float64 { return max(meanSquare(s), 1) }

// Level returns the level of a sound.
func Level(s []int16) float64 { return decibels(power(s) / (fullScale * fullScale)) }

func quantise(v float64) int16 { return int16(min(max(math.Round(v), math.MinInt16), math.MaxInt16)) }

func scaled[T sample](s []T, factor float64) []int16 {
	out := make([]int16, len(s))
	for i, v := range s {
		out[i] = quantise(factor * float64(v))
	}
	return out
}

// AtLevel returns speech scaled so that it has a level, leaving out its pauses.
func AtLevel[T sample](speech []T, rate int, level float64) []int16 {
	var sum, active float64
	threshold, n := meanSquare(speech)/100, rate/50
	for rest := speech; len(rest) >= n; rest = rest[n:] {
		if p := meanSquare(rest[:n]); p > threshold {
			sum, active = sum+p, active+1
		}
	}
	return scaled(speech, fullScale*amplitude(level)/math.Sqrt(sum/active))
}

// A Span is a stretch of time in seconds, without its end.
type Span [2]float64

func (s Span) of(sound []int16, rate int) []int16 {
	return sound[int(s[0]*float64(rate)):int(s[1]*float64(rate))]
}

// place returns a silence of some seconds, with the start of sound in the span.
func place(sound []int16, rate int, at Span, seconds float64) []int16 {
	out := make([]int16, int(seconds*float64(rate)))
	part, fade := at.of(out, rate), rate/200
	copy(part, sound)
	for i := range fade {
		last := &part[len(part)-1-i]
		*last = int16(int(*last) * i / fade)
	}
	return out
}

// Tone returns a sine.
func Tone(rate int, hertz, level, seconds float64) []int16 {
	s := make([]float64, int(seconds*float64(rate)))
	for i := range s {
		s[i] = math.Sqrt2 * math.Sin(2*math.Pi*hertz*float64(i)/float64(rate))
	}
	return scaled(s, fullScale*amplitude(level))
}

func newRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 112)) }

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

// spectrogram returns the magnitudes of Hann-windowed frames of 32 ms, which
// overlap by half. Bins are 31.25 Hz apart.
func spectrogram(s []int16, rate int) (frames [][]float64) {
	n := rate * 32 / 1000
	window, turns := make([]float64, n), make([]complex128, n)
	for i := range n {
		turns[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/float64(n))
		window[i] = 0.5 - 0.5*real(turns[i])
	}
	bins := make([]complex128, n)
	for ; len(s) >= n; s = s[n/2:] {
		for i := range bins {
			bins[i] = complex(window[i]*float64(s[i]), 0)
		}
		frame := make([]float64, n/2)
		for k, v := range fourier(bins, turns)[:n/2] {
			frame[k] = cmplx.Abs(v)
		}
		frames = append(frames, frame)
	}
	return frames
}

const binHertz = 31.25

// fourier is Stockham's transform. It uses x up.
func fourier(x, turns []complex128) []complex128 {
	y, half := make([]complex128, len(x)), len(x)/2
	for run := 1; run <= half; run *= 2 {
		for i := range half {
			start := i - i%run
			y[i+start], y[i+start+run] = x[i]+x[i+half], (x[i]-x[i+half])*turns[start]
		}
		x, y = y, x
	}
	return x
}
