package prompt

import (
	"math"
	"strings"
	"sync"

	"github.com/eravd/eravd/internal/core"
)

// signatures are the built-in tones, a mark for each tenth of a second: L, M, H
// and T are the pitches from low to top, - holds a note and . is a rest. They
// differ in rhythm or contour, since few can name a pitch. Test mode's questions
// are a top note and then their number.
var signatures = map[core.Prompt]string{
	core.PromptDialling:   "M---..M---",
	core.PromptSendingMSD: "THTHTHTH",
	core.PromptConnected:  "LMH--",
	core.PromptImpossible: "H---M---L-------",
	core.PromptCancelled:  "H-L-",
	core.PromptBatteryLow: "ML....ML....ML",
	core.PromptGarageOn:   "H.H.L-----",
	core.PromptGarageOff:  "L.L.H-----",

	core.PromptTestSpeaker:  "T--..M",
	core.PromptTestSpeak:    "T--..M..M",
	core.PromptTestHeard:    "T--..M..M..M",
	core.PromptTestLamps:    "T--..M..M..M..M",
	core.PromptTestSOS:      "T--..M..M..M..M..M",
	core.PromptTestIgnition: "T--..M..M..M..M..M..M",
	core.PromptTestPassed:   "L-H-M-T-----",
	core.PromptTestFailed:   "L----.L----.L----",

	core.PromptEcho: "H---",
}

// pitches, in hertz, are a major chord that a small loudspeaker can play. None
// is near the 500 and 800 Hz with which the in-band modem's messages begin.
var pitches = map[byte]float64{'L': 659, 'M': 880, 'H': 1109, 'T': 1319}

const (
	markSamples = Rate / 10
	// rampSamples at each end of a note keep it from clicking.
	rampSamples = Rate / 100
)

var tones = sync.OnceValue(func() map[core.Prompt][]int16 {
	all := map[core.Prompt][]int16{}
	for p, signature := range signatures {
		all[p] = synthesise(signature)
	}
	return all
})

// Tone returns a prompt's built-in sound, which must not be changed.
func Tone(p core.Prompt) []int16 { return tones()[p] }

func synthesise(signature string) []int16 {
	sound := make([]int16, len(signature)*markSamples)
	for at := range len(signature) {
		hertz, isNote := pitches[signature[at]]
		if !isNote {
			continue
		}
		marks := len(signature[at:]) - len(strings.TrimLeft(signature[at+1:], "-"))
		note := sound[at*markSamples:][:marks*markSamples]
		for i := range note {
			note[i] = int16(math.Sqrt2 * nominalLevel * ramp(i, len(note)) * math.Sin(2*math.Pi*hertz*float64(i)/Rate))
		}
	}
	return sound
}

// ramp returns the gain of sample i of n.
func ramp(i, n int) float64 {
	edge := min(i, n-1-i)
	if edge >= rampSamples {
		return 1
	}
	return (1 - math.Cos(math.Pi*float64(edge)/rampSamples)) / 2
}
