// Package echo removes the loudspeaker's sound from the microphone's, and tells
// how much of it may be left.
//
// It works on blocks of 20 ms, whose spectra have as many bins as a block has
// samples. Samples are on the scale of int16.
package echo

import "github.com/eravd/eravd/internal/handsfree/internal/kernel"

// Delay is the number of samples by which the output lags the microphone. The
// reference is interpolated, which looks that far ahead.
const Delay = 16

const partitions = 4 // blocks of echo that are modelled

// The share of its power by which the echo path is taken to change in a block. It
// is stirred up while the scout does better, and calms down again.
const (
	leastWander, mostWander = 5e-5, 3e-3
	stir, calm              = 1.3, 0.98
)

// smoothing is the newest block's weight in the energies that are compared.
const smoothing = 0.3

// Estimate is the power, in each bin, of the echo in the latest block.
type Estimate struct {
	// Removed has been subtracted.
	Removed []float32
	// Left is what the canceller's own uncertainty leaves in its output.
	Left []float32
}

// Canceller is the echo canceller of one call.
//
// A Kalman filter gives the output. It adapts as far as it is uncertain and the
// cabin is quiet, so it needs no detector of double talk; but once certain it
// would take a new echo path for a talker. A scout that is never certain runs
// beside it, and shows a new path by predicting better.
type Canceller struct {
	block     int
	transform *kernel.Transform

	reference   *reference
	finder      *finder
	speaker     *speaker
	clock       clock
	main, scout *filter
	emphasis    emphasis

	far      []kernel.Spectrum // newest first
	played   []float32         // two blocks, as the filters take them
	heard    []float32
	estimate Estimate

	heardEnergy float32 // smoothed, like the filters' errors
	wander      float32
	awaited     int // blocks in which a jump that was announced may yet show
	scoutLeads  int // blocks for which the scout has done far better
}

// NewCanceller returns a canceller for blocks of 160 or 320 samples.
func NewCanceller(block int) *Canceller {
	t := kernel.NewTransform(block)
	return &Canceller{
		block: block, transform: t,
		reference: newReference(block), finder: newFinder(t, block), speaker: newSpeaker(block),
		clock: newClock(block), main: newFilter(t, block), scout: newFilter(t, block), emphasis: newEmphasis(block),
		far: spectra(partitions, block), played: make([]float32, 2*block), heard: make([]float32, block),
		estimate: Estimate{make([]float32, block), make([]float32, block)},
	}
}

func spectra(count, bins int) []kernel.Spectrum {
	s := make([]kernel.Spectrum, count)
	for i := range s {
		s[i] = kernel.NewSpectrum(bins)
	}
	return s
}

// age makes the oldest of a history its newest, to be overwritten.
func age[T any](history []T) T {
	oldest := history[len(history)-1]
	copy(history[1:], history)
	history[0] = oldest
	return oldest
}

func energy(samples []float32) float32 {
	var a, b, c, d float32
	for ; len(samples) >= 4; samples = samples[4:] {
		a, b = a+samples[0]*samples[0], b+samples[1]*samples[1]
		c, d = c+samples[2]*samples[2], d+samples[3]*samples[3]
	}
	return a + b + c + d
}

// Play takes the next block that goes to the loudspeaker.
func (c *Canceller) Play(block []float32) { c.reference.add(block) }

// Realign tells that the echo's delay may have jumped.
func (c *Canceller) Realign() {
	c.reference.synced = false
	// What is in the card's buffers still comes at the old delay.
	c.awaited = int(c.reference.delay)/c.block + partitions
	c.finder.doubt()
}

// Cancel removes the echo from the microphone's next block, in place. The
// estimate is valid until the next call.
func (c *Canceller) Cancel(microphone []float32) *Estimate {
	c.advance()
	if lag, found := c.finder.search(microphone, int(c.reference.delay)); found {
		c.aim(lag)
		c.finder.trust()
	}
	c.emphasis.apply(c.heard, microphone)
	c.takeReference()

	c.main.predict(c.far, c.heard)
	c.scout.predict(c.far, c.heard)
	c.heardEnergy += smoothing * (energy(c.heard) - c.heardEnergy)
	c.supervise()
	clicks := c.emphasis.undo(microphone, c.main.output)

	c.main.weigh()
	c.scout.weigh()
	c.report(clicks)
	c.adapt()
	return &c.estimate
}

func (c *Canceller) adapt() {
	if c.finder.doubtful == 0 { // else the filter's echo means nothing
		c.clock.observe(c.main)
		if c.speaker.clips() {
			c.speaker.adapt(c.main)
		}
	}
	c.reference.delay += c.clock.advance()
	c.main.adapt(c.far, c.wander)
	c.scout.explore(c.far)
}

func (c *Canceller) advance() {
	if c.reference.advance() {
		c.finder.shift()
	}
	c.finder.remember(c.reference.latest())
}

func (c *Canceller) takeReference() {
	copy(c.played, c.played[c.block:])
	c.speaker.play(c.played[c.block:], c.reference, c.transform)
	c.transform.Forward(age(c.far), c.played, 0)
}

// aim moves the filters to an echo whose peak comes lag samples late, unless
// they have it already.
func (c *Canceller) aim(lag int) {
	lead := float64(c.block) / 5 // for sound that comes before the peak
	want := max(0, float64(lag)-lead)
	off := want - c.reference.delay
	if -lead/2 <= off && off <= 2*lead || c.main.energy < c.heardEnergy/8 {
		return
	}
	c.main.reset()
	c.scout.reset()
	for back := partitions; back > 0; back-- {
		c.reference.delay = want + float64(back*c.block)
		c.takeReference()
	}
	c.reference.delay = want
}

// supervise lets the better filter help the other.
func (c *Canceller) supervise() {
	if c.scoutLeads++; c.scout.energy >= 0.6*c.main.energy {
		c.scoutLeads = 0
	}
	c.wander = max(c.wander*calm, leastWander)
	if c.scout.energy < 0.85*c.main.energy {
		c.wander = min(c.wander*stir, mostWander)
	}
	switch {
	case c.main.energy > 1.5*c.heardEnergy+float32(c.block):
		// It adds an echo that is no longer there.
		c.main.distrust()
		c.finder.doubt()
		c.main.energy = c.heardEnergy
		c.main.predict(c.far, c.heard)
	case c.scoutLeads >= 3:
		c.main.doubt(c.scout)
		c.main.adopt(c.scout)
		c.main.predict(c.far, c.heard)
		c.scoutLeads = 0
	case c.scout.energy > 2*c.main.energy:
		c.scout.adopt(c.main)
		c.scout.predict(c.far, c.heard)
	}
}

func (c *Canceller) report(clicks float32) {
	removed, left := c.estimate.Removed, c.estimate.Left
	clear(removed)
	kernel.AddPower(removed, c.emphasis.inverse, c.main.echo)
	for k, v := range c.main.uncertain {
		left[k] = v*c.emphasis.inverse[k] + 4*clicks
	}
	if c.speaker.clips() {
		c.speaker.addUnsure(left, c.emphasis.inverse, c.main)
	}
	if c.awaited > 0 {
		c.awaited--
		c.finder.doubt()
	} else if c.main.energy < c.heardEnergy/16 {
		c.finder.trust()
	}
	c.finder.addUnplaced(left)
}
