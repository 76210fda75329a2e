package motion

import "time"

const (
	longestStep  = 50 * time.Millisecond
	harmlessStep = 3 * time.Millisecond // too short to blow a spike up into a crash
)

// sampleClock turns timestamps into steps. Across a gap or a jump it gives the
// usual step, which splices the samples together: a line drawn over the gap
// would stretch a knock into a crash, and starting afresh would miss a crash
// that is under way.
type sampleClock struct {
	shortest time.Duration // a step under it is a driver stamping a batch at once
	usual    time.Duration // 0 until known
	last     time.Duration
	lastStep time.Duration // as stamped
	crowded  time.Duration // the sum of a run of steps under shortest
}

func newSampleClock(rate Hertz) sampleClock {
	if rate <= 0 {
		return sampleClock{}
	}
	return sampleClock{usual: min(rate.Period(), longestStep), shortest: rate.Period() / 4}
}

func (c *sampleClock) step(stamp time.Duration) time.Duration {
	step := stamp - c.last
	steady := (step - c.lastStep).Abs() < step/4 // twice alike is a new rate, not a gap
	c.last, c.lastStep = stamp, step
	if c.crowded += step; step <= 0 || step > c.shortest {
		c.crowded = 0
	} else if c.crowded > longestStep {
		// No batch: the sensor is faster than it says, and its knocks were being stretched.
		c.usual, c.shortest = step, step/4
	}
	switch {
	case step <= c.shortest || step > longestStep:
		return c.usual
	case c.usual == 0:
		c.usual = step
	case step > max(3*c.usual, harmlessStep) && !steady:
		return c.usual
	}
	c.usual += (step - c.usual) / 8
	return step
}
