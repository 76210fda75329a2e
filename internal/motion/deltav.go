package motion

import "math"

// KilometresPerHour is a speed, or a change of it.
type KilometresPerHour float64

// The bounds of [Config.DeltaV]. Full braking alone makes 10 km/h.
const (
	LeastDeltaV KilometresPerHour = 15
	MostDeltaV  KilometresPerHour = 100
)

const (
	deltaVCells = 250                      // holds a whole crash pulse
	kmhPerSum   = StandardGravity * 3.6e-3 // 1 g for a cell
)

// deltaV is the horizontal change of speed over the latest cells. It compares
// squares, to spare each cell a root.
type deltaV struct {
	x, y        window
	limit, peak float64
}

func newDeltaV(limit KilometresPerHour) deltaV {
	d := deltaV{x: newWindow(deltaVCells), y: newWindow(deltaVCells), limit: math.Inf(1)}
	if sum := float64(limit) / kmhPerSum; sum > 0 {
		d.limit = sum * sum
	}
	return d
}

// push takes a cell without gravity, and reports whether the limit is reached.
func (d *deltaV) push(a *Vector) bool {
	d.x.push(a[0])
	d.y.push(a[1])
	square := d.x.sum*d.x.sum + d.y.sum*d.y.sum
	if square > d.peak {
		d.peak = square
	}
	return square >= d.limit
}

func (d *deltaV) highest() KilometresPerHour { return KilometresPerHour(math.Sqrt(d.peak) * kmhPerSum) }
