package psap

import (
	"math"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/pkg/inband"
)

const (
	syllableFrames = 10
	phraseFrames   = 125 // the syllables, then a pause: 2.5 s
)

// vowels holds the first two formants of each syllable, in hertz.
var vowels = [...][2]float64{{730, 1090}, {530, 1840}, {300, 2200}, {570, 840}, {660, 1720}}

// Speech makes a voice-like sound: a second of vowels on a falling pitch, then
// a pause of 1.5 s, over and over. The zero value is ready for use.
type Speech struct {
	frame int
	phase float64 // of the pitch, in cycles
}

// Next fills the next frame, and reports whether it is part of a phrase.
func (s *Speech) Next(f *cellular.Frame) (speaking bool) {
	frame := s.frame
	s.frame = (frame + 1) % phraseFrames
	syllable := frame / syllableFrames
	if syllable >= len(vowels) {
		*f = cellular.Frame{}
		return false
	}
	pitch := 150 - float64(frame)
	gains := harmonics(pitch, vowels[syllable])
	for i := range f {
		s.phase = math.Mod(s.phase+pitch/inband.SampleRate, 1)
		// sin(kx) by recurrence from sin x and cos x.
		sin, cos := math.Sincos(2 * math.Pi * s.phase)
		sum, before := 0.0, 0.0
		for _, gain := range gains {
			sum += gain * sin
			sin, before = 2*cos*sin-before, sin
		}
		along := float64(frame%syllableFrames*len(f)+i) / float64(syllableFrames*len(f))
		f[i] = int16(2000 * sum * math.Sin(math.Pi*along))
	}
	return true
}

// harmonics returns the strength of each multiple of the pitch, from the first.
func harmonics(pitch float64, formants [2]float64) (gains [22]float64) {
	const bandwidth = 110
	for k := range gains {
		for n, formant := range formants {
			off := (float64(k+1)*pitch - formant) / bandwidth
			gains[k] += 1 / (float64(n+1) * (1 + off*off))
		}
	}
	return gains
}
