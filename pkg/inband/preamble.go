package inband

import (
	"encoding/binary"
	"math/bits"
)

const (
	// screenLead is by how many pulses the signs must agree or disagree with
	// the preamble before a place is looked at: 3 standard deviations of noise.
	screenLead = 25

	preambleScore = 0.58
	partScore     = 0.35
	peakRadius    = 5

	// shadowSamples is how long after a preamble only a stronger one counts. A
	// codec leaves weak copies, and the preamble resembles itself when shifted.
	shadowSamples = 1500
)

// preambleParts are tested one by one, since a sync fragment matches the first
// or the last of them in full.
var preambleParts = [...]struct{ from, to int }{{0, 27}, {27, 42}, {42, pulseCount}}

// preamble is one that was found.
type preamble struct {
	start    int64 // of its sync frame
	strength int32
	negated  bool
}

// finder searches the input for preambles.
type finder struct {
	history
	latest preamble
}

// listen takes a frame, and reports whether it changed f.latest.
func (f *finder) listen(t *Tables, in *Frame) (found bool) {
	f.add(in)
	start := f.end() - peakRadius - FrameSamples - t.lastPulse
	var matches [FrameSamples]uint8
	t.comb.Match(&matches, f.signs[f.index(start+t.firstPulse):])

	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for i := 0; i < FrameSamples; i += 8 {
		eight := binary.LittleEndian.Uint64(matches[i:])
		high := eight + (128-pulseCount-screenLead)*ones
		low := ^(eight + (127-pulseCount+screenLead)*ones)
		for marks := (high | low) & tops; marks != 0; marks &= marks - 1 {
			found = f.examine(t, start+int64(i+bits.TrailingZeros64(marks)/8)) || found
		}
	}
	return found
}

// examine makes the preamble of a sync frame at start the latest, if it is one.
func (f *finder) examine(t *Tables, start int64) bool {
	spacing := t.d.Preamble.Spacing
	x := f.from(start + t.firstPulse - peakRadius)
	var sum, strongest int32
	var energy int64
	var parts [len(preambleParts)]pulseSums
	for i, part := range preambleParts {
		parts[i] = sumPulses(x[peakRadius+part.from*spacing:], t.signs[part.from:part.to], spacing)
		sum, energy = sum+parts[i].sum, energy+parts[i].energy
		strongest = max(strongest, abs(parts[i].mean()))
	}
	if start-f.latest.start < shadowSamples && abs(sum) <= f.latest.strength ||
		cosine(int64(abs(sum)), energy, pulseCount) <= preambleScore {
		return false
	}
	for _, part := range parts {
		if part = part.signed(sum < 0); part.score() <= partScore || part.mean() < strongest/5 {
			return false
		}
	}
	for near := range 2*peakRadius + 1 {
		if near != peakRadius && abs(sumPulses(x[near:], t.signs[:], spacing).sum) > abs(sum) {
			return false
		}
	}
	f.latest = preamble{start: start, strength: abs(sum), negated: sum < 0}
	return true
}

// pulseSums is the correlation with a run of the preamble's pulses.
type pulseSums struct {
	sum, count int32
	energy     int64
}

func sumPulses(x []int16, signs []int8, spacing int) pulseSums {
	var sum int32
	var energy int64
	for k, sign := range signs {
		v := int32(x[k*spacing])
		sum += v * int32(sign)
		energy += int64(v * v)
	}
	return pulseSums{sum, int32(len(signs)), energy}
}

func (p pulseSums) mean() int32    { return p.sum / p.count }
func (p pulseSums) score() float64 { return cosine(int64(p.sum), p.energy, int64(p.count)) }

func (p pulseSums) signed(negate bool) pulseSums {
	p.sum *= int32(signOf(negate))
	return p
}
