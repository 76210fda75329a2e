package inband

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/eravd/eravd/pkg/inband/internal/kernel"
)

const (
	// screenLead is by how many pulses the signs must agree or disagree with
	// the preamble before a place is looked at: 3 standard deviations of noise.
	screenLead = 25

	preambleScore = 0.58
	partScore     = 0.35
	// restScore is for all but the strongest part, where lost frames spoil one.
	restScore  = 0.45
	peakRadius = 5

	// Places are correlated in groups, with a margin on either side.
	groupSize   = 16
	groupMargin = (kernel.Lags - groupSize) / 2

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
	whole    bool // every part of it was there
}

// finder searches the input for preambles.
type finder struct {
	history
	latest preamble
}

// listen takes a frame, and reports whether it changed f.latest. It screens
// every place by the signs of the samples alone, which needs no level.
func (f *finder) listen(t *Tables, in *Frame) (found bool) {
	f.add(in)
	start := f.end() - groupMargin - FrameSamples - t.lastPulse
	var matches [FrameSamples]uint8
	t.comb.Match(&matches, f.signs[f.index(start+t.firstPulse):])
	for i := 0; i < FrameSamples; i += groupSize {
		marks := [...]uint64{outliers(matches[i:]), outliers(matches[i+8:])}
		if marks[0]|marks[1] != 0 {
			found = f.findPeaks(t, start+int64(i), marks) || found
		}
	}
	return found
}

// outliers sets the top bit of each of eight matches that passes the screen.
func outliers(matches []uint8) uint64 {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	eight := binary.LittleEndian.Uint64(matches)
	high := eight + (128-pulseCount-screenLead)*ones
	low := ^(eight + (127-pulseCount+screenLead)*ones)
	return (high | low) & tops
}

// findPeaks examines the marked places of a group where the correlation peaks.
func (f *finder) findPeaks(t *Tables, start int64, marks [groupSize / 8]uint64) (found bool) {
	var sums [kernel.Lags]int32
	t.comb.Sum(&sums, f.from(start+t.firstPulse-groupMargin))
	for half, mark := range marks {
		for ; mark != 0; mark &= mark - 1 {
			i := 8*half + bits.TrailingZeros64(mark)/8
			sum := sums[groupMargin+i]
			shadowed := start+int64(i)-f.latest.start < shadowSamples && abs(sum) <= f.latest.strength
			near := sums[groupMargin+i-peakRadius:][:2*peakRadius+1]
			if !shadowed && !slices.ContainsFunc(near, func(s int32) bool { return abs(s) > abs(sum) }) {
				found = f.examine(t, start+int64(i), sum < 0) || found
			}
		}
	}
	return found
}

// examine makes the preamble of a sync frame at start the latest, if it is one.
func (f *finder) examine(t *Tables, start int64, negated bool) bool {
	x, spacing := f.from(start+t.firstPulse), t.d.Preamble.Spacing
	var all, strongest pulseSums
	var parts [len(preambleParts)]pulseSums
	for i, part := range preambleParts {
		parts[i] = sumPulses(x[part.from*spacing:], t.signs[part.from:part.to], spacing).signed(negated)
		all = pulseSums{all.sum + parts[i].sum, pulseCount, all.energy + parts[i].energy}
		if i == 0 || parts[i].mean() > strongest.mean() {
			strongest = parts[i]
		}
	}
	if all.score() <= preambleScore {
		return false
	}
	holds := func(p pulseSums, score float64) bool { return p.score() > score && p.mean() >= strongest.mean()/5 }
	whole := holds(parts[0], partScore) && holds(parts[1], partScore) && holds(parts[2], partScore)
	rest := pulseSums{all.sum - strongest.sum, all.count - strongest.count, all.energy - strongest.energy}
	if !whole && !holds(rest, restScore) {
		return false
	}
	f.latest = preamble{start: start, strength: all.sum, negated: negated, whole: whole}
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
