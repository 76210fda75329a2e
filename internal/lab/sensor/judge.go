package sensor

import (
	"time"

	"github.com/eravd/eravd/internal/motion"
)

// Verdict is what the daemon's detector makes of a trace.
type Verdict struct {
	ASI15      float64                  // the peak of the whole trace
	DeltaV     motion.KilometresPerHour // the same
	Collisions []motion.Collision       // with At in the time of Curve
	Fault      error                    // why the sensor would be taken for broken
	Curve      []Point
}

// Point is a sample as the detector got it, less gravity, and ASI15 after it.
type Point struct {
	motion.Sample
	ASI15 float64
}

// Judge runs the detector, at its defaults, over the trace. With a fullScale of
// 0 it reads the trace's own samples; otherwise those of a 1 kHz sensor, which
// filters them and clips them at ±fullScale.
func (t Trace) Judge(fullScale motion.G) Verdict {
	cfg := motion.DefaultConfig()
	cfg.Range = fullScale
	return t.JudgeBy(cfg)
}

// JudgeBy is [Trace.Judge] with other settings, whose Range is the full scale.
func (t Trace) JudgeBy(cfg motion.Config) Verdict {
	if cfg.Range > 0 {
		t = t.resample(defaultRate)
	}
	return t.judgeSamples(cfg)
}

func (t Trace) judgeSamples(cfg motion.Config) Verdict {
	v := Verdict{Curve: make([]Point, 0, len(t))}
	detector := motion.NewDetector(cfg, motion.Info{})
	var now time.Duration
	note := func(c motion.Collision, crashed bool) {
		if crashed {
			c.At += (now - detector.Now()).Truncate(time.Millisecond) // the gaps that were cut out
			v.Collisions = append(v.Collisions, c)
		}
	}
	for _, s := range t {
		now = s.Time
		s.Acceleration[2]++
		s.Acceleration = clip(s.Acceleration, cfg.Range)
		note(detector.Push(s))
		s.Acceleration[2]--
		v.Curve = append(v.Curve, Point{s, detector.ASI15()})
	}
	note(detector.Flush())
	v.ASI15, v.DeltaV, v.Fault = detector.Peak(), detector.PeakDeltaV(), detector.Err()
	return v
}

func clip(a motion.Vector, fullScale motion.G) motion.Vector {
	if fullScale > 0 {
		for i := range a {
			a[i] = max(-fullScale, min(fullScale, a[i]))
		}
	}
	return a
}
