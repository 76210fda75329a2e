package tables

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/lab/tables/csource"
	"github.com/eravd/eravd/pkg/inband"
)

// samplesOf reads values as 16-bit sound, loud enough to be sent.
func samplesOf(values []int64) ([]int16, bool) {
	const quietest = 1000
	if !within(values, math.MinInt16, math.MaxUint16) {
		return nil, false
	}
	samples := convert[int16](values, 0)
	return samples, int(slices.Max(samples))-int(slices.Min(samples)) >= quietest
}

// syncFrame is a preamble as an array spells it out, with its tone if it has one.
type syncFrame struct {
	tone     []int16
	preamble inband.Preamble
	levels   inband.Levels
}

// isDownlink goes by the offset, which only the downlink's preamble has.
func (s *syncFrame) isDownlink() bool { return s.levels.Rest != 0 }

// readSyncFrame wants one level throughout the preamble, but for evenly spaced
// pulses of two others. It passes over the negated frame of HL-ACK.
func readSyncFrame(a *csource.Array, builtIn *inband.Description) (s syncFrame, ok bool) {
	length := builtIn.Preamble.Samples
	if len(a.Values) != length && len(a.Values) != length+len(builtIn.Downlink.Tone) {
		return s, false
	}
	samples, ok := samplesOf(a.Values)
	if !ok {
		return s, false
	}
	s.tone, samples = samples[:len(samples)-length], samples[len(samples)-length:]
	sorted := slices.Sorted(slices.Values(samples))
	s.levels = inband.Levels{Minus: sorted[0], Rest: sorted[length/2], Plus: sorted[length-1]}
	p := inband.Preamble{Samples: length}
	for i, x := range samples {
		switch {
		case x == s.levels.Rest:
			continue
		case len(p.Signs) == 0:
			p.First = i
		case len(p.Signs) == 1:
			p.Spacing = i - p.First
		}
		sign, isPulse := map[int16]string{s.levels.Plus: "+", s.levels.Minus: "-"}[x]
		if !isPulse || i != p.First+len(p.Signs)*p.Spacing {
			return s, false
		}
		p.Signs += sign
	}
	s.preamble = p
	return s, len(p.Signs) == len(builtIn.Preamble.Signs) && s.levels.Rest >= 0
}

func (im *importer) syncFrames() {
	d := &im.d
	read := func(a *csource.Array) (syncFrame, bool) { return readSyncFrame(a, d) }
	preambles := find(im.arrays, func(a *csource.Array) (candidate[inband.Preamble], bool) {
		s, ok := read(a)
		return candidate[inband.Preamble]{value: s.preamble}, ok
	}, equal)
	if len(preambles) == 0 {
		preambles = find(im.arrays, im.readSigns, equal)
	}
	option[inband.Preamble]{"preamble", &d.Preamble, equal[inband.Preamble], differPreambles}.offer(im, preambles)

	levels := func(what string, field *inband.Levels, downlink bool) {
		option[inband.Levels]{what, field, equal[inband.Levels], differValues[inband.Levels]}.offer(im,
			find(im.arrays, func(a *csource.Array) (candidate[inband.Levels], bool) {
				s, ok := read(a)
				return candidate[inband.Levels]{value: s.levels}, ok && s.isDownlink() == downlink
			}, equal))
	}
	levels("uplink levels", &d.Uplink.Levels, false)
	levels("downlink levels", &d.Downlink.Levels, true)
	im.tone("fast tone", &d.Uplink.Fast.Tone, 500, false)
	im.tone("robust tone", &d.Uplink.Robust.Tone, 800, false)
	im.tone("downlink tone", &d.Downlink.Tone, 500, true)
}

func differPreambles(found, builtIn inband.Preamble) string {
	places := fmt.Sprintf("pulses from %d every %d, built in from %d every %d", found.First, found.Spacing, builtIn.First, builtIn.Spacing)
	if found.Signs == builtIn.Signs {
		return places
	}
	return fmt.Sprintf("signs %s, built in %s; %s", found.Signs, builtIn.Signs, places)
}

// readSigns reads the preamble's signs alone.
func (im *importer) readSigns(a *csource.Array) (c candidate[inband.Preamble], ok bool) {
	c.value, c.where = im.d.Preamble, "signs only"
	if len(a.Values) != len(c.value.Signs) {
		return c, false
	}
	negative, signs, ok := bitsOf(a.Values)
	c.value.Signs = ""
	for _, bit := range negative {
		c.value.Signs += "+-"[bit : bit+1]
	}
	return c, ok && signs
}

// tone takes a sine from a sync frame of its direction, or else one that stands alone.
func (im *importer) tone(what string, field *[]int16, hertz float64, downlink bool) {
	found := find(im.arrays, func(a *csource.Array) (candidate[[]int16], bool) {
		s, ok := readSyncFrame(a, &im.d)
		return candidate[[]int16]{value: s.tone}, ok && s.isDownlink() == downlink && isSine(s.tone, hertz)
	}, slices.Equal)
	if len(found) == 0 {
		found = find(im.arrays, func(a *csource.Array) (c candidate[[]int16], ok bool) {
			if len(a.Values) == len(*field) {
				c.value, ok = samplesOf(a.Values)
			}
			return c, ok && isSine(c.value, hertz)
		}, slices.Equal)
	}
	option[[]int16]{what, field, slices.Equal[[]int16], differLists[int16]}.offer(im, found)
}

func isSine(samples []int16, hertz float64) bool {
	var sum complex128
	for n, x := range samples {
		sum += cmplx.Rect(float64(x), 2*math.Pi*hertz*float64(n)/inband.SampleRate)
	}
	return 2*math.Pow(cmplx.Abs(sum), 2) > 0.8*float64(len(samples))*correlate(samples, samples)
}

func correlate(a, b []int16) (sum float64) {
	for i, x := range a {
		sum += float64(x) * float64(b[i])
	}
	return sum
}

func (im *importer) symbols() {
	im.alphabet("fast symbols", &im.d.Uplink.Fast.Symbols)
	im.alphabet("robust symbols", &im.d.Uplink.Robust.Symbols)
	im.alphabet("downlink symbols", &im.d.Downlink.Symbols)
}

// alphabet takes a table of all waveforms, or else the basic one.
func (im *importer) alphabet(what string, field *[][]int16) {
	builtIn := *field
	found := find(im.arrays, func(a *csource.Array) (candidate[[][]int16], bool) { return readAlphabet(a, builtIn) }, equalRows)
	if len(found) == 0 {
		found = find(im.arrays, func(a *csource.Array) (candidate[[][]int16], bool) { return readPulse(a, builtIn) }, equalRows)
	}
	option[[][]int16]{what, field, equalRows[int16], differRows[int16]}.offer(im, found)
}

// readAlphabet wants different rows that are each the first, rotated or negated.
func readAlphabet(a *csource.Array, builtIn [][]int16) (c candidate[[][]int16], ok bool) {
	rows, ok := rowsOf(a, len(builtIn), len(builtIn[0]))
	if !ok {
		return c, false
	}
	for _, row := range rows {
		samples, ok := samplesOf(row)
		if !ok || slices.ContainsFunc(c.value, func(s []int16) bool { return slices.Equal(s, samples) }) {
			return c, false
		}
		c.value = append(c.value, samples)
		if _, _, related := relate(c.value[0], samples); !related {
			return c, false
		}
	}
	return c, true
}

// readPulse can tell a basic waveform only by its likeness to the built-in one,
// whose rotations and signs it then gets.
func readPulse(a *csource.Array, builtIn [][]int16) (c candidate[[][]int16], ok bool) {
	const likeness = 0.9
	if len(a.Values) != len(builtIn[0]) {
		return c, false
	}
	pulse, ok := samplesOf(a.Values)
	if !ok || correlate(pulse, builtIn[0]) < likeness*math.Sqrt(correlate(pulse, pulse)*correlate(builtIn[0], builtIn[0])) {
		return c, false
	}
	for _, symbol := range builtIn {
		shift, sign, _ := relate(builtIn[0], symbol)
		c.value = append(c.value, rotate(pulse, shift, sign))
	}
	c.where = "basic waveform only"
	return c, true
}

func rotate(waveform []int16, shift int, sign int16) []int16 {
	out := make([]int16, len(waveform))
	for i, x := range waveform {
		out[(i+shift)%len(out)] = sign * x
	}
	return out
}

// relate returns the rotation and sign that make one waveform of another.
func relate(from, to []int16) (shift int, sign int16, ok bool) {
	for shift := range from {
		for _, sign := range []int16{1, -1} {
			if slices.Equal(rotate(from, shift, sign), to) {
				return shift, sign, true
			}
		}
	}
	return 0, 0, false
}

func (im *importer) codewords() {
	option[[][]int]{"codewords", &im.d.Downlink.Codewords, equalRows[int], func(found, builtIn [][]int) string {
		join := strings.NewReplacer("] [", " ", " ", "", "[", "", "]", "").Replace
		return join(fmt.Sprintf("%X", found)) + ", built in " + join(fmt.Sprintf("%X", builtIn))
	}}.offer(im, find(im.arrays, readCodewords, equalRows))
}

// readCodewords reads four words of 60 bits, given as bits, hex digits or whole
// numbers. As words of a BCH code they must be far apart.
func readCodewords(a *csource.Array) (c candidate[[][]int], ok bool) {
	const words, wordBits, digitBits, leastDistance = 4, 60, 4, 24
	size := words * wordBits / len(a.Values)
	if !slices.Contains([]int{1, digitBits, wordBits}, size) || !within(a.Values, 0, 1<<size-1) {
		return c, false
	}
	rows, ok := rowsOf(a, words, wordBits/size)
	if !ok {
		return c, false
	}
	var before []uint64
	for _, row := range rows {
		var word uint64
		for _, v := range row {
			word = word<<size | uint64(v)
		}
		if slices.ContainsFunc(before, func(other uint64) bool { return bits.OnesCount64(word^other) < leastDistance }) {
			return c, false
		}
		before = append(before, word)
		var digits []int
		for shift := wordBits - digitBits; shift >= 0; shift -= digitBits {
			digits = append(digits, int(word>>shift&15))
		}
		c.value = append(c.value, digits)
	}
	return c, true
}
