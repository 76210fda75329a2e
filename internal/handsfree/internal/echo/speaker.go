package echo

import "github.com/eravd/eravd/internal/handsfree/internal/kernel"

// A speaker models a loudspeaker that clips: of what a sample has beyond the
// knee, the share depth is lost. An extended Kalman filter finds both.
type speaker struct {
	knee, depth float32
	// The covariance of depth and of the knee's logarithm.
	depthVar, covar, kneeVar float32

	// excess is what lies beyond the knee, and edge its change with the knee.
	excess, edge   probe
	quiet          int // blocks since a sample reached the knee
	shaped, weight []float32
}

// A probe is a signal that is led through the echo path, to be sought in the output.
type probe struct {
	raw, played []float32
	far         []kernel.Spectrum
	echo        kernel.Spectrum
}

const (
	lowestKnee = 1500
	// The variances that depth and knee gain in a block.
	depthChange, kneeChange = 1e-3, 1e-4
	// unknown is the variance of either when nothing is known.
	unknown = 0.3
)

func newSpeaker(block int) *speaker {
	newProbe := func() probe {
		return probe{make([]float32, block+taps-1), make([]float32, 2*block), spectra(partitions, block), kernel.NewSpectrum(block)}
	}
	return &speaker{
		knee: lowestKnee, depthVar: unknown, kneeVar: unknown,
		excess: newProbe(), edge: newProbe(), weight: make([]float32, block), shaped: make([]float32, block+taps-1),
	}
}

// play gives the present block as the loudspeaker sounds it.
func (s *speaker) play(dst []float32, r *reference, t *kernel.Transform) {
	delayed := r.delayed()
	var peak float32
	for _, v := range delayed {
		if v*v > peak {
			peak = v * v
		}
	}
	peak = sqrt(peak)
	if raise := 0.6 * peak / s.knee; raise > 1 && s.depth < 0.1 {
		// Clipping would show up there first, and nothing is known of it.
		s.knee *= raise
		s.loosen(raise-1, (raise-1)/3)
	}
	if s.quiet++; peak > s.knee {
		s.quiet = 0
	}
	if s.quiet > partitions+1 {
		r.interpolate(dst, delayed)
		return
	}
	s.shape(delayed)
	r.interpolate(dst, s.shaped)
	s.excess.play(r, t, s.quiet)
	s.edge.play(r, t, s.quiet)
}

func (s *speaker) shape(delayed []float32) {
	copy(s.shaped, delayed)
	clear(s.excess.raw)
	clear(s.edge.raw)
	for i, v := range delayed {
		if v*v > s.knee*s.knee {
			knee := s.knee
			if v < 0 {
				knee = -knee
			}
			s.shaped[i] -= s.depth * (v - knee)
			s.excess.raw[i], s.edge.raw[i] = knee-v, s.depth*knee
		}
	}
}

func (p *probe) play(r *reference, t *kernel.Transform, quiet int) {
	if quiet > 1 {
		clear(age(p.far))
		return
	}
	block := len(p.played) / 2
	copy(p.played, p.played[block:])
	r.interpolate(p.played[block:], p.raw)
	t.Forward(age(p.far), p.played, 0)
}

func (p *probe) predict(f *filter) kernel.Spectrum {
	clear(p.echo)
	for i, x := range p.far {
		kernel.MulAdd(p.echo, f.weights[i], x)
	}
	return p.echo
}

func (s *speaker) loosen(depth, knee float32) {
	s.depthVar, s.kneeVar = min(s.depthVar+depth, unknown), min(s.kneeVar+knee, unknown)
}

// clips tells whether the present block's echo may hold clipping.
func (s *speaker) clips() bool { return s.quiet <= partitions }

// addUnsure adds the power of the distortion that the model may have missed.
func (s *speaker) addUnsure(power, scale []float32, f *filter) {
	unsure := 2*s.depthVar + 0.2*s.depth*s.depth
	for k, v := range scale {
		s.weight[k] = v * unsure
	}
	kernel.AddPower(power, s.weight, s.excess.predict(f))
}

// adapt follows addUnsure.
func (s *speaker) adapt(f *filter) {
	a, b := s.excess.echo, s.edge.predict(f)
	inner := func(x, y kernel.Spectrum) float64 { return float64(learning * kernel.Inner(x, y, f.trust)) }
	s.loosen(depthChange, kneeChange)
	// Information adds to the inverse of the covariance.
	dv, cv, kv := float64(s.depthVar), float64(s.covar), float64(s.kneeVar)
	det := dv*kv - cv*cv
	aa, ab, bb := kv/det+inner(a, a)/2, -cv/det+inner(a, b)/2, dv/det+inner(b, b)/2
	det = aa*bb - ab*ab
	dv, cv, kv = bb/det, -ab/det, aa/det
	ae, be := inner(a, f.surprise), inner(b, f.surprise)
	s.depthVar, s.covar, s.kneeVar = float32(dv), float32(cv), float32(kv)
	s.depth = min(max(s.depth+float32(dv*ae+cv*be), 0), 1)
	s.knee = max(s.knee*(1+float32(min(max(cv*ae+kv*be, -0.1), 0.1))), lowestKnee)
}
