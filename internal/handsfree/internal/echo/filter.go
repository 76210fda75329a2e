package echo

import "github.com/eravd/eravd/internal/handsfree/internal/kernel"

const (
	// The variance of a weight of which nothing is known, in the first partition,
	// and its share in each next one: a cabin's echo dies fast.
	prior, decay = 0.7, 0.15
	// learning is how much a block lowers the variances. It would be ½ if the
	// weights' errors were truly independent.
	learning = 0.3
)

// A filter is a partitioned-block frequency-domain Kalman filter, with each
// weight's error taken as independent of the others'.
type filter struct {
	transform *kernel.Transform
	weights   []kernel.Spectrum
	variances [][]float32

	// The latest prediction.
	echo      kernel.Spectrum
	uncertain []float32 // the variance of echo
	output    []float32 // the block that is left
	energy    float32   // of the outputs, smoothed

	// From weigh.
	surprise kernel.Spectrum // the spectrum of output
	trust    []float32       // the inverse of its expected power
	recent   []float32       // its smoothed power

	step  kernel.Spectrum
	learn []float32
	taps  []float32
	turn  int
}

func newFilter(t *kernel.Transform, block int) *filter {
	bins := func() []float32 { return make([]float32, block) }
	f := &filter{
		transform: t, weights: spectra(partitions, block),
		echo: kernel.NewSpectrum(block), surprise: kernel.NewSpectrum(block), step: kernel.NewSpectrum(block),
		uncertain: bins(), output: bins(), trust: bins(), recent: bins(), learn: bins(), taps: bins(),
	}
	for range partitions {
		f.variances = append(f.variances, bins())
	}
	f.reset()
	return f
}

func (f *filter) reset() {
	variance := float32(prior)
	for p, w := range f.weights {
		clear(w)
		for k := range f.variances[p] {
			f.variances[p][k] = variance
		}
		variance *= decay
	}
}

func (f *filter) predict(far []kernel.Spectrum, heard []float32) {
	clear(f.echo)
	clear(f.uncertain)
	for p, x := range far {
		kernel.MulAdd(f.echo, f.weights[p], x)
		kernel.AddPower(f.uncertain, f.variances[p], x)
	}
	f.transform.Inverse(f.output, len(heard), f.echo)
	for i, v := range heard {
		f.output[i] = v - f.output[i]
	}
	f.energy += smoothing * (energy(f.output) - f.energy)
}

// weigh works out what the latest output should change.
func (f *filter) weigh() {
	n := len(f.output)
	f.transform.Forward(f.surprise, f.output, n)
	re, im := f.surprise.Parts()
	f.spread()
	for k := range n {
		f.recent[k] += 0.5 * (re[k]*re[k] + im[k]*im[k] + 1 - f.recent[k])
		trust := 1 / (f.uncertain[k] + f.recent[k])
		f.trust[k] = trust
		f.learn[k] = trust * learning
		f.step[k], f.step[n+k] = re[k]*trust, im[k]*trust
	}
}

// spread smears the variance over the bins, as cutting one block out of two does
// the error. Without that, a weak bin would learn from its strong neighbour's error.
func (f *filter) spread() {
	const share, fall = 0.7, 0.25
	u := f.uncertain
	var sum float32
	for k, v := range u {
		sum += fall * (v - sum)
		f.taps[k] = sum
	}
	sum = 0
	for k := len(u) - 1; k >= 0; k-- {
		sum += fall * (u[k] - sum)
		u[k] = (1-share)*u[k] + share/2*(sum+f.taps[k])
	}
}

func (f *filter) adapt(far []kernel.Spectrum, wander float32) {
	for p, x := range far {
		kernel.Correct(f.weights[p], f.variances[p], x, f.step, f.learn, 1-wander, wander)
	}
	f.constrain()
}

// explore is adapt for a filter that stays as uncertain as it is.
func (f *filter) explore(far []kernel.Spectrum) {
	clear(f.learn)
	for p, x := range far {
		kernel.Correct(f.weights[p], f.variances[p], x, f.step, f.learn, 1, 0)
	}
	f.constrain()
}

// constrain takes from each partition in turn the taps that would wrap round.
func (f *filter) constrain() {
	f.turn = (f.turn + 1) % partitions
	f.transform.Inverse(f.taps, 0, f.weights[f.turn])
	f.transform.Forward(f.weights[f.turn], f.taps, 0)
}

func (f *filter) adopt(other *filter) {
	for p, w := range f.weights {
		copy(w, other.weights[p])
	}
	f.energy = other.energy
}

// doubt makes the filter as uncertain as it differs from a better one.
func (f *filter) doubt(better *filter) {
	for p, w := range f.weights {
		for i, v := range better.weights[p] {
			f.step[i] = v - w[i]
		}
		f.step.Power(f.taps)
		f.widen(p, f.taps)
	}
}

// distrust halves the weights, and makes them as uncertain as they were large.
func (f *filter) distrust() {
	for p, w := range f.weights {
		w.Power(f.taps)
		f.widen(p, f.taps)
		for i := range w {
			w[i] /= 2
		}
	}
}

// widen raises a partition's variances to the mean of the nearby powers.
func (f *filter) widen(p int, power []float32) {
	for from := 0; from < len(power); from += kernel.Lanes {
		var sum float32
		for _, v := range power[from:][:kernel.Lanes] {
			sum += v
		}
		for k := from; k < from+kernel.Lanes; k++ {
			f.variances[p][k] = max(f.variances[p][k], sum/kernel.Lanes)
		}
	}
}
