package sensor

import (
	"cmp"
	"math"
	"time"

	"github.com/eravd/eravd/internal/motion"
)

// Options describe a virtual sensor.
type Options struct {
	Rate  motion.Hertz // 0 is 1 kHz
	Range motion.G     // 0 is ±200 g
	// Mounting turns its axes into the vehicle's. Zero is level and facing forward.
	Mounting motion.Matrix
	// Threshold is the daemon's, and serves only to time a trace. 0 is the default.
	Threshold float64
}

const defaultRate motion.Hertz = 1000

// batchTime is how often samples are handed over, as at a driver's watermark.
const batchTime = 20 * time.Millisecond

// chip is a 16-bit accelerometer.
type chip struct {
	info      motion.Info
	threshold float64
	mounting  motion.Matrix
}

func newChip(o Options) chip {
	return chip{motion.Info{Rate: cmp.Or(o.Rate, defaultRate), Range: cmp.Or(o.Range, 200)}, o.Threshold, cmp.Or(o.Mounting, motion.DefaultConfig().Mounting)}
}

func (c chip) samplesIn(d time.Duration) int { return max(1, int(d/c.info.Rate.Period())) }

func (c chip) countSize() motion.G { return c.info.Range / math.MaxInt16 }

// convert returns the counts of the n-th sample, with a count of noise on z: a
// sensor with none is frozen.
func (c chip) convert(n int64, a motion.Vector) (counts [3]int16) {
	a[2]++
	reading := motion.Vector{2: float64(n%3-1) * c.countSize()}
	for i, row := range c.mounting {
		for j := range row {
			reading[j] += row[j] * a[i]
		}
	}
	for i, v := range clip(reading, c.info.Range) {
		counts[i] = int16(math.Round(v / c.countSize()))
	}
	return counts
}

func (c chip) timeOf(n int64) time.Duration { return time.Duration(n) * c.info.Rate.Period() }

func (c chip) sample(n int64, a motion.Vector) motion.Sample {
	s := motion.Sample{Time: c.timeOf(n)}
	for i, count := range c.convert(n, a) {
		s.Acceleration[i] = float64(count) * c.countSize()
	}
	return s
}

// script is a trace made ready for a chip.
type script struct {
	samples []motion.Vector
	trigger int // the first at which the threshold is reached; len(samples) if none
}

// prepare puts rest round the trace; that after it lets the detector re-arm.
func (c chip) prepare(t Trace) script {
	const tail = 500 * time.Millisecond
	samples := make([]motion.Vector, c.samplesIn(batchTime))
	for _, s := range t.resample(c.info.Rate) {
		samples = append(samples, s.Acceleration)
	}
	samples = append(samples, make([]motion.Vector, c.samplesIn(tail))...)
	detector := motion.NewDetector(motion.Config{Threshold: c.threshold, Mounting: c.mounting, Rollover: true}, c.info)
	for i, a := range samples {
		if _, crashed := detector.Push(c.sample(int64(i), a)); crashed || detector.Pending() {
			return script{samples, i}
		}
	}
	return script{samples, len(samples)}
}
