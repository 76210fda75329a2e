package sensor

import (
	"iter"
	"math"
	"time"

	"github.com/eravd/eravd/internal/motion"
)

// resample returns the trace at another rate. Like a sensor it filters first,
// since a crash rings far above half the rate: a Hann window four periods long,
// with its first null at that half, over means of an eighth of a period.
func (t Trace) resample(rate motion.Hertz) Trace {
	const fine, taps = 8, 4 * 8
	var weights [taps]float64
	for i := range weights {
		weights[i] = (1 - math.Cos(2*math.Pi*(float64(i)+0.5)/taps)) / taps
	}
	var (
		out    Trace
		recent [taps]motion.Vector
		n      int
	)
	push := func(v motion.Vector) {
		recent[n%taps] = v
		if n++; n%fine != 0 {
			return
		}
		var sum motion.Vector
		for i, w := range weights {
			for axis, a := range recent[(n+i)%taps] {
				sum[axis] += w * a
			}
		}
		out = append(out, motion.Sample{Time: time.Duration(len(out)) * rate.Period(), Acceleration: sum})
	}
	for mean := range t.means(rate.Period() / fine) {
		push(mean)
	}
	for range taps {
		push(motion.Vector{})
	}
	return out
}

// means joins the samples by straight lines, and yields the mean over each
// interval of the given length. A gap in the recording is cut out.
func (t Trace) means(length time.Duration) iter.Seq[motion.Vector] {
	return func(yield func(motion.Vector) bool) {
		var sum motion.Vector
		var filled time.Duration
		for i := 1; i < len(t); i++ {
			from, to, step := t[i-1].Acceleration, t[i].Acceleration, t[i].Time-t[i-1].Time
			for done := time.Duration(0); done < step && step <= 2*maxUsualStep; {
				part := min(step-done, length-filled)
				middle := float64(done+part/2) / float64(step)
				for axis := range sum {
					sum[axis] += (from[axis] + middle*(to[axis]-from[axis])) * float64(part) / float64(length)
				}
				done += part
				if filled += part; filled == length {
					if !yield(sum) {
						return
					}
					sum, filled = motion.Vector{}, 0
				}
			}
		}
	}
}
