package inband

const (
	maxFrameSymbols = FrameSamples / 16
	maxFrameBits    = symbolBits * maxFrameSymbols

	// demodulatorReach is how many samples after a frame its reading needs.
	demodulatorReach = 0
)

// demodulator turns the frames of one transfer into soft bits.
type demodulator struct{}

// demodulate returns the soft bits of the frame at position, positive for 0.
// A frame's weight is the size of its winning correlations over the power of
// the losing ones, so that a lost frame counts for little.
func (demodulator) demodulate(buffer *[maxFrameBits]int16, m *modeTables, h *history, position int64, negated bool) []int16 {
	var all [maxFrameSymbols][8]int32
	symbols := all[:m.symbolsPerFrame()]
	m.bank.Correlate(symbols, h.from(position), len(m.symbols[0]))

	var winners, losers int64
	for i := range symbols {
		var high, low int64
		for w, c := range symbols[i] {
			c = c >> 6 * int32(signOf(negated))
			symbols[i][w] = c
			high, low = max(high, int64(c)), min(low, int64(c))
			losers += int64(c) * int64(c)
		}
		winners += high
		losers -= high*high + low*low
	}
	noise := max(losers/6, winners*winners/int64(32*len(symbols)), 1)

	soft := buffer[:0]
	for i := range symbols {
		for mask := 4; mask > 0; mask >>= 1 {
			var zero, one int32 = -1 << 30, -1 << 30
			for w, c := range symbols[i] {
				if w&mask == 0 {
					zero = max(zero, c)
				} else {
					one = max(one, c)
				}
			}
			soft = append(soft, int16(min(max(8*winners*int64(zero-one)/noise, -255), 255)))
		}
	}
	return soft
}
