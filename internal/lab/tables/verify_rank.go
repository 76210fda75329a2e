package tables

import (
	"cmp"
	"math"
	"slices"

	"github.com/eravd/eravd/pkg/inband"
)

// combination is all that the modem needs to decode a transfer.
type combination struct {
	framing *framing
	code    *turboCode
	// promise is 0 unless the received bits speak for it.
	promise float64
}

// combinations returns all, the likeliest first. A decoding costs far more than
// counting the encoders' parity checks that hold, which needs neither the
// scrambler nor the CRC.
func (v *verifier) combinations(t *transfer, framings []framing) (all []combination) {
	const noise = 2.5 // standard deviations that many a wrong code reaches
	codes := turboCodes(&v.d.Coding)
	perGroup := 2 * len(layouts(&v.d.Coding)) // framings of one scrambler and generator
	promise := make([][]float64, perGroup)
	for i, f := range framings[:perGroup] {
		received := new(tally).add(t.symbols, v.d.Coding.RVs, f.symbolLSBFirst)
		input := received.signs(offsetOf(inband.PartSystematic, f.order))
		first, second := received.signs(offsetOf(inband.PartParity1, f.order)), received.signs(offsetOf(inband.PartParity2, f.order))
		interleaved := make([]int, blockBits)
		for _, code := range codes {
			for step, bit := range code.interleaver {
				interleaved[step] = input[bit]
			}
			deviations := (code.checks(input, first) + code.checks(interleaved, second)) / math.Sqrt2
			promise[i] = append(promise[i], max(deviations-noise, 0))
		}
	}
	for group := range slices.Chunk(framings, perGroup) {
		for c := range codes {
			for f := range group {
				all = append(all, combination{&group[f], &codes[c], promise[f][c]})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b combination) int { return cmp.Compare(b.promise, a.promise) })
	return all
}

// signs returns a block's worth of bits as 1 for a zero, -1 for a one, and 0
// where the bit is unknown.
func (t *tally) signs(offset int) []int {
	signs := make([]int, blockBits)
	for i, count := range t[offset:][:blockBits] {
		signs[i] = cmp.Compare(count[0], count[1])
	}
	return signs
}

// checks returns by how many standard deviations more of an encoder's checks
// hold than would by chance. At each step, input·output = parity·feedback.
func (p polynomials) checks(input, parity []int) float64 {
	sum, count := 0, 0
	for step := tailBits; step < blockBits; step++ {
		product := 1
		for delay := range tailBits + 1 {
			if p.output>>delay&1 == 1 {
				product *= input[step-delay]
			}
			if p.feedback>>delay&1 == 1 {
				product *= parity[step-delay]
			}
		}
		sum, count = sum+product, count+product*product
	}
	return float64(sum) / math.Sqrt(float64(max(count, 1)))
}
