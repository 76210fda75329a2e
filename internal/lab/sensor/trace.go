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

// Sampled returns the trace of a function of time, at 1 kHz.
func Sampled(length time.Duration, at func(time.Duration) motion.Vector) Trace {
	var t Trace
	for now := time.Duration(0); now <= length; now += time.Millisecond {
		t = append(t, motion.Sample{Time: now, Acceleration: at(now)})
	}
	return t
}

// Rollover returns a generated roll to the right by the given quarter turns: 3 s
// upright, 0.4 s and a blow of 4 g from the ground for each quarter, and 3 s of
// lying still.
func Rollover(quarters int) Trace {
	const still, quarter = 3 * time.Second, 400 * time.Millisecond
	return Sampled(2*still+time.Duration(quarters)*quarter, func(now time.Duration) motion.Vector {
		turned := float64(now-still) / float64(quarter)
		ground := 1.0
		if nearest := math.Round(turned); nearest >= 1 && nearest <= float64(quarters) {
			off := (turned - nearest) / 0.1
			ground += 4 * math.Exp(-off*off)
		}
		sin, cos := math.Sincos(max(0, min(float64(quarters), turned)) * math.Pi / 2)
		return motion.Vector{0, ground * sin, ground*cos - 1}
	})
}
