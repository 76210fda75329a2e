package suppress

import "github.com/eravd/eravd/internal/handsfree/internal/echo"

const (
	bandBins = 10 // 250 Hz
	// Talk is sought from 250 to 3500 Hz.
	firstTalkBand, lastTalkBand = 1, 13
	// inaudible is a mean square of -73 dBov.
	inaudible = 50
	// maxHangover is the blocks for which clear talk is taken to go on.
	maxHangover = 8
)

// A residual is the power of the echo in the canceller's output. To what the
// canceller admits it adds a share of what was removed, for all that no linear
// filter models; and it tells from that whether an occupant talks.
type residual struct {
	power   []float32
	left    []float32 // in the block before, which the window spans too
	removed []float32 // with its reverberation
	leak    []float32 // that share, by band

	bands []band
	whole band // all but the lowest
	// spread is the power that a band gets from the distortion of the others.
	spread           float32
	blocks, hangover int
}

// A band holds sums over its bins.
type band struct{ power, noise, left, removed float32 }

func (b band) plus(c band) band {
	return band{b.power + c.power, b.noise + c.noise, b.left + c.left, b.removed + c.removed}
}

func newResidual(bins int) *residual {
	r := &residual{
		power: make([]float32, bins), left: make([]float32, bins), removed: make([]float32, bins),
		leak: make([]float32, bins/bandBins), bands: make([]band, bins/bandBins),
	}
	for b := range r.leak {
		r.leak[b] = 1e-3
	}
	return r
}

func (r *residual) update(power, noise []float32, e *echo.Estimate) Scene {
	r.gather(power, noise, e)
	talking, speech := r.findTalk()
	r.addLeak(talking)
	scale := 1 / float32(len(power)*len(power))
	return Scene{Talking: talking, Speech: speech * scale, Noise: r.whole.noise * scale, Echo: (r.whole.removed + r.whole.left) * scale}
}

func (r *residual) gather(power, noise []float32, e *echo.Estimate) {
	r.whole = band{}
	for b := range r.bands {
		var sum band
		for k := b * bandBins; k < (b+1)*bandBins; k++ {
			r.removed[k] = 0.3*r.removed[k] + 0.7*e.Removed[k] + 1e-9 // never denormal
			r.power[k], r.left[k] = (r.left[k]+e.Left[k])/2, e.Left[k]
			sum = sum.plus(band{power[k], noise[k], r.power[k], r.removed[k]})
		}
		if r.bands[b] = sum; b >= firstTalkBand {
			r.whole = r.whole.plus(sum)
		}
	}
	r.spread = 0.1 * r.whole.removed / float32(len(r.bands))
}

// findTalk looks for bands that stand well above noise and echo. One is not
// enough, and a few earn only a short hangover: a mistake lets echo through.
func (r *residual) findTalk() (talking bool, speech float32) {
	var score float32
	for b := firstTalkBand; b <= lastTalkBand; b++ {
		sum := r.bands[b]
		echo := sum.left + r.leak[b]*(sum.removed+r.spread)
		if ratio := sum.power / (2.5*sum.noise + 4*echo + inaudible*bandBins*float32(len(r.power))); ratio > 1 {
			score += min(ratio-1, 1.5)
			speech += sum.power - sum.noise - echo
		}
	}
	r.blocks++
	if r.hangover = max(0, r.hangover-1); score > 2 && r.blocks > filling {
		r.hangover = min(r.hangover+1+int(0.4*score), maxHangover)
	}
	return r.hangover > 0, speech
}

// addLeak moves each band's leak towards covering most blocks, and applies it.
// It creeps up even in talk, which may be an echo that has been underrated.
func (r *residual) addLeak(talking bool) {
	for b, sum := range r.bands {
		switch removed := sum.removed + r.spread; {
		case removed < 10*sum.noise:
		case sum.power < 1.5*sum.noise+sum.left+r.leak[b]*removed:
			r.leak[b] = max(r.leak[b]*0.97, 1e-5)
		case talking:
			r.leak[b] = min(r.leak[b]*1.01, 1)
		default:
			r.leak[b] = min(r.leak[b]*1.15, 1)
		}
		for k := b * bandBins; k < (b+1)*bandBins; k++ {
			r.power[k] += r.leak[b] * (r.removed[k] + r.spread/bandBins)
		}
	}
}
