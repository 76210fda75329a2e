package motion

import (
	"fmt"
	"math"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// ProfileWarning says why a sensor is too poor for an acceleration profile
// (GOST R 54620 6.8.4, 6.8.5), or is empty.
func ProfileWarning(cfg Config, sensor Info) string {
	const leastRange, coarsestStep G = 24, 0.1
	switch fullScale := cfg.FullScale(sensor); {
	case fullScale > 0 && fullScale < clipMargin*leastRange:
		return fmt.Sprintf("no acceleration profile is recorded: the range is ±%.3g g, and it takes ±%g g", fullScale, leastRange)
	case clipMargin*sensor.Step > coarsestStep:
		return fmt.Sprintf("no acceleration profile is recorded: the sensor's step is %.3g g, and it takes %g g", sensor.Step, coarsestStep)
	}
	return ""
}

// span is a [Record] in cells.
type span struct{ length, step int64 }

func spanOf(r Record) span { return span{int64(r.Time / cell), max(1, int64(r.Resolution/cell))} }

// lateCells covers a report that waits for the sensor to be cleared of
// suspicion, and the filter's reach.
const lateCells = 1500

// recorder is a ring of the latest cells, without gravity.
type recorder struct {
	crash, before span
	ring          [][3]float32
	next          int
	count         int64 // of all cells so far
}

func newRecorder(cfg Config) recorder {
	r := recorder{crash: spanOf(cfg.CrashRecord), before: spanOf(cfg.PreRecord)}
	r.ring = make([][3]float32, r.before.length+r.crash.length+lateCells)
	return r
}

func (r *recorder) push(a *Vector) {
	r.ring[r.next] = [3]float32{float32(a[0]), float32(a[1]), float32(a[2])}
	r.count++
	if r.next++; r.next == len(r.ring) {
		r.next = 0
	}
}

func (r *recorder) oldest() int64 { return max(0, r.count-int64(len(r.ring))) }

// onset returns the first cell of the crash part. A criterion is met well into
// the pulse, so two fifths of the part lie before that moment.
func (r *recorder) onset(at time.Duration) int64 { return int64(at/cell) - r.crash.length*2/5 }

// complete reports whether the profile of a crash at that moment is all there.
func (r *recorder) complete(at time.Duration) bool {
	return r.count > r.onset(at)+r.crash.length+filterSteps*r.crash.step
}

// profile returns as much as there is of the profile of a crash at that moment.
// Its Before counts back from the latest cell.
func (r *recorder) profile(at time.Duration) (p core.AccelerationProfile) {
	var last int64
	add := func(n, step int64) {
		if n < r.oldest() || n >= r.count {
			return
		}
		if len(p.Samples) == 0 {
			p.Before, last = time.Duration(r.count-n)*cell, n
		}
		a := r.filtered(n, step)
		p.Samples = append(p.Samples, core.ProfileSample{Millis: uint16(n - last), X: tenths(a[0]), Y: tenths(a[1]), Z: tenths(a[2])})
		last = n
	}
	onset := r.onset(at)
	for back := r.before.whole(); back > 0; back -= r.before.step {
		add(onset-back, r.before.step)
	}
	for on := int64(0); r.crash.length > 0 && on <= r.crash.whole(); on += r.crash.step {
		add(onset+on, r.crash.step)
	}
	return p
}

// whole returns the length rounded up to whole steps.
func (s span) whole() int64 { return (s.length + s.step - 1) / s.step * s.step }

// filterSteps is how far the filter reaches to each side.
const filterSteps = 2

// filtered returns cell n as one of every step cells. A Hann window with its
// first null at half the new rate keeps ringing from aliasing.
func (r *recorder) filtered(n, step int64) (a Vector) {
	reach := filterSteps * step
	if step == 1 {
		reach = 1 // nothing is dropped
	}
	var total float64
	for i := max(n-reach+1, r.oldest()); i < min(n+reach, r.count); i++ {
		weight := 1 + math.Cos(math.Pi*float64(i-n)/float64(reach))
		total += weight
		for axis, v := range r.ring[i%int64(len(r.ring))] {
			a[axis] += weight * float64(v)
		}
	}
	return a.times(1 / total)
}

// tenths converts to 0.1 m/s².
func tenths(a G) int16 {
	return int16(max(-math.MaxInt16, min(math.MaxInt16, math.Round(a*StandardGravity*10))))
}
