// Package sensor is the lab's accelerometer. It plays acceleration traces to the
// daemon, as an IIO device made of files or in memory.
package sensor

import (
	"math"
	"time"

	"github.com/eravd/eravd/internal/motion"
)

// Trace is a vehicle's acceleration without gravity, x forward, y left and z up.
// Its times rise from 0.
type Trace []motion.Sample

// Duration returns the time of the last sample.
func (t Trace) Duration() time.Duration {
	if len(t) == 0 {
		return 0
	}
	return t[len(t)-1].Time
}

// Haversine returns a smooth pulse of the given peak and length, at 10 kHz.
func Haversine(peak motion.Vector, length time.Duration) Trace {
	var t Trace
	for at := time.Duration(0); at <= length; at += 100 * time.Microsecond {
		height := (1 - math.Cos(2*math.Pi*float64(at)/float64(length))) / 2
		t = append(t, motion.Sample{Time: at, Acceleration: motion.Vector{peak[0] * height, peak[1] * height, peak[2] * height}})
	}
	return t
}

// FrontalCrash returns a generated pulse like that of a car which meets a rigid
// wall at 56 km/h: 36 g at the peak, 63 km/h with the rebound, ASI15 2.42.
func FrontalCrash() Trace { return Haversine(motion.Vector{-36, 0, 0}, 100*time.Millisecond) }

// Verdict is what the daemon's detector makes of a trace.
type Verdict struct {
	ASI15      float64 // the peak of the whole trace
	Collisions []motion.Collision
	Fault      error // why the sensor would be taken for broken
}

// Judge runs the detector, at its defaults, over the trace. With a fullScale of
// 0 it reads the trace's own samples; otherwise those of a 1 kHz sensor, which
// filters them and clips them at ±fullScale.
func (t Trace) Judge(fullScale motion.G) Verdict {
	if fullScale > 0 {
		t = t.resample(defaultRate)
	}
	return t.judgeSamples(fullScale)
}

func (t Trace) judgeSamples(fullScale motion.G) Verdict {
	var v Verdict
	note := func(c motion.Collision, crashed bool) {
		if crashed {
			v.Collisions = append(v.Collisions, c)
		}
	}
	detector := motion.NewDetector(motion.Config{}, motion.Info{Range: fullScale})
	for _, s := range t {
		s.Acceleration = sense(s.Acceleration, fullScale)
		note(detector.Push(s))
	}
	note(detector.Flush())
	v.ASI15, v.Fault = detector.Peak(), detector.Err()
	return v
}

// sense adds gravity and clips.
func sense(a motion.Vector, fullScale motion.G) motion.Vector {
	a[2]++
	if fullScale > 0 {
		for i := range a {
			a[i] = max(-fullScale, min(fullScale, a[i]))
		}
	}
	return a
}
