package motion

import (
	"math"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// Samples of any rate are joined by straight lines and averaged over cells of
// one millisecond. The windows of GOST R 54620 6.2.3 are then whole numbers of
// cells, and the average keeps fast ringing from aliasing.
const (
	cell      = time.Millisecond
	meanCells = 50 // δ of formulas (3) to (5)
	peakCells = 15 // t2 - t1 of formula (1)
)

// limits are the accelerations of formula (2), for belted occupants.
var limits = Vector{12, 9, 10}

// window is the sum of the latest values.
type window struct {
	values []float64
	next   int
	sum    float64
}

func newWindow(length int) window { return window{values: make([]float64, length)} }

func (w *window) push(v float64) {
	w.sum += v - w.values[w.next]
	w.values[w.next] = v
	if w.next++; w.next == len(w.values) {
		w.next, w.sum = 0, 0 // sum anew, or rounding would pile up for months
		for _, v := range w.values {
			w.sum += v
		}
	}
}

// cfc60 is the channel filter of SAE J211-1, a two-pole Butterworth run twice.
// The second pass goes forward, not backward: the gain is the same, and the
// price a delay under 4 ms.
type cfc60 [2]struct{ s1, s2 float64 }

var cfcB0, cfcA1, cfcA2 = func() (b0, a1, a2 float64) {
	w := math.Tan(math.Pi * 60 * 2.0775 * cell.Seconds())
	d := 1 + math.Sqrt2*w + w*w
	return w * w / d, 2 * (w*w - 1) / d, (1 - math.Sqrt2*w + w*w) / d
}()

func (f *cfc60) filter(v float64) float64 {
	v += 1e-30 // keeps a dead-still axis out of the slow denormal numbers
	for i := range f {
		pass, in := &f[i], cfcB0*v
		v = in + pass.s1
		pass.s1 = 2*in - cfcA1*v + pass.s2
		pass.s2 = in - cfcA2*v
	}
	return v
}

// The reading at rest is gravity plus the sensor's offset. It starts as that of
// a level vehicle, not as the first samples, which may be taken in motion. Then
// it creeps towards the readings at a fixed pace, however far off they are: a
// steep slope is learnt in seconds, while three seconds of full braking move it
// by 0.15 g (0.013 of ASI) and a crash by next to nothing.
const (
	restPace   G = 0.05 / 1000 // a cell
	restOffset G = 8           // more than gravity and any offset: not learnt from
)

// meter computes ASI15 from cells in the vehicle's axes.
type meter struct {
	rest    Vector
	motion  Vector // the latest cell, without gravity
	filters [3]cfc60
	axes    [3]window
	asi     window
}

func newMeter() meter {
	m := meter{rest: Vector{0, 0, 1}, asi: newWindow(peakCells)}
	for i := range m.axes {
		m.axes[i] = newWindow(meanCells)
	}
	return m
}

// push takes a cell and returns the mean ASI of the last 15 ms.
func (m *meter) push(reading Vector) float64 {
	var squares float64
	for i := range reading {
		m.motion[i] = reading[i] - m.rest[i]
		a := m.filters[i].filter(m.motion[i])
		switch {
		case math.Abs(reading[i]) > restOffset:
		case a > restPace:
			m.rest[i] += restPace
		case a < -restPace:
			m.rest[i] -= restPace
		}
		m.axes[i].push(a)
		share := m.share(i)
		squares += share * share
	}
	m.asi.push(math.Sqrt(squares))
	return m.asi.sum / peakCells
}

// share returns an axis's mean as a part of its limit.
func (m *meter) share(axis int) float64 { return m.axes[axis].sum / (meanCells * limits[axis]) }

// impact returns the side that is being hit: a blow pushes the vehicle away.
func (m *meter) impact() core.Impact {
	const negligible = 0.1 // beside the vertical share
	x, y := m.share(0), m.share(1)
	switch {
	case math.Hypot(x, y) <= negligible*math.Abs(m.share(2)):
		return core.ImpactUnknown
	case math.Abs(x) >= math.Abs(y) && x < 0:
		return core.ImpactFront
	case math.Abs(x) >= math.Abs(y):
		return core.ImpactRear
	case y < 0:
		return core.ImpactLeft
	}
	return core.ImpactRight
}
