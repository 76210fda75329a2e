package inband

import (
	"math"
	"strings"
	"sync"

	"github.com/eravd/eravd/pkg/inband/internal/turbo"
)

// ProvisionalTables returns the built-in tables. Their scrambler, interleaver
// and redundancy versions are placeholders, so a real PSAP cannot read an MSD
// sent with them.
func ProvisionalTables() *Tables { return provisionalTables() }

var provisionalTables = sync.OnceValue(func() *Tables { return compile(provisional()) })

func provisional() Description {
	return Description{
		Status: Provisional,
		Source: "built in",
		Coding: Coding{
			CRCGenerator: 0x1587C919,
			Scrambler:    placeholderScrambler(),
			Feedback:     0b1101,
			Output:       0b1011,
			Interleaver:  placeholderInterleaver(),
			BlockOrder: []BlockPart{
				PartSystematic, PartTail1, PartTail2, PartParity1, PartTailParity1, PartParity2, PartTailParity2,
			},
			RVs: placeholderRVs(),
		},
		Preamble: Preamble{Signs: preambleSigns(), Samples: 1568, First: 71, Spacing: 22},
		Uplink: Uplink{
			Levels:          Levels{Plus: 20000, Minus: -20000},
			FragmentSamples: 576,
			Fast:            Modulation{Tone: tone(500), Symbols: pulseSymbols(8, 16, 3), Layout: rvLayout(1)},
			Robust:          Modulation{Tone: tone(800), Symbols: pulseSymbols(8, 32, 5), Layout: rvLayout(2)},
		},
		Downlink: Downlink{
			Tone:   tone(500),
			Levels: Levels{Plus: 25000, Minus: -15000, Rest: 12000},
			Codewords: [][]int{ // TS 26.267 6.1.2
				hexDigits(0xA72F29841FAB376), hexDigits(0x4C41FD66ED27179),
				hexDigits(0x97A8C41FAB37693), hexDigits(0xDBE9397946107EA),
			},
			Symbols:       pulseSymbols(16, 32, 0),
			MessageFrames: 20,
			DataFrame:     16,
			HLACKFrames:   []int{14, 17},
			HLACKBits:     []int{3, 2, 1, 0},
			HLACKNegated:  Negation{Sync: true},
			PushCode:      3,
		},
		Counts: Counts{
			PushRequests: 5, LockPreambles: 3, UnlockMisses: 8, UnreadableAsStart: 6,
			RestartStarts: 3, StaleStarts: 2, RobustNACKs: 10,
			AcceptACKs: 2, AcceptHLACKs: 2, AcceptPoorHLACKs: 3,
			PushPreambles: 2, UnreadableAsPush: 3, LostFragments: 6, SendACKs: 5, SendHLACKs: 5,
		},
	}
}

// preambleSigns chains five copies of a pseudo-noise sequence. The outer two
// are negated, and overlap their neighbours by three signs.
func preambleSigns() string {
	const plain = "++++-+-++--+---"
	negated := strings.NewReplacer("+", "-", "-", "+").Replace(plain)
	return negated[:12] + plain + plain + plain + negated[3:]
}

func tone(hertz float64) []int16 {
	samples := make([]int16, 512)
	for n := range samples {
		samples[n] = int16(math.Round(10000 * math.Sin(2*math.Pi*hertz*float64(n)/SampleRate)))
	}
	return samples
}

// pulseSymbols rotates one pulse through the symbol for the first half of the
// alphabet. The second half is the first, negated and in reverse order.
func pulseSymbols(count, length, lead int) [][]int16 {
	pulse := [...]int16{40, -200, 560, -991, -1400, 7636, 15000, 7636, -1400, -991, 560, -200, 40}
	symbols := make([][]int16, count)
	for s := range count / 2 {
		plus, minus := make([]int16, length), make([]int16, length)
		for i, x := range pulse {
			at := (lead + i + s*2*length/count) % length
			plus[at], minus[at] = x, -x
		}
		symbols[s], symbols[count-1-s] = plus, minus
	}
	return symbols
}

func rvLayout(stretch int) []Segment {
	fragment := Segment{SegmentFragment, 4}
	return []Segment{
		{SegmentSilence, 1}, {SegmentData, 15 * stretch}, fragment,
		{SegmentSilence, 2 * stretch}, {SegmentData, 15 * stretch}, fragment,
		{SegmentSilence, 2 * stretch}, {SegmentData, 16 * stretch}, fragment,
		{SegmentSilence, 3},
	}
}

func hexDigits(word uint64) []int {
	digits := make([]int, wordSymbols)
	for i := range digits {
		digits[i] = int(word >> (4 * (wordSymbols - 1 - i)) & 15)
	}
	return digits
}

func placeholderScrambler() []int {
	const skip = 215
	s := make([]int, skip+turbo.Bits)
	for n := range s {
		s[n] = 1
		if n >= 15 {
			s[n] = s[n-14] ^ s[n-15]
		}
	}
	return s[skip:]
}

// placeholderInterleaver follows the pattern of TS 25.212 with 20 rows of 58.
func placeholderInterleaver() []int {
	const prime = 59
	rows := [...]int{19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11}
	strides := [...]int{1, 7, 11, 13, 17, 19, 23, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83}
	powers := [prime - 1]int{1}
	for i := 1; i < len(powers); i++ {
		powers[i] = 2 * powers[i-1] % prime
	}
	var order []int
	for column := range powers {
		for i, row := range rows {
			if bit := len(powers)*row + powers[column*strides[i]%len(powers)] - 1; bit < turbo.Bits {
				order = append(order, bit)
			}
		}
	}
	return order
}

func placeholderRVs() [][]int {
	rvs := make([][]int, rvCount)
	drawn := 0
	for rv := range rvs {
		list := make([]int, rvBits)
		for i := range list {
			list[i] = i
			if rv%2 == 1 || i >= turbo.Bits {
				list[i] = turbo.Bits + 881*drawn%(codedBits-turbo.Bits)
				drawn++
			}
		}
		for i := range list {
			rvs[rv] = append(rvs[rv], list[527*i%rvBits])
		}
	}
	return rvs
}
