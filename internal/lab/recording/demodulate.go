package recording

import (
	"math"
	"slices"

	"github.com/eravd/eravd/pkg/inband"
)

// Symbol is one of the uplink, read with no help from the code.
type Symbol struct {
	// RV and Index say where in the transfer it was sent.
	RV, Index int
	// Value names the likeliest waveform; Clear tells that no other came near.
	Value int
	Clear bool
}

// Symbols reads the data of a transfer for as long as the vehicle sent it, and
// returns the sample at which that ended. It leaves out each data field that no
// fragment confirms at the same timing.
func (t *Track) Symbols(d *inband.Description, transfer Transfer) (symbols []Symbol, end int64) {
	m := Modulation(d, transfer.Sync.Mode)
	sign := 1.0
	if transfer.Sync.Inverted {
		sign = -1
	}
	at := transfer.Sync.Sample + int64(SyncSamples(d))
	end = at
	// A far weaker fragment is an echo, or what is left of a PSAP's preamble.
	weakest := math.Abs(strength(t.Uplink, d, transfer.Sync.Sample)) / 4
	missing := 0
	var unconfirmed []Symbol
	for rv := range d.Coding.RVs {
		index := 0
		for _, segment := range m.Layout {
			length := segment.Frames * inband.FrameSamples
			if segment.Kind == inband.SegmentData {
				for x := range slices.Chunk(window(t.Uplink, at, length), len(m.Symbols[0])) {
					symbol := readSymbol(x, m.Symbols, sign)
					symbol.RV, symbol.Index = rv, index
					unconfirmed = append(unconfirmed, symbol)
					index++
				}
			}
			at += int64(length)
			if at > transfer.Limit+inband.FrameSamples || missing >= d.Counts.LostFragments {
				return symbols, end
			}
			if segment.Kind != inband.SegmentFragment {
				continue
			}
			missing++
			if slip, found := findFragment(t.Uplink, d, at, sign, weakest); found {
				at += int64(slip)
				end, missing = at, 0
				if max(slip, -slip) <= 1 {
					symbols = append(symbols, unconfirmed...)
				}
			}
			unconfirmed = nil
		}
	}
	return symbols, end
}

func readSymbol(x []float64, waveforms [][]int16, sign float64) (symbol Symbol) {
	var best, second float64
	for value, waveform := range waveforms {
		var sum float64
		for i, w := range waveform {
			sum += sign * x[i] * float64(w)
		}
		if sum > best {
			symbol.Value, best, second = value, sum, best
		} else {
			second = max(second, sum)
		}
	}
	symbol.Clear = best > 2*second
	return symbol
}

// findFragment looks for a sync fragment that ends near a sample.
func findFragment(pcm []int16, d *inband.Description, end int64, sign, weakest float64) (slip int, found bool) {
	const slipReach, inPlace, elsewhere = 176, 0.5, 0.75
	p := &d.Preamble
	x := window(pcm, end-int64(p.Samples)-slipReach, p.Samples+2*slipReach)
	skipped := max(p.Samples-d.Uplink.FragmentSamples-p.First+p.Spacing-1, 0) / p.Spacing
	strongest := weakest
	for s := -slipReach; s <= slipReach; s++ {
		mean, score := pulses(x[slipReach+s:], p, skipped)
		if mean, score = sign*mean, sign*score; mean > strongest && (score > elsewhere || score > inPlace && max(s, -s) <= 1) {
			strongest, slip, found = mean, s, true
		}
	}
	return slip, found
}

// pulses correlates x with the preamble, less its first pulses. The score is
// from -1 to 1.
func pulses(x []float64, p *inband.Preamble, skipped int) (mean, score float64) {
	var sum, energy float64
	for k := skipped; k < len(p.Signs); k++ {
		v := x[p.First+k*p.Spacing]
		if p.Signs[k] == '-' {
			v = -v
		}
		sum, energy = sum+v, energy+v*v
	}
	count := float64(len(p.Signs) - skipped)
	return sum / count, sum / math.Sqrt(count*energy+1)
}

// Strength is the height of the pulses in the sync frame that begins at a
// sample. It is negative if they arrive negated.
func (t *Track) Strength(d *inband.Description, start int64) float64 {
	return strength(t.PCM, d, start)
}

func strength(pcm []int16, d *inband.Description, start int64) float64 {
	mean, _ := pulses(window(pcm, start+int64(len(d.Downlink.Tone)), d.Preamble.Samples), &d.Preamble, 0)
	return mean
}

// Word is a codeword found in a message.
type Word struct {
	Frame, Code int
	Negated     bool
}

// Words finds the codewords of the message that begins at a sample, assuming
// neither their places nor their signs.
func (t *Track) Words(d *inband.Description, start int64) []Word {
	const readable = 0.45
	down := &d.Downlink
	var words []Word
	length := len(codeword(down, 0))
	for frame := SyncSamples(d) / inband.FrameSamples; frame*inband.FrameSamples+length <= down.MessageFrames*inband.FrameSamples; frame++ {
		x := window(t.PCM, start+int64(frame)*inband.FrameSamples, length)
		for code := range down.Codewords {
			sent := window(codeword(down, code), 0, length)
			if score := dot(x, sent) / math.Sqrt(dot(x, x)*dot(sent, sent)+1); math.Abs(score) > readable {
				words = append(words, Word{Frame: frame, Code: code, Negated: score < 0})
			}
		}
	}
	return words
}
