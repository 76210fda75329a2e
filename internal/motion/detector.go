// Package motion detects crashes in an accelerometer's samples, by the
// acceleration severity index ASI15 of GOST R 54620 6.2.3 and annex B.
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

// DefaultThreshold is the default of ASI15_TRESHOLD, GOST R 54620 annex A.
const DefaultThreshold = 1.8

const (
	// resolution makes a value that prints as the threshold reach it.
	resolution = 0.0005
	// A peak has passed once ASI15 has fallen to this part of it.
	pastPeak = 0.95
	// reportCells leaves 30 ms of annex B's 150 ms to the filter and the driver.
	reportCells = 120
	// A collision is over after this long under half the threshold.
	rearmCells = 300
)

// Collision is a crash as the detector saw it.
type Collision struct {
	ASI15  float64 // the peak; too low if the sensor clipped
	Impact core.Impact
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
	limited   bool // the sensor's range is known

	clock      sampleClock
	health     health
	meter      meter
	saturation saturation

	started        bool
	last, lastEnds Vector
	sum, endsSum   Vector // over the filled part of the cell
	filled         time.Duration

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
	threshold, fullScale := cfg.threshold(), cfg.fullScale(sensor)
	return &Detector{
		threshold: threshold, toVehicle: cfg.Mounting.after(sensor.Mounting), limited: fullScale > 0,
		clock: newSampleClock(sensor.Rate), health: newHealth(fullScale), meter: newMeter(),
		saturation: newSaturation(cmp.Or(fullScale, math.Inf(1)), threshold),
	}
}

// Push takes the next sample. It returns each collision once, as soon as its
// peak has passed and within 150 ms of the threshold. Only while the sensor may
// be stuck or babbling does it wait longer, 400 ms at most.
func (d *Detector) Push(s Sample) (Collision, bool) {
	v := s.Acceleration
	if d.err != nil || !(dot(v, v) < largestPossible*largestPossible) {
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
	if !due {
		return Collision{}, false
	}
	return d.Flush()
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
	m := &d.toVehicle
	asi15 := d.meter.push(Vector{dot(m[0], d.sum), dot(m[1], d.sum), dot(m[2], d.sum)})
	saturated := d.saturation.push(d.endsSum, asi15)
	d.sum, d.endsSum, d.filled = Vector{}, Vector{}, 0
	if asi15 > d.peak {
		d.peak = asi15
	}
	d.cells++
	switch {
	case d.phase == armed && (saturated || asi15 >= d.threshold-resolution):
		d.phase, d.cells = rising, 0
	case d.phase == reported && (saturated || asi15 >= d.threshold/2):
		d.cells = 0
	case d.phase == reported && d.cells >= rearmCells:
		d.phase, d.collision, d.certain = armed, Collision{}, Collision{}
	}
	if d.phase != rising {
		return false
	}
	if asi15 > d.collision.ASI15 {
		d.collision.ASI15, d.collision.Impact = asi15, d.meter.impact()
	}
	d.collision.Saturated = d.collision.Saturated || saturated
	return asi15 < pastPeak*d.collision.ASI15 || d.cells >= reportCells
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

// Peak returns the highest ASI15 of all the samples.
func (d *Detector) Peak() float64 { return d.peak }

// Err returns why the sensor is taken for broken, after which samples are
// ignored. Only a sensor of known range is judged.
func (d *Detector) Err() error { return d.err }
