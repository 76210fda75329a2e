package motion

import (
	"fmt"
	"math"
)

// A sensor that clips reads too low: at the ±24 g of GOST R 54620 6.8.4 a
// 57 km/h barrier crash stays under ASI15 1.8. So it is a crash too when an axis
// stays at one end of its range, within clipCells, for long enough to prove a
// large change of speed. A knock is too short for that, and whatever a kerb does
// to a small sensor proves too little.
const (
	clipCells      = 100
	leastClipCells = 20
	clipDeltaV     = 20 / 3.6 // m/s, at the default threshold

	// Less will do when ASI15 falls short by only what the clipping must have cost.
	briefClipCells = 10
	nearThreshold  = 0.9
)

// clipCellsNeeded returns how many clipped cells make a crash.
func clipCellsNeeded(fullScale G, threshold float64) float64 {
	seconds := clipDeltaV * threshold / DefaultThreshold / (fullScale * StandardGravity)
	return max(leastClipCells, seconds/cell.Seconds())
}

// saturation is the time that each axis spent at the top of its range, less
// that at the bottom, so that ringing cancels.
type saturation struct {
	axes   [3]window
	needed float64
	nearly float64 // of ASI15
}

func newSaturation(fullScale G, threshold float64) saturation {
	s := saturation{needed: clipCellsNeeded(fullScale, threshold), nearly: nearThreshold * threshold}
	for i := range s.axes {
		s.axes[i] = newWindow(clipCells)
	}
	return s
}

// push takes a cell and reports whether the saturation amounts to a crash.
func (s *saturation) push(ends Vector, asi15 float64) (sustained bool) {
	for i := range ends {
		s.axes[i].push(ends[i])
		clipped := math.Abs(s.axes[i].sum)
		sustained = sustained || clipped >= s.needed || (clipped >= briefClipCells && asi15 >= s.nearly)
	}
	return sustained
}

// RangeWarning says what a sensor of ±fullScale lacks, or is empty. If blind, no
// frontal crash can be detected at all.
func RangeWarning(fullScale G, threshold float64) (warning string, blind bool) {
	needed := threshold * limits[0]
	if fullScale == 0 || fullScale >= needed {
		return "", false
	}
	outcome := "only sustained saturation will call, and the severity will read low"
	if blind = clipCellsNeeded(fullScale, threshold) > clipCells; blind {
		outcome = "it is too small to tell a crash from a kerb, so no crash will call"
	}
	return fmt.Sprintf("a range of ±%.3g g cannot reach ASI15 %g in a frontal crash, which takes %.3g g: %s; use ±100 g or more",
		fullScale, threshold, needed, outcome), blind
}
