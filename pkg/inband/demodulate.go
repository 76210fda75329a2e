package inband

import "math"

const (
	maxFrameSymbols = FrameSamples / 16
	maxFrameBits    = symbolBits * maxFrameSymbols

	// averagedFrames is the memory of the running means.
	averagedFrames = 32
	// softScale makes a soft bit about 8 times its log-likelihood ratio.
	softScale = 5
	// bestRatio limits the trust in a line that seems to have no noise.
	bestRatio = 32
	// repeatRun symbols equal to those a frame before suggest a lost frame.
	repeatRun = 3
)

// clarity is the mean of the winning correlations and the power of the losers.
type clarity struct{ signal, noise int64 }

func (c clarity) ratio() float64 { return float64(c.signal*c.signal) / float64(c.noise+1) }

// measure scales correlations down, undoes an inversion, and sums them up.
func measure(symbols [][8]int32, negated bool) (c clarity) {
	sign := int32(signOf(negated))
	for i := range symbols {
		var high, low int64
		for w, v := range &symbols[i] {
			v = v >> 6 * sign
			symbols[i][w] = v
			high, low = max(high, int64(v)), min(low, int64(v))
			c.noise += int64(v) * int64(v)
		}
		c.signal += high
		c.noise -= high*high + low*low // the winner's negative is no noise
	}
	return clarity{c.signal / int64(len(symbols)), c.noise / int64(6*len(symbols))}
}

// demodulator turns the data frames of one transfer into soft bits.
type demodulator struct {
	frames   int64
	average  [len(lineModels)]clarity
	previous [maxFrameSymbols]uint8 // the symbols of the frame before
	repeats  int
}

// demodulate returns a frame's soft bits, positive for 0. x starts matchedLead
// samples before the frame.
func (d *demodulator) demodulate(buffer *[maxFrameBits]int8, m *modeTables, x []int16, negated bool) []int8 {
	var all [len(lineModels)][maxFrameSymbols][8]int32
	var present [len(lineModels)]clarity
	n, model := m.symbolsPerFrame(), 0
	d.frames = min(d.frames+1, averagedFrames)
	for i, bank := range m.banks {
		bank.Correlate(all[i][:n], x, len(m.symbols[0]))
		present[i] = measure(all[i][:n], negated)
		mean := &d.average[i]
		mean.signal += (present[i].signal - mean.signal) / d.frames
		mean.noise += (present[i].noise - mean.noise) / d.frames
		if mean.ratio() > d.average[model].ratio() {
			model = i
		}
	}

	// A frame that is weaker or noisier than the rest, as a concealed one is,
	// counts for less.
	frame, mean := present[model], d.average[model]
	signal := min(frame.signal+frame.signal/8, mean.signal)
	noise := max((frame.noise+mean.noise)/2, mean.signal*mean.signal/bestRatio, 1)
	symbols := all[model][:n]
	repeated := d.findRepeats(symbols)
	soft := buffer[:0]
	for i := range symbols {
		for mask := 1 << (symbolBits - 1); mask > 0; mask >>= 1 {
			value := min(max(softScale*signal*bitLead(&symbols[i], mask)/noise, -math.MaxInt8), math.MaxInt8)
			if repeated[i] {
				value /= 8
			}
			soft = append(soft, int8(value))
		}
	}
	return soft
}

// bitLead is by how much the best symbol without a bit beats the best with it.
func bitLead(correlations *[8]int32, mask int) int64 {
	var zero, one int32 = math.MinInt32, math.MinInt32
	for symbol, c := range correlations {
		if symbol&mask == 0 {
			zero = max(zero, c)
		} else {
			one = max(one, c)
		}
	}
	return int64(zero - one)
}

// findRepeats marks the symbols that repeat the frame before. GSM fills a lost
// frame that way, with symbols that are clear and wrong.
func (d *demodulator) findRepeats(symbols [][8]int32) (repeated [maxFrameSymbols]bool) {
	for i := range symbols {
		var best uint8
		for symbol, c := range &symbols[i] {
			if c > symbols[i][best] {
				best = uint8(symbol)
			}
		}
		if d.repeats++; best != d.previous[i] {
			d.previous[i], d.repeats = best, 0
		}
		for j := max(i+1-d.repeats, 0); d.repeats >= repeatRun && j <= i; j++ {
			repeated[j] = true
		}
	}
	return repeated
}
