package tables

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/lab/tables/csource"
)

func (im *importer) scrambler() error {
	found := find(im.arrays, readScrambler, sameOrComplement)
	if len(found) == 0 { // packed bits look like any data, so they come second
		found = find(im.arrays, readPackedScrambler, slices.Equal)
	}
	return require(im, "scrambler", "array of 1148 bits", found, &im.d.Coding.Scrambler)
}

// bitsOf reads values of 0 and 1, or signs, of which -1 is taken for the bit 1.
func bitsOf(values []int64) (bitList []int, signs, ok bool) {
	if within(values, 0, 1) {
		return convert[int](values, 0), false, true
	}
	for _, v := range values {
		switch v {
		case 1:
			bitList = append(bitList, 0)
		case -1, 0xFF, 0xFFFF:
			bitList = append(bitList, 1)
		default:
			return nil, false, false
		}
	}
	return bitList, true, true
}

// looksRandom tells a scrambler from a mask or a puncturing pattern.
func looksRandom(bitList []int) bool {
	for lag := range 33 {
		ones := 0
		for i, bit := range bitList[lag:] {
			if lag > 0 {
				bit ^= bitList[i]
			}
			ones += bit
		}
		if ones < len(bitList)/3 || ones > 2*len(bitList)/3 {
			return false
		}
	}
	return true
}

func readScrambler(a *csource.Array) (c candidate[[]int], ok bool) {
	if len(a.Values) != blockBits {
		return c, false
	}
	var signs bool
	if c.value, signs, ok = bitsOf(a.Values); signs {
		c.where, c.doubt = "as signs", "-1 is taken for the bit 1"
	}
	return c, ok && looksRandom(c.value)
}

var wordSizes = []int{8, 16, 32, 64}

// readPackedScrambler tells the order of the bits by the four zeros that fill up
// the last word.
func readPackedScrambler(a *csource.Array) (c candidate[[]int], ok bool) {
	const packedBits = blockBits + 4
	size := packedBits / len(a.Values)
	if size*len(a.Values) != packedBits || !slices.Contains(wordSizes, size) || len(a.Dims) != 1 ||
		size < 64 && !within(a.Values, -1<<(size-1), 1<<size-1) {
		return c, false
	}
	var highFirst []int
	for _, word := range a.Values {
		highFirst = append(highFirst, unpack(word, size)...)
	}
	lowFirst := mirrorWords(highFirst, size)
	highFits, lowFits := !slices.Contains(highFirst[blockBits:], 1), !slices.Contains(lowFirst[blockBits:], 1)
	c.value, c.where = highFirst[:blockBits], fmt.Sprintf("packed in %d-bit words from the high bit", size)
	if !highFits {
		c.value, c.where = lowFirst[:blockBits], strings.Replace(c.where, "high", "low", 1)
	} else if lowFits {
		c.doubt = "the words may be packed from the low bit"
	}
	return c, (highFits || lowFits) && looksRandom(c.value)
}

// unpack returns the low bits of a word, the highest first.
func unpack(word int64, size int) (bitList []int) {
	for i := range size {
		bitList = append(bitList, int(word>>(size-1-i)&1))
	}
	return bitList
}

// mirrorWords reverses each word of a list of bits, filling up the last with zeros.
func mirrorWords(bitList []int, size int) []int {
	mirrored := append(slices.Clone(bitList), make([]int, (size-len(bitList)%size)%size)...)
	for word := range slices.Chunk(mirrored, size) {
		slices.Reverse(word)
	}
	return mirrored
}

func complement(bitList []int) []int {
	out := make([]int, len(bitList))
	for i, bit := range bitList {
		out[i] = 1 - bit
	}
	return out
}

func sameOrComplement(a, b []int) bool { return slices.Equal(a, b) || slices.Equal(a, complement(b)) }

func (im *importer) interleaver() error {
	found := find(im.arrays, readInterleaver, func(a, b []int) bool { return slices.Equal(a, b) || slices.Equal(a, inverse(b)) })
	if len(found) == 1 {
		if both := find(im.arrays, readInterleaver, slices.Equal); len(both) == 2 {
			found[0].doubt = "its direction; the inverse is at " + both[1].where
		}
	}
	return require(im, "interleaver", "permutation of 1148 indices", found, &im.d.Coding.Interleaver)
}

func readInterleaver(a *csource.Array) (c candidate[[]int], ok bool) {
	if len(a.Values) != blockBits || !within(a.Values, 0, blockBits) {
		return c, false
	}
	first := slices.Min(a.Values)
	c.value, c.doubt = convert[int](a.Values, -first), "its direction; the table may be the inverse"
	if first == 1 {
		c.where = "counted from 1"
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(c.value)))
	neighbours := 0
	for i, v := range c.value[1:] {
		if step := v - c.value[i]; step == 1 || step == -1 {
			neighbours++
		}
	}
	return c, len(sorted) == blockBits && sorted[blockBits-1] == blockBits-1 && neighbours < blockBits/2
}

func inverse(permutation []int) []int {
	out := make([]int, len(permutation))
	for i, v := range permutation {
		out[v] = i
	}
	return out
}

func (im *importer) redundancyVersions() error {
	found := find(im.arrays, readRVs, equalRows)
	shape := "table of 8 × 1380 indices below 3456"
	if len(found) == 0 {
		var single int
		if found, single = separateRVs(im.arrays); single > 0 {
			shape += fmt.Sprintf(", and %d different arrays of 1380 such indices where 8 are needed", single)
		}
	}
	return require(im, "redundancy versions", shape, found, &im.d.Coding.RVs)
}

// isRV wants indices into the coded block, of which few repeat.
func isRV(values []int64) bool {
	return len(values) == rvBits && within(values, 0, codedBits) &&
		len(slices.Compact(slices.Sorted(slices.Values(values)))) >= 9*rvBits/10
}

func readRVs(a *csource.Array) (c candidate[[][]int], ok bool) {
	rows, ok := rowsOf(a, rvCount, rvBits)
	if !ok || slices.ContainsFunc(rows, func(row []int64) bool { return !isRV(row) }) {
		return c, false
	}
	switch low, high := slices.Min(a.Values), slices.Max(a.Values); {
	case high == codedBits:
		return candidate[[][]int]{value: convertRows[int](rows, -1), where: "counted from 1"}, low > 0
	case low > 0:
		c.doubt = "neither 0 nor 3456 occurs; taken as counted from 0"
	}
	c.value = convertRows[int](rows, 0)
	return c, true
}

// separateRVs joins eight arrays in the order of the source. It also returns how
// many different ones there are.
func separateRVs(arrays []csource.Array) ([]candidate[[][]int], int) {
	rows := find(arrays, func(a *csource.Array) (candidate[[]int64], bool) {
		return candidate[[]int64]{value: a.Values}, isRV(a.Values)
	}, slices.Equal)
	if len(rows) != rvCount {
		return nil, len(rows)
	}
	joined := csource.Array{Dims: []int{rvCount, rvBits}}
	for _, row := range rows {
		joined.Values = append(joined.Values, row.value...)
	}
	c, ok := readRVs(&joined)
	if !ok {
		return nil, 0
	}
	c.where = strings.TrimSuffix(places(rows)+", "+c.where, ", ")
	c.doubt = strings.TrimSuffix("eight arrays are taken as rv0 to rv7 in the source's order; "+c.doubt, "; ")
	return []candidate[[][]int]{c}, rvCount
}

// crcGenerator takes a polynomial that is spelt out. A lone number may be
// anything, so it can only confirm the built-in one, or be noted for [Verify].
func (im *importer) crcGenerator() {
	field := &im.d.Coding.CRCGenerator
	builtIn := *field
	same := func(a, b uint32) bool { return a == b || a == reciprocal(b) }
	found, numbers := find(im.arrays, readPolynomial, same), find(im.arrays, readGeneratorNumber, same)
	if i := slices.IndexFunc(numbers, func(c candidate[uint32]) bool { return same(c.value, builtIn) }); i >= 0 {
		found = append(found, numbers[i])
	}
	option[uint32]{"CRC generator", field, same, func(found, builtIn uint32) string {
		return fmt.Sprintf("%#x, built in %#x", found, builtIn)
	}}.offer(im, found)

	var others []string
	for _, c := range slices.Concat(found, numbers) {
		if !same(c.value, *field) && !same(c.value, builtIn) {
			others = append(others, fmt.Sprintf("%#x", c.value))
		}
	}
	doubt := "which end of it is the highest power"
	if others != nil {
		im.d.Source += generatorNote + strings.Join(others, " ")
		doubt += "; it may also be " + strings.Join(others, ", ")
	}
	im.open("CRC generator", doubt)
}

// generatorNote comes before the candidates in a file's note on its source.
const generatorNote = "; other CRC generators to try: "

// IsGenerator reports whether a polynomial has degree 28 and the term 1.
func IsGenerator(g uint32) bool { return g>>crcBits == 1 && g&1 == 1 }

func reciprocal(g uint32) uint32 { return bits.Reverse32(g) >> (31 - crcBits) }

// readPolynomial reads 29 coefficients, or a sorted list of the terms' degrees.
func readPolynomial(a *csource.Array) (c candidate[uint32], ok bool) {
	v := a.Values
	switch {
	case len(v) == crcBits+1 && within(v, 0, 1):
		for _, bit := range v {
			c.value = c.value<<1 | uint32(bit)
		}
	case len(v) <= crcBits && within(v, 0, crcBits) && (slices.IsSorted(v) || slices.IsSortedFunc(v, func(a, b int64) int { return int(b - a) })):
		for _, degree := range v {
			c.value |= 1 << degree
		}
		// Evenly spaced values are offsets, such as a waveform's rotations.
		if bits.OnesCount32(c.value) != len(v) || len(v) < 2 || max(v[1]-v[0], v[0]-v[1])*int64(len(v)-1) == crcBits {
			return c, false
		}
	}
	return c, plausibleGenerator(c.value)
}

func plausibleGenerator(g uint32) bool {
	return IsGenerator(g) && bits.OnesCount32(g) >= 5 && bits.OnesCount32(g) <= 24
}

// readGeneratorNumber reads a number with or without the term of degree 28.
func readGeneratorNumber(a *csource.Array) (c candidate[uint32], ok bool) {
	if len(a.Values) != 1 || !within(a.Values, 1<<20, 1<<(crcBits+1)-1) {
		return c, false
	}
	c.value = uint32(a.Values[0]) | 1<<crcBits
	return c, plausibleGenerator(c.value)
}
