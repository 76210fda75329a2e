package motion

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// A broken sensor can look like a crash at first, but a crash ends.
const (
	longestPulse      = 400 * time.Millisecond
	greatestDeltaV    = 70 // m/s, 250 km/h
	smallestJump    G = 20 // from one sample to the next, to count as thrashing
	calmAfterJump     = 20 * time.Millisecond
	calmSamples       = 5
	clipMargin        = 0.99 // a converter's two ends differ by a count
	largestPossible G = 1e6
)

var errThrashing = errors.New("the readings jump at random across the sensor's range")

// health watches a sensor's own axes for what no vehicle does.
type health struct {
	clipLevel, jump G
	heldFor         [3]time.Duration // at full scale, or at one large value
	thrashingFor    time.Duration
	calmFor         time.Duration
	calmCount       int
}

func newHealth(fullScale G) health {
	return health{clipLevel: clipMargin * fullScale, jump: max(fullScale/2, smallestJump)}
}

// clipping returns 1 or -1 for an axis at that end of its range, else 0.
func (h *health) clipping(v Vector) (ends Vector) {
	for i := range v {
		if math.Abs(v[i]) >= h.clipLevel {
			ends[i] = math.Copysign(1, v[i])
		}
	}
	return ends
}

// check takes a sample and the one before, and returns an error once the sensor
// is surely broken.
func (h *health) check(v, before Vector, step time.Duration) error {
	jumped := false
	for i := range v {
		size := math.Abs(v[i])
		jumped = jumped || math.Abs(v[i]-before[i]) > h.jump
		held := (size >= h.clipLevel && v[i]*before[i] > 0) || (size > restOffset && v[i] == before[i])
		if !held {
			h.heldFor[i] = 0
			continue
		}
		h.heldFor[i] += step
		if h.heldFor[i] > longestPulse || size*StandardGravity*h.heldFor[i].Seconds() > greatestDeltaV {
			return fmt.Errorf("the sensor's %c axis is stuck at %.3g g", "xyz"[i], v[i])
		}
	}
	if !jumped && h.thrashingFor == 0 {
		return nil
	}
	h.thrashingFor += step
	h.calmFor += step
	h.calmCount++
	switch {
	case jumped:
		h.calmFor, h.calmCount = 0, 0
	case h.calmFor >= calmAfterJump && h.calmCount >= calmSamples:
		h.thrashingFor = 0
	}
	if h.thrashingFor > longestPulse {
		return errThrashing
	}
	return nil
}

// suspect reports whether the readings of this moment may yet prove a fault.
func (h *health) suspect() bool {
	return h.thrashingFor > 0 || h.heldFor[0] > 0 || h.heldFor[1] > 0 || h.heldFor[2] > 0
}
