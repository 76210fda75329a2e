package world

import (
	"bytes"
	"math"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/pkg/inband"
)

// A Transcript has a mark for each frame of a sound: one of those below, or the
// letter of a prompt's note. It knows prompts by their tones only.
type Transcript []byte

const (
	silenceMark = '.'
	speechMark  = 's'
	signalMark  = '#'

	// audible is the level above which a sample counts as sound.
	audible = 500
)

// notes are in hertz, as docs/prompts.md gives them.
var notes = map[byte]float64{'L': 659, 'M': 880, 'H': 1109, 'T': 1319}

// Transcribe judges 8 kHz sound.
func Transcribe(sound []int16) (t Transcript) {
	for frame := range slices.Chunk(sound, inband.FrameSamples) {
		t = append(t, classify(frame))
	}
	return t
}

// Speech returns for how long there was a voice like [psap.Speech].
func (t Transcript) Speech() time.Duration { return t.time(speechMark) }

// Signal returns for how long there was a sound that is neither that nor a
// prompt, as a modem's is.
func (t Transcript) Signal() time.Duration { return t.time(signalMark) }

// Notes returns for how long there was any part of a prompt.
func (t Transcript) Notes() (total time.Duration) {
	for letter := range notes {
		total += t.time(letter)
	}
	return total
}

func (t Transcript) time(mark byte) time.Duration {
	return time.Duration(bytes.Count(t, []byte{mark})) * cellular.FramePeriod
}

// Prompts returns, in order, those that were played whole and without a gap.
func (t Transcript) Prompts() (prompts []core.Prompt) {
	tones := map[core.Prompt]Transcript{}
	for _, p := range prompt.All() {
		tones[p] = Transcribe(prompt.Tone(p))
	}
	for len(t) > 0 {
		var longest core.Prompt
		for p, tone := range tones {
			if len(tone) > len(tones[longest]) && bytes.HasPrefix(t, tone) {
				longest = p
			}
		}
		if longest != "" {
			prompts = append(prompts, longest)
		}
		t = t[max(1, len(tones[longest])):]
	}
	return prompts
}

func classify(frame []int16) byte {
	if slices.Max(frame) <= audible {
		return silenceMark
	}
	for letter, hertz := range notes {
		if isTone(frame, hertz) {
			return letter
		}
	}
	// A modem's message begins with one of these.
	if !isTone(frame, 500) && !isTone(frame, 800) && isVoiced(frame) {
		return speechMark
	}
	return signalMark
}

// isTone allows for a ramp: of a sinusoid, each sample follows from the two before.
func isTone(frame []int16, hertz float64) bool {
	twiceCos := 2 * math.Cos(2*math.Pi*hertz/inband.SampleRate)
	var miss, energy float64
	for i := 2; i < len(frame); i++ {
		a, b, c := float64(frame[i-2]), float64(frame[i-1]), float64(frame[i])
		miss, energy = miss+(a+c-twiceCos*b)*(a+c-twiceCos*b), energy+b*b
	}
	return miss < 0.003*energy
}

// isVoiced looks for a pitch of 100 to 150 Hz, in a sound with little treble.
func isVoiced(frame []int16) bool {
	if likeness(frame, 1) < 0.6 {
		return false
	}
	for period := inband.SampleRate / 150; period <= inband.SampleRate/100; period++ {
		if likeness(frame, period) > 0.85 {
			return true
		}
	}
	return false
}

// likeness is the correlation of a frame with itself, lag samples on.
func likeness(frame []int16, lag int) float64 {
	var offset, both, early, late float64
	for _, x := range frame {
		offset += float64(x) / float64(len(frame))
	}
	for i := lag; i < len(frame); i++ {
		a, b := float64(frame[i-lag])-offset, float64(frame[i])-offset
		both, early, late = both+a*b, early+a*a, late+b*b
	}
	return both / math.Sqrt(early*late+1)
}
