package motion

import (
	"cmp"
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
	// A stuck axis keeps its noise, so it is held while it stays within this part
	// of one value. A pulse's crest does so too, but not for this change of speed.
	heldWithin  = 0.15
	crestDeltaV = 2 // m/s
	// A working sensor's noise changes some reading within this time.
	frozenAfter = 5 * time.Second
)

var errThrashing = errors.New("the readings jump at random across the sensor's range")

// health watches a sensor's own axes for what no vehicle does.
type health struct {
	clipLevel, jump G
	heldFor         [3]time.Duration // at full scale, or near one large value
	heldAt          Vector
	doubted         bool // some axis is held for longer than at a crest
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
	h.doubted = false
	for i := range v {
		size := math.Abs(v[i])
		jumped = jumped || math.Abs(v[i]-before[i]) > h.jump
		clipped := size >= h.clipLevel && v[i]*before[i] > 0
		if !clipped && (size <= restOffset || math.Abs(v[i]-h.heldAt[i]) > heldWithin*size) {
			h.heldFor[i], h.heldAt[i] = 0, v[i]
			continue
		}
		h.heldFor[i] += step
		gained := size * StandardGravity * h.heldFor[i].Seconds()
		h.doubted = h.doubted || clipped || v[i] == before[i] || gained > crestDeltaV
		if h.heldFor[i] > longestPulse || gained > greatestDeltaV {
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
func (h *health) suspect() bool { return h.thrashingFor > 0 || h.doubted }

// freezeWatch counts samples, as a frozen sensor's timestamps may be frozen too.
type freezeWatch struct {
	limit, repeats int
	last           Vector
}

func newFreezeWatch(sensor Info) freezeWatch {
	return freezeWatch{limit: int(frozenAfter.Seconds() * float64(cmp.Or(sensor.Rate, 1000)))}
}

// push reports whether the sample is a new, possible reading.
func (f *freezeWatch) push(s Sample) bool {
	if s.Acceleration == f.last || !possible(s.Acceleration) {
		f.repeats++
		return false
	}
	f.last, f.repeats = s.Acceleration, 0
	return true
}

func (f *freezeWatch) err() error {
	if f.repeats > f.limit {
		return fmt.Errorf("frozen: no reading has changed for %v", frozenAfter)
	}
	return nil
}

func possible(v Vector) bool { return dot(v, v) < largestPossible*largestPossible }
