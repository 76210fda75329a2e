package inband

import (
	"fmt"
	"math"
	"slices"

	"github.com/eravd/eravd/pkg/inband/internal/kernel"
	"github.com/eravd/eravd/pkg/inband/internal/turbo"
)

// The sizes that no description can change.
const (
	crcBits     = turbo.Bits - 8*MSDSize
	codedBits   = 3*turbo.Bits + 4*turbo.TailBits
	rvCount     = 8
	rvBits      = 1380
	symbolBits  = 3
	pulseCount  = 69
	wordSymbols = 15
	wordStride  = 32 // samples in a downlink symbol
	wordSamples = wordSymbols * wordStride
	wordFrames  = wordSamples / FrameSamples

	maxSyncFrames = 14
	maxBodyFrames = 10 // of a message, after its sync frame
)

// Tables is a checked [Description], with all that follows from it. It is
// immutable, and any number of modems may share it.
type Tables struct {
	d Description

	code  *turbo.Code
	slots [rvCount][rvBits]uint16 // the turbo code's slot for each bit sent

	signs       [pulseCount]int8
	comb        kernel.Comb
	firstPulse  int64 // from the start of the sync frame
	lastPulse   int64
	syncSamples int64

	modes        [2]modeTables
	downlinkSync []int16
	words        [4][]int16
	wordBanks    [2]kernel.Bank
}

type modeTables struct {
	sync    []int16
	symbols [][]int16 // indexed by the three bits, the first most significant
	banks   [len(lineModels)]kernel.Bank
	tone    toneDetector
	frames  []frameRole // of one redundancy version
}

// frameRole says what one frame of a redundancy version holds.
type frameRole struct {
	kind     SegmentKind
	last     bool   // of its segment
	firstBit int    // of a data frame
	samples  *Frame // of any other
}

// NewTables checks a description and builds its tables. The error names the
// first field that is wrong. The tables keep no reference into d.
func NewTables(d Description) (*Tables, error) {
	if err := d.validate(); err != nil {
		return nil, fmt.Errorf("in-band tables: %w", err)
	}
	return compile(d.clone()), nil
}

// Status says how far the tables can be trusted.
func (t *Tables) Status() Status { return t.d.Status }

// Description returns a copy, which the caller may change.
func (t *Tables) Description() Description { return t.d.clone() }

func (d Description) clone() Description {
	c, down := &d.Coding, &d.Downlink
	c.Scrambler, c.Interleaver = slices.Clone(c.Scrambler), slices.Clone(c.Interleaver)
	c.BlockOrder, c.RVs = slices.Clone(c.BlockOrder), cloneRows(c.RVs)
	for _, m := range []*Modulation{&d.Uplink.Fast, &d.Uplink.Robust} {
		m.Tone, m.Symbols, m.Layout = slices.Clone(m.Tone), cloneRows(m.Symbols), slices.Clone(m.Layout)
	}
	down.Tone, down.Codewords, down.Symbols = slices.Clone(down.Tone), cloneRows(down.Codewords), cloneRows(down.Symbols)
	down.HLACKFrames, down.HLACKBits = slices.Clone(down.HLACKFrames), slices.Clone(down.HLACKBits)
	return d
}

func cloneRows[T any](rows [][]T) [][]T {
	clone := make([][]T, len(rows))
	for i, row := range rows {
		clone[i] = slices.Clone(row)
	}
	return clone
}

func compile(d Description) *Tables {
	t := &Tables{d: d, code: turbo.NewCode(d.Coding.Feedback, d.Coding.Output, d.Coding.Interleaver)}
	block := blockSlots(d.Coding.BlockOrder)
	for rv, indices := range d.Coding.RVs {
		for i, index := range indices {
			t.slots[rv][i] = block[index]
		}
	}

	for k, sign := range []byte(d.Preamble.Signs) {
		t.signs[k] = int8(signOf(sign == '-'))
	}
	t.comb = kernel.NewComb(t.signs[:], d.Preamble.Spacing)
	t.firstPulse = int64(len(d.Downlink.Tone) + d.Preamble.First)
	t.lastPulse = t.firstPulse + int64((pulseCount-1)*d.Preamble.Spacing)
	t.downlinkSync = t.syncFrame(d.Downlink.Tone, d.Downlink.Levels)
	t.syncSamples = int64(len(t.downlinkSync))

	t.modes = [2]modeTables{Fast: t.compileMode(&d.Uplink.Fast), Robust: t.compileMode(&d.Uplink.Robust)}
	for code, word := range d.Downlink.Codewords {
		for _, symbol := range word {
			t.words[code] = append(t.words[code], d.Downlink.Symbols[symbol]...)
		}
	}
	for half := range t.wordBanks {
		t.wordBanks[half] = newBank(d.Downlink.Symbols[8*half:][:8], 0, 0, lineModels[0])
	}
	return t
}

func signOf(negative bool) int {
	if negative {
		return -1
	}
	return 1
}

// blockParts gives each part of the coded block as a stretch of a stream.
var blockParts = map[BlockPart]struct {
	stream       turbo.Stream
	first, count int
}{
	PartSystematic:  {turbo.Input1, 0, turbo.Bits},
	PartParity1:     {turbo.Parity1, 0, turbo.Bits},
	PartParity2:     {turbo.Parity2, 0, turbo.Bits},
	PartTail1:       {turbo.Input1, turbo.Bits, turbo.TailBits},
	PartTail2:       {turbo.Input2, turbo.Bits, turbo.TailBits},
	PartTailParity1: {turbo.Parity1, turbo.Bits, turbo.TailBits},
	PartTailParity2: {turbo.Parity2, turbo.Bits, turbo.TailBits},
}

func blockSlots(order []BlockPart) []uint16 {
	slots := make([]uint16, 0, codedBits)
	for _, name := range order {
		part := blockParts[name]
		for i := range part.count {
			slots = append(slots, turbo.Slot(part.stream, part.first+i))
		}
	}
	return slots
}

func (t *Tables) syncFrame(tone []int16, levels Levels) []int16 {
	p := &t.d.Preamble
	preamble := slices.Repeat([]int16{levels.Rest}, p.Samples)
	for k, sign := range t.signs {
		level := levels.Plus
		if sign < 0 {
			level = levels.Minus
		}
		preamble[p.First+k*p.Spacing] = level
	}
	return slices.Concat(tone, preamble)
}

func (t *Tables) compileMode(m *Modulation) modeTables {
	up := &t.d.Uplink
	mode := modeTables{sync: t.syncFrame(m.Tone, up.Levels), symbols: slices.Clone(m.Symbols), tone: newToneDetector(m.Tone)}
	if s := mode.symbols; up.SymbolLSBFirst {
		s[0b001], s[0b100], s[0b011], s[0b110] = s[0b100], s[0b001], s[0b110], s[0b011]
	}
	mode.banks = matchedBanks(mode.symbols)

	bit := 0
	for _, segment := range m.Layout {
		samples := make([]int16, segment.Frames*FrameSamples)
		if segment.Kind == SegmentFragment {
			copy(samples[len(samples)-up.FragmentSamples:], mode.sync[len(mode.sync)-up.FragmentSamples:])
		}
		for i := range segment.Frames {
			role := frameRole{kind: segment.Kind, last: i == segment.Frames-1, firstBit: bit}
			if segment.Kind == SegmentData {
				bit += symbolBits * mode.symbolsPerFrame()
			} else {
				role.samples = (*Frame)(samples[i*FrameSamples:])
			}
			mode.frames = append(mode.frames, role)
		}
	}
	return mode
}

func (m *modeTables) symbolsPerFrame() int { return FrameSamples / len(m.symbols[0]) }

func dot(a, b []int16) (sum int64) {
	b = b[:len(a)]
	for i, x := range a {
		sum += int64(int32(x) * int32(b[i]))
	}
	return sum
}

// cosine normalises a sum of products by the energies of its two factors.
func cosine(sum, energyA, energyB int64) float64 {
	if energyA == 0 || energyB == 0 {
		return 0
	}
	return float64(sum) / math.Sqrt(float64(energyA)*float64(energyB))
}

func abs[T int | int32 | int64](x T) T { return max(x, -x) }
