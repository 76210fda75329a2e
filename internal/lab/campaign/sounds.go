package campaign

import (
	"math"
	"math/rand/v2"

	"github.com/eravd/eravd/pkg/inband"
)

// sounds are what a call carries besides the modem. Each fills a clip with one
// random example, at any level.
var sounds = []struct {
	name     string
	generate func(clip []float64, r dice)
}{
	{"speech", speech},
	{"music", music},
	{"ringing", func(clip []float64, r dice) { progressTone(clip, r, r.between(0.4, 2), r.between(0.2, 4)) }},
	{"busy", func(clip []float64, r dice) { progressTone(clip, r, r.between(0.17, 0.5), r.between(0.17, 0.5)) }},
	{"DTMF", dtmf},
	{"noise", noise},
}

type dice struct{ *rand.Rand }

func (r dice) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

func pick[T any](r dice, choices ...T) T { return choices[r.IntN(len(choices))] }

// take cuts so many seconds off the front of a clip, or what is left.
func take(clip *[]float64, seconds float64) []float64 {
	n := min(int(seconds*inband.SampleRate), len(*clip))
	part := (*clip)[:n]
	*clip = (*clip)[n:]
	return part
}

// addSine adds a sine that fades by a factor of e^decay a second.
func addSine(x []float64, hertz, level, decay float64) {
	sin, cos := math.Sincos(2 * math.Pi * hertz / inband.SampleRate)
	turn := complex(cos, sin) * complex(math.Exp(-decay/inband.SampleRate), 0)
	for i, z := 0, complex(level, 0); i < len(x); i, z = i+1, z*turn {
		x[i] += imag(z)
	}
}

// resonate passes x through a formant that glides between two frequencies.
func resonate(x []float64, from, to, bandwidth float64) {
	radius := math.Exp(-math.Pi * bandwidth / inband.SampleRate)
	pole := func(hertz float64) float64 { return 2 * radius * math.Cos(2*math.Pi*hertz/inband.SampleRate) }
	a, step := pole(from), (pole(to)-pole(from))/float64(len(x))
	var y1, y2 float64
	for i := range x {
		x[i] += a*y1 - radius*radius*y2
		y1, y2, a = x[i], y1, a+step
	}
}

func normalise(x []float64, peak float64) {
	highest := math.SmallestNonzeroFloat32
	for _, v := range x {
		highest = max(highest, math.Abs(v))
	}
	for i := range x {
		x[i] *= peak / highest
	}
}

// speech is one speaker's syllables: glottal pulses or hiss through formants.
func speech(clip []float64, r dice) {
	voice := r.between(80, 400) // up to a child's, past the preamble's 364 pulses a second
	for len(clip) > 0 {
		take(&clip, pick(r, 0, 0, 0, 0.05, r.between(0.1, 0.8)))
		x := take(&clip, r.between(0.06, 0.35))
		voiced := r.Float64() < 0.75
		pitch, glide, phase := voice*r.between(0.8, 1.25), r.between(-2e-4, 2e-4), 1.0
		for i := range x {
			x[i] = 0.02 * r.NormFloat64()
			pitch *= 1 + glide
			if phase += pitch / inband.SampleRate; voiced && phase >= 1 {
				x[i], phase = 1, phase-1+r.between(-0.01, 0.01)
			}
			x[i] *= math.Sqrt(4 * float64(i*(len(x)-i)) / float64(len(x)*len(x)))
		}
		for _, band := range [][2]float64{{270, 850}, {850, 2300}, {2200, 3300}} {
			resonate(x, r.between(band[0], band[1]), r.between(band[0], band[1]), r.between(60, 200))
		}
		normalise(x, r.between(0.2, 1))
	}
}

// music is three voices of notes with overtones, held or plucked.
func music(clip []float64, r dice) {
	beat, decay, overtones := r.between(0.1, 0.5), pick(r, 0, r.between(1, 10)), 1+r.IntN(8)
	for range 3 {
		for rest := clip; len(rest) > 0; {
			x := take(&rest, beat*pick(r, 1.0, 1, 2, 4))
			note := 110 * math.Exp2(float64(r.IntN(48))/12)
			for k := 1.0; k <= float64(overtones) && k*note < 3800; k++ {
				addSine(x, k*note, 1/k, decay)
			}
		}
	}
}

// progressTone has the frequencies of networks, and those of the modem's tones.
func progressTone(clip []float64, r dice, on, off float64) {
	frequencies := pick(r, []float64{425}, []float64{450}, []float64{400, 450}, []float64{440, 480},
		[]float64{480, 620}, []float64{500}, []float64{800}, []float64{950, 1400, 1800})
	drift := r.between(0.98, 1.02)
	for len(clip) > 0 {
		x := take(&clip, on)
		for _, hertz := range frequencies {
			addSine(x, hertz*drift, 1, 0)
		}
		take(&clip, off)
	}
}

// dtmf is random keys (ITU-T Q.23).
func dtmf(clip []float64, r dice) {
	for len(clip) > 0 {
		x := take(&clip, r.between(0.04, 0.3))
		addSine(x, pick(r, 697.0, 770, 852, 941), 1, 0)
		addSine(x, pick(r, 1209.0, 1336, 1477, 1633), r.between(0.7, 1.4), 0)
		take(&clip, r.between(0.04, 0.3))
	}
}

// noise is white, a rumble or a crackle.
func noise(clip []float64, r dice) {
	memory, density := pick(r, 0, 0, 0.9, 0.99), pick(r, 1, 1, 0.2, 0.02)
	var y float64
	for i := range clip {
		if y *= memory; r.Float64() < density {
			y += r.NormFloat64()
		}
		clip[i] = y
	}
}
