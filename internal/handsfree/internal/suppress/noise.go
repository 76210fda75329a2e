package suppress

const (
	// faintest is the power of a bin that holds next to nothing.
	faintest = 1
	// overLeast is how far steady noise gets above its minimum.
	overLeast = 6
	// margin is the bins that a pure tone spreads over, to either side.
	margin   = 3
	slowRise = 1.015 // 3 dB a second
)

// In blocks.
const (
	// filling is the first that has a whole window of sound.
	filling = 4
	// A bin's least power is that of the last one to two spans.
	span = 25
	// settling is the start of a call, when nothing is known of the noise.
	settling = 50
	// steadyAfter outlasts a syllable.
	steadyAfter = 25
)

// A noise is the power of the steady noise in each bin: the mean of the blocks in
// which the bin is near its recent minimum and free of echo. It rises slowly
// unless the whole sound is steady, so that talk without pauses is not taken for
// it; and it has no narrow peaks, so that a long cry is not.
type noise struct {
	power                  []float32
	smooth, least, earlier []float32
	lowest                 []float32 // with a margin at either end
	blocks                 int

	loudness float32
	steady   int // blocks for which that has stayed
}

func newNoise(bins int) *noise {
	floats := func() []float32 { return make([]float32, bins) }
	n := &noise{power: floats(), smooth: floats(), least: floats(), earlier: floats(), lowest: make([]float32, bins+2*margin)}
	for k := range bins {
		n.power[k] = faintest
	}
	return n
}

// update takes a block's power, that of its echo, and the sums over the speech band.
func (n *noise) update(power, echo []float32, whole band) {
	n.listen(whole)
	if n.blocks++; n.blocks < filling {
		n.guess(power, echo)
		return
	}
	n.findLowest(power)
	rise, pace := float32(slowRise), float32(0.08)
	if n.blocks < settling || n.steady >= steadyAfter {
		rise, pace = 1e9, max(pace, 2/float32(n.blocks))
	}
	for k, p := range power {
		ceiling := overLeast * lesser(n.lowest[k+margin], n.lowest[k]+n.lowest[k+2*margin])
		mean, smooth := n.power[k], n.smooth[k]
		switch {
		case smooth > ceiling, 2*echo[k] > lesser(ceiling, smooth) && smooth > mean:
		case mean < 2*faintest: // as yet unknown
			mean = smooth
		case smooth < 2*mean:
			mean += pace * (p + faintest - mean)
		default:
			mean = lesser(mean+pace*(smooth-mean), mean*rise)
		}
		n.power[k] = lesser(mean, ceiling)
	}
}

// listen follows the sound as a whole.
func (n *noise) listen(whole band) {
	if whole.power < whole.noise/5 { // a pause shows that speech was taken for noise
		for k, v := range n.power {
			n.power[k] = greater(v/2, faintest)
		}
	}
	if n.steady++; whole.power > 2.5*n.loudness || whole.power < n.loudness/2.5 {
		n.steady = 0
	}
	n.loudness += (whole.power - n.loudness) / float32(min(n.steady+1, steadyAfter))
}

// guess takes the first blocks for noise, so that none bursts out (I.28.1).
func (n *noise) guess(power, echo []float32) {
	for k, p := range power {
		nearby := (power[max(k-1, 0)] + p + power[min(k+1, len(power)-1)]) / 3
		if n.smooth[k] += 0.6 * (nearby + faintest - n.smooth[k]); echo[k] < p {
			n.power[k] = 2 * n.smooth[k]
		}
	}
	copy(n.least, n.smooth)
	copy(n.earlier, n.smooth)
}

func (n *noise) findLowest(power []float32) {
	if n.blocks%span == 0 {
		n.earlier, n.least = n.least, n.earlier
		copy(n.least, n.smooth)
	}
	for k, p := range power {
		n.smooth[k] += 0.35 * (p + faintest - n.smooth[k])
		n.least[k] = lesser(n.least[k], n.smooth[k])
		n.lowest[k+margin] = lesser(n.least[k], n.earlier[k])
	}
}
