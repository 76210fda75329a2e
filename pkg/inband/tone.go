package inband

// toneMargin is the ratio of powers at which one tone is taken over the other.
const toneMargin = 4

// toneDetector measures a sine of any phase. The slope of a sine is the same
// sine a quarter of a period on.
type toneDetector struct {
	phases   [2][]int16
	energies [2]int64
}

func newToneDetector(tone []int16) (d toneDetector) {
	for n := 1; n < len(tone)-1; n++ {
		d.phases[0] = append(d.phases[0], tone[n])
		d.phases[1] = append(d.phases[1], tone[n+1]/2-tone[n-1]/2)
	}
	for i, phase := range d.phases {
		d.energies[i] = dot(phase, phase)
	}
	return d
}

// power returns the share of x's power that is in the tone.
func (d *toneDetector) power(x []int16) (share float64) {
	x = x[1:][:len(d.phases[0])]
	energy := dot(x, x)
	for i, phase := range d.phases {
		c := cosine(dot(phase, x), d.energies[i], energy)
		share += float64(c * c) // the conversion forbids a fused multiply-add
	}
	return share
}

// modeOfTone reads the tone of the sync frame at start. In doubt it returns
// Fast and false.
func (h *history) modeOfTone(t *Tables, start int64) (Mode, bool) {
	const leastShare = 0.05
	x := h.from(start)
	fast, robust := t.modes[Fast].tone.power(x), t.modes[Robust].tone.power(x)
	switch {
	case fast > max(toneMargin*robust, leastShare):
		return Fast, true
	case robust > max(toneMargin*fast, leastShare):
		return Robust, true
	}
	return Fast, false
}
