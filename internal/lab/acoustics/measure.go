package acoustics

import (
	"math"
	"strings"
)

// A Measure is a figure of a send path's output, over a window of a scene.
type Measure string

// The measures. Those "after" are the same over a later window.
const (
	// ERLE is the microphone's power over the output's, in dB.
	ERLE      Measure = "erle"
	ERLEAfter Measure = "erle_after"
	// T20 is the seconds until ERLE stays at 20 dB, or infinity.
	T20      Measure = "t20"
	T20After Measure = "t20_after"
	// NearLoss is the dB lost of the occupant's speech in double talk, and SoloLoss alone.
	NearLoss Measure = "near_att"
	SoloLoss Measure = "solo_att"
	// NearSDR is that speech over the output's difference from it, in dB.
	NearSDR Measure = "near_sdr"
)

// Unit returns "s" or "db".
func (m Measure) Unit() string {
	if strings.HasPrefix(string(m), string(T20)) {
		return "s"
	}
	return "db"
}

// Merit turns a figure into one of which more is better, and leaves out what
// nobody would hear: ERLE beyond 55 dB, and a loss under 1 dB.
func (m Measure) Merit(figure float64) float64 {
	switch m {
	case ERLE, ERLEAfter:
		return min(figure, 55)
	case NearLoss, SoloLoss:
		return -max(figure, 1)
	case T20, T20After:
		return -figure
	default:
		return figure
	}
}

// Score returns the figures of an output that is in line with the microphone.
func (s Scene) Score(out []int16) map[Measure]float64 {
	figures := map[Measure]float64{}
	for m, window := range s.Windows {
		microphone, out := window.of(s.Microphone, s.Rate), window.of(out, s.Rate)
		switch m {
		case ERLE, ERLEAfter:
			figures[m] = Level(microphone) - Level(out)
		case T20, T20After:
			figures[m] = timeTo20(microphone, out, s.Rate)
		case NearLoss, SoloLoss:
			figures[m] = SpeechLoss(window.of(s.Near, s.Rate), out, s.Rate)
		case NearSDR:
			figures[m] = compare(window.of(s.Near, s.Rate), out, s.Rate, func(n, o float64) float64 { return n - o })
		}
	}
	return figures
}

// SpeechLoss returns the dB of speech that out lacks, bin by bin, so that other
// sound cannot make up for it.
func SpeechLoss(speech, out []int16, rate int) float64 { return compare(speech, out, rate, math.Min) }

// compare returns the power of speech over that of f, from 310 to 3400 Hz.
func compare(speech, out []int16, rate int, f func(speech, out float64) float64) float64 {
	var whole, part float64
	outFrames := spectrogram(out, rate)
	for i, frame := range spectrogram(speech, rate) {
		for k := 10; k <= 108; k++ {
			v := f(frame[k], outFrames[i][k])
			whole, part = whole+frame[k]*frame[k], part+v*v
		}
	}
	return decibels(whole / part)
}

// timeTo20 looks at the loud stretches of 250 ms, one every 10 ms, for the first
// from which all have lost 20 dB for a second.
func timeTo20(microphone, out []int16, rate int) float64 {
	length, loud, first := rate/4, power(microphone)/2, -1
	for at := 0; at+length <= len(microphone) && (first < 0 || at < first+rate); at += rate / 100 {
		switch heard := power(microphone[at:][:length]); {
		case heard < loud:
		case heard < 100*power(out[at:][:length]):
			first = -1
		case first < 0:
			first = at
		}
	}
	if first < 0 || first+rate > len(microphone) {
		return math.Inf(1)
	}
	return float64(first) / float64(rate)
}
