// Package motion detects crashes in an accelerometer's samples, by the
// acceleration severity index ASI15 of GOST R 54620 6.2.3 and annex B, by their
// change of speed and by tilt, and records their acceleration profile.
//
// A [Detector] is the pure computation, and allocates nothing once made. An
// [Actor] feeds one from a [Sensor]; package iio has the kernel's.
package motion

import (
	"cmp"
	"math"
	"time"

	"github.com/eravd/eravd/internal/core"
)

const (
	// resolution makes a value that prints as the threshold reach it.
	resolution = 0.0005
	// A peak has passed once ASI15 has fallen to this part of it.
	pastPeak = 0.95
	// Under the threshold it must fall further, as a second hump may yet reach that.
	pastLesserPeak = 0.5
	// reportCells leaves 30 ms of annex B's 150 ms to the filter and the driver.
	reportCells = 120
	// A collision is over after this long under half the threshold.
	rearmCells = 300
)

// Criterion is a way to tell a crash.
type Criterion string

// The criteria.
const (
	ByASI15      Criterion = "ASI15"
	BySaturation Criterion = "saturation"
	ByDeltaV     Criterion = "delta-V"
	ByTilt       Criterion = "tilt"
)

// Collision is a crash as the detector saw it.
type Collision struct {
	ASI15  float64 // the peak; too low if the sensor clipped
	Impact core.Impact
	By     Criterion     // the first that was met
	At     time.Duration // when, by [Detector.Now]
	// Saturated says that the sensor clipped for long enough to make it a crash
	// whatever ASI15 reads.
	Saturated bool
}

type phase uint8

const (
	armed phase = iota
	rising
	reported
)

// Detector finds collisions in a stream of samples, at any rate from 50 Hz and
// with uneven steps.
type Detector struct {
	threshold float64
	toVehicle Matrix
	rolls     bool // a rollover is a crash
	limited   bool // the sensor's range is known

	clock      sampleClock
	health     health
	meter      meter
	saturation saturation
	deltaV     deltaV
	rollover   rollover
	recorder   recorder

	started        bool
	last, lastEnds Vector
	sum, endsSum   Vector // over the filled part of the cell
	filled         time.Duration

	block     Vector // the sum of its cells so far
	blockFill int
	blockPeak float64
	weight    G         // the size of the latest block
	rolled    Collision // a rollover not yet returned

	asi15     float64
	crest     Collision // the highest of the time that delta-V looks back on
	phase     phase
	cells     int // since the threshold when rising; of calm when reported
	collision Collision
	certain   Collision // as it stood when the sensor was last above suspicion
	trusted   bool      // the sensor has been above suspicion
	peak      float64
	err       error
}

// NewDetector returns a detector for the given sensor.
func NewDetector(cfg Config, sensor Info) *Detector {
	threshold, fullScale := cfg.threshold(), cfg.FullScale(sensor)
	return &Detector{
		threshold: threshold, toVehicle: cfg.Mounting.after(sensor.Mounting), limited: fullScale > 0,
		clock: newSampleClock(sensor.Rate), health: newHealth(fullScale), meter: newMeter(),
		saturation: newSaturation(cmp.Or(fullScale, math.Inf(1)), threshold),
		deltaV:     newDeltaV(cfg.DeltaV), rolls: cfg.Rollover, rollover: newRollover(), recorder: newRecorder(cfg),
	}
}

// Push takes the next sample. It returns each collision once, as soon as its
// peak has passed and within 150 ms of the threshold. Only while the sensor may
// be stuck or babbling does it wait longer, 400 ms at most. A rollover is a
// collision of its own.
func (d *Detector) Push(s Sample) (Collision, bool) {
	v := s.Acceleration
	if d.err != nil || !possible(v) {
		return Collision{}, false
	}
	var ends Vector
	if d.limited {
		ends = d.health.clipping(v)
	}
	if !d.started {
		d.started, d.clock.last, d.last, d.lastEnds = true, s.Time, v, ends
		return Collision{}, false
	}
	step := d.clock.step(s.Time)
	if d.limited {
		if d.err = d.health.check(v, d.last, step); d.err != nil {
			// A crash may be what broke it.
			c, crashed := d.certain, d.phase == rising && d.certain != Collision{}
			d.phase = reported
			return c, crashed
		}
	}
	due := d.advance(v, ends, step)
	if d.health.suspect() {
		return Collision{}, false
	}
	d.trusted, d.certain = true, d.collision
	if due {
		return d.Flush()
	}
	return d.takeRollover()
}

// advance draws a line from the last sample to v, closes the cells on the way,
// and reports whether a collision is due.
func (d *Detector) advance(v, ends Vector, step time.Duration) (due bool) {
	for done := time.Duration(0); done < step; {
		part := min(step-done, cell-d.filled)
		weight := float64(part) * (1 / float64(cell))
		middle := (float64(done) + float64(part)/2) / float64(step)
		for i := range v {
			d.sum[i] += weight * (d.last[i] + middle*(v[i]-d.last[i]))
			d.endsSum[i] += weight * (d.lastEnds[i] + middle*(ends[i]-d.lastEnds[i]))
		}
		done += part
		if d.filled += part; d.filled == cell {
			due = d.closeCell()
		}
	}
	d.last, d.lastEnds = v, ends
	return due
}

func (d *Detector) closeCell() (due bool) {
	reading := d.toVehicle.apply(d.sum)
	d.asi15 = d.meter.push(reading)
	saturated := d.saturation.push(d.endsSum, d.asi15)
	swift := d.deltaV.push(&d.meter.motion)
	d.recorder.push(&d.meter.motion)
	d.sum, d.endsSum, d.filled = Vector{}, Vector{}, 0
	if now := d.Now(); d.asi15 > d.crest.ASI15 || now-d.crest.At > deltaVCells*cell {
		d.crest = Collision{ASI15: d.asi15, Impact: d.meter.impact(), At: now}
		d.peak = max(d.peak, d.asi15)
	}
	d.addToBlock(&reading)
	return d.decide(saturated, swift)
}

// decide moves the phase on by a cell.
func (d *Detector) decide(saturated, swift bool) (due bool) {
	severe := d.threshold - resolution
	d.cells++
	switch {
	case d.phase == armed && (saturated || swift || d.asi15 >= severe):
		d.phase, d.cells = rising, 0
		d.collision = Collision{By: criterion(d.asi15 >= severe, saturated), At: d.Now()}
	case d.phase == reported && (saturated || swift || d.asi15 >= d.threshold/2):
		d.cells = 0
	case d.phase == reported && d.cells >= rearmCells:
		d.phase, d.collision, d.certain = armed, Collision{}, Collision{}
	}
	if d.phase != rising {
		return false
	}
	c := &d.collision
	if d.crest.ASI15 > c.ASI15 {
		c.ASI15, c.Impact = d.crest.ASI15, d.crest.Impact
	}
	c.Saturated = c.Saturated || saturated
	past := pastPeak
	if c.ASI15 < severe && !c.Saturated {
		past = pastLesserPeak
	}
	return d.asi15 < past*c.ASI15 || d.cells >= reportCells
}

func criterion(severe, saturated bool) Criterion {
	switch {
	case severe:
		return ByASI15
	case saturated:
		return BySaturation
	}
	return ByDeltaV
}

func (d *Detector) addToBlock(reading *Vector) {
	for i := range reading {
		d.block[i] += reading[i]
	}
	if d.asi15 > d.blockPeak {
		d.blockPeak = d.asi15
	}
	if d.blockFill++; d.blockFill < blockCells {
		return
	}
	mean := d.block.times(1.0 / blockCells)
	if d.rolls && d.rollover.push(mean, d.blockPeak) {
		d.rolled = Collision{ASI15: d.rollover.asi15, Impact: core.ImpactRollover, By: ByTilt, At: d.Now()}
	}
	d.weight, d.block, d.blockFill, d.blockPeak = mean.length(), Vector{}, 0, 0
}

func (d *Detector) takeRollover() (Collision, bool) {
	if d.rolled.At == 0 {
		return Collision{}, false
	}
	c := d.rolled
	d.rolled = Collision{}
	return c, true
}

// Pending reports whether the threshold was reached and the collision is not yet
// returned.
func (d *Detector) Pending() bool { return d.phase == rising }

// Flush returns the pending collision with its peak so far. Call it when the
// samples stop; if they resume, that collision is not returned again.
func (d *Detector) Flush() (Collision, bool) {
	if d.phase != rising || !d.trusted {
		return Collision{}, false
	}
	d.phase, d.cells = reported, 0
	return d.collision, true
}

// Now returns the length of all the samples, with their gaps cut out.
func (d *Detector) Now() time.Duration { return time.Duration(d.recorder.count) * cell }

// ASI15 returns the mean ASI of the last 15 ms.
func (d *Detector) ASI15() float64 { return d.asi15 }

// PeakDeltaV returns the highest horizontal change of speed within 250 ms.
func (d *Detector) PeakDeltaV() KilometresPerHour { return d.deltaV.highest() }

// Peak returns the highest ASI15 of all the samples.
func (d *Detector) Peak() float64 { return d.peak }

// Err returns why the sensor is taken for broken, after which samples are
// ignored. Only a sensor of known range is judged.
func (d *Detector) Err() error { return d.err }
