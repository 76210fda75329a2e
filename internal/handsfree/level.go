package handsfree

import (
	"errors"
	"math"

	"github.com/eravd/eravd/internal/handsfree/internal/suppress"
)

func (d Decibels) factor() float32 { return float32(math.Exp(float64(d) * math.Ln10 / 20)) }

// level returns that of a mean square, against a full-scale square wave (dBov).
func level(power float32) Decibels {
	return Decibels(10 * math.Log10(float64(power)/(1<<30)+1e-12))
}

const (
	// nominalSpeech is -16 dBm0 (K.3).
	nominalSpeech Decibels = -22
	// The range of the send AGC (L.1.1).
	minSendGain, maxSendGain Decibels = -6, 12

	// quietCabin is the noise, after the trim, up to which nominal volume keeps
	// the far end 6 dB above it (L.2).
	quietCabin Decibels = -46
	// maxReceiveGain is what the UNECE draft asks for in 15.1.4.11.
	maxReceiveGain Decibels = 15
)

// A sendAGC brings the occupants' speech to the nominal level (L.1).
type sendAGC struct {
	speech float32 // its recent power
	frames int     // of speech in a row
	heard  int     // frames in speech, up to its memory
	gain   Decibels
}

// next returns the gain for a frame.
func (a *sendAGC) next(scene suppress.Scene, trim Decibels) Decibels {
	const (
		onset  = 3  // frames; a knock is shorter
		memory = 40 // frames
		slew   = 1.5
	)
	if a.frames++; scene.Speech < max(scene.Noise, scene.Echo/4) || !scene.Talking {
		a.frames = 0
	}
	if a.frames >= onset {
		a.heard = min(a.heard+1, memory)
		a.speech += (scene.Speech - a.speech) / float32(a.heard)
		want := min(max(nominalSpeech-trim-level(a.speech), minSendGain), maxSendGain)
		a.gain += min(max(want-a.gain, -slew), slew)
	}
	return a.gain
}

// A receiveAGC raises the volume with the cabin's steady noise (L.2).
type receiveAGC struct{ gain Decibels }

func (a *receiveAGC) follow(scene suppress.Scene, trim Decibels) {
	const slew = 0.2 // a frame
	want := min(max(level(scene.Noise)+trim-quietCabin, 0), maxReceiveGain)
	if want < a.gain || !scene.Talking {
		a.gain += min(max(want-a.gain, -slew), slew)
	}
}

// An output applies a gain that changes smoothly, and holds it down to what the
// frame's peak allows, so that loud speech is not distorted.
type output struct{ gain float32 }

var (
	unity         = output{1}
	errNotANumber = errors.New("a sample is not a number")
)

func newOutput(gain Decibels) output { return output{gain.factor()} }

// write writes nothing if it fails.
func (o *output) write(dst []int16, src []float32, gain Decibels) error {
	const (
		rise = 1.19 // 1.5 dB a frame, as fast as the send AGC
		sign = 1 << 31
	)
	// Without the sign, the bits of floats are in their order, and NaN is last.
	var bits uint32
	for _, v := range src {
		bits = max(bits, math.Float32bits(v)&^sign)
	}
	peak, target := math.Float32frombits(bits), gain.factor()
	if !(peak*target <= math.MaxFloat32) {
		return errNotANumber
	}
	fits := math.MaxInt16 / (peak + 1)
	now := min(o.gain, fits)
	o.gain = min(target, now*rise, fits)
	step := (o.gain - now) / float32(len(src))
	dst = dst[:len(src)]
	for i, v := range src {
		// Rounds by way of a positive number, without a branch.
		dst[i] = int16(int32(v*(now+step*float32(i))+32768.5) - 32768)
	}
	return nil
}
