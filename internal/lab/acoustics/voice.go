package acoustics

import (
	"math"
	"math/rand/v2"
)

// formants holds the first three of some vowels, in hertz.
var formants = [...][3]float64{
	{730, 1090, 2440}, {530, 1840, 2480}, {270, 2290, 3010}, {570, 840, 2410}, {300, 870, 2240}, {660, 1720, 2410}, {490, 1350, 1690},
}

// Voice returns speech-like sound at a level: syllables of a consonant and a
// gliding vowel, in words with short pauses. Each seed is another talker.
func Voice(rate int, seed uint64, level, seconds float64) []int16 {
	r := newRandom(seed)
	t := talker{random: r, rate: float64(rate), pitch: between(r, 90, 240), tract: between(r, 0.92, 1.15)}
	n := int(seconds * t.rate)
	for len(t.sound) < n {
		for range 1 + r.IntN(4) {
			t.consonant()
			t.vowel()
		}
		t.sound = append(t.sound, make([]float64, t.samples(0.03, 0.18))...)
	}
	return AtLevel(t.sound[:n], rate, level)
}

type talker struct {
	random             *rand.Rand
	rate, pitch, tract float64
	sound              []float64
}

func (t *talker) samples(least, most float64) int {
	return int(between(t.random, least, most) * t.rate)
}

// utter adds a sound with soft edges, at a random loudness about a mean square.
func (t *talker) utter(s []float64, power float64) {
	gain := math.Sqrt(power/meanSquare(s)) * amplitude(between(t.random, -6, 4))
	for i, v := range s {
		t.sound = append(t.sound, v*gain*math.Sqrt(math.Sin(math.Pi*float64(i)/float64(len(s)))))
	}
}

func (t *talker) consonant() {
	var hiss resonator
	hiss.tune(between(t.random, 0.2, 0.42), 0.15)
	s := make([]float64, t.samples(0.02, 0.08))
	for i := range s {
		s[i] = hiss.next(t.random.NormFloat64())
	}
	t.utter(s, 0.03)
}

func (t *talker) vowel() {
	from, to := formants[t.random.IntN(len(formants))], formants[t.random.IntN(len(formants))]
	pitch, rise := t.pitch*between(t.random, 0.8, 1.25), between(t.random, -0.2, 0.2)
	var tract [3]resonator
	var phase, soft float64
	s := make([]float64, t.samples(0.08, 0.22))
	for i := range s {
		along := float64(i) / float64(len(s))
		if i%32 == 0 {
			for n := range tract {
				tract[n].tune(t.tract*(from[n]+along*(to[n]-from[n])/2)/t.rate, float64(80+40*n)/t.rate)
			}
		}
		step := pitch * (1 + rise*along) / t.rate
		pulse := 0.03*t.random.NormFloat64() - step // breath, and no DC
		if phase += step; phase >= 1 {
			phase, pulse = phase-1, pulse+1
		}
		soft += 3000 / t.rate * (pulse - soft)
		s[i] = tract[2].next(tract[1].next(tract[0].next(soft)))
	}
	t.utter(s, 1)
}

type resonator struct{ a1, a2, y1, y2 float64 }

// tune takes shares of the sample rate.
func (r *resonator) tune(frequency, bandwidth float64) {
	radius := math.Exp(-math.Pi * bandwidth)
	r.a1, r.a2 = 2*radius*math.Cos(2*math.Pi*frequency), -radius*radius
}

func (r *resonator) next(x float64) float64 {
	r.y1, r.y2 = (1-r.a1-r.a2)*x+r.a1*r.y1+r.a2*r.y2, r.y1
	return r.y1
}
