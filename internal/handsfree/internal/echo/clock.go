package echo

import "github.com/eravd/eravd/internal/handsfree/internal/kernel"

// As shares of the sample rate.
const (
	usualDrift, maxDrift = 2e-4, 1e-3
	driftChange          = 1e-6 // in a block
)

// jitter is the variance of a block's lateness, in samples.
const jitter = 1e-5

// A clock follows the drift between the loudspeaker's clock and the
// microphone's, as a Kalman filter of the echo's lateness and its rate.
type clock struct {
	block float64
	late  float64 // in samples
	rate  float64 // in samples a block
	// The covariance of lateness and rate.
	lateVar, covar, rateVar float64

	omega []float32
	slope kernel.Spectrum
}

func newClock(block int) clock {
	c := clock{block: float64(block), omega: make([]float32, block), slope: kernel.NewSpectrum(block)}
	c.rateVar = usualDrift * usualDrift * c.block * c.block
	for k := range c.omega[:block*7/8] { // interpolation fails above
		c.omega[k] = float32(frequency(k, block))
	}
	return c
}

// observe seeks the echo's slope in the filter's output, where lateness leaves it.
func (c *clock) observe(f *filter) {
	re, im := f.echo.Parts()
	slopeRe, slopeIm := c.slope.Parts()
	for k, omega := range c.omega {
		slopeRe[k], slopeIm[k] = omega*im[k], -omega*re[k]
	}
	information := float64(kernel.Inner(c.slope, c.slope, f.trust)) / 4
	evidence := float64(kernel.Inner(c.slope, f.surprise, f.trust)) / 2

	shrink := 1 / (1 + c.lateVar*information)
	c.late = c.lateVar * shrink * evidence
	c.rate = min(max(c.rate+c.covar*shrink*evidence, -maxDrift*c.block), maxDrift*c.block)
	c.rateVar -= c.covar * c.covar * shrink * information
	c.lateVar, c.covar = c.lateVar*shrink, c.covar*shrink
}

// advance returns the samples by which the next block's echo will be later.
func (c *clock) advance() float64 {
	late := c.late
	c.late = 0
	if c.lateVar < 1 { // beyond a sample the slope says nothing
		c.lateVar += 2*c.covar + c.rateVar + jitter
		c.covar += c.rateVar
		c.rateVar += driftChange * driftChange * c.block * c.block
	}
	return late + c.rate
}
