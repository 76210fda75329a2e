package motion

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// The installer's calibration (GOST R 54620 8.7.3) works on means long enough to
// quieten an idling engine and a sensor of wide range.
const (
	strideTime   = 500 * time.Millisecond
	standStrides = 6
	surgeStrides = 4

	// StandTime is how long [Calibrator.Stand] measures.
	StandTime = standStrides * strideTime
	// DriveTime is how long [Calibrator.Drive] waits for a clear acceleration.
	DriveTime = 30 * time.Second

	stillWithin    G = 0.05
	gravityWithin  G = 0.2
	leastSurge     G = 0.12 // 8 km/h in 2 s
	straightCosine   = 0.94 // 20°
)

// A Calibrator finds how the board is mounted: up from gravity, and forward from
// a drive in a straight line. Call Stand and then, at once, Drive.
type Calibrator struct {
	sensor  Sensor
	toBoard Matrix
	clock   sampleClock
	freeze  freezeWatch
	unread  []Sample
	gravity Vector
}

// NewCalibrator returns a calibrator that reads the sensor.
func NewCalibrator(sensor Sensor) *Calibrator {
	info := sensor.Info()
	return &Calibrator{sensor: sensor, toBoard: info.Mounting.orIdentity(), clock: newSampleClock(info.Rate), freeze: newFreezeWatch(info)}
}

// stride returns the next mean, in the board's axes.
func (c *Calibrator) stride() (Vector, error) {
	var total Vector
	count := 0
	for elapsed := time.Duration(0); elapsed < strideTime; count++ {
		for len(c.unread) == 0 {
			var err error
			if c.unread, err = c.sensor.Read(0); err != nil {
				return Vector{}, err
			}
		}
		s := c.unread[0]
		c.unread = c.unread[1:]
		c.freeze.push(s)
		if err := c.freeze.err(); err != nil {
			return Vector{}, err
		}
		total = total.plus(s.Acceleration)
		elapsed += max(c.clock.step(s.Time), time.Microsecond) // even frozen stamps come to an end
	}
	return c.toBoard.apply(total.times(1 / float64(count))), nil
}

// Stand measures gravity while the vehicle stands on level ground, and returns
// its size.
func (c *Calibrator) Stand() (G, error) {
	strides := make([]Vector, standStrides)
	for i := range strides {
		var err error
		if strides[i], err = c.stride(); err != nil {
			return 0, err
		}
	}
	c.gravity = mean(strides)
	size := c.gravity.length()
	if !(math.Abs(size-1) <= gravityWithin) && c.steady(strides, stillWithin*max(1, size)) {
		return 0, fmt.Errorf("at rest the sensor reads %.2f g, not 1 g: the driver's scale is wrong, or the chip's offset is too large to calibrate", size)
	}
	if !c.steady(strides, stillWithin) {
		return 0, errors.New("the vehicle or the unit moved: fix the unit firmly, stand still with the doors shut, and try again")
	}
	return size, nil
}

func (c *Calibrator) steady(strides []Vector, within G) bool {
	return !slices.ContainsFunc(strides, func(v Vector) bool { return !(v.minus(c.gravity).length() <= within) })
}

// Drive waits for the vehicle to pull away forwards or, having done so gently, to
// brake. It returns the matrix for [Config.Mounting].
func (c *Calibrator) Drive() (mounting Matrix, braked bool, err error) {
	up := c.gravity.unit()
	var strides []Vector // horizontal, without gravity
	for range DriveTime / strideTime {
		a, err := c.stride()
		if err != nil {
			return Matrix{}, false, err
		}
		strides = append(strides, a.minus(c.gravity).across(up))
		start := len(strides) - surgeStrides
		if start < 0 || !isSurge(strides[start:]) {
			continue
		}
		forward, braked, err := heading(sum(strides[:start]), sum(strides[start:]))
		return Matrix{forward, cross(up, forward), up}, braked, err
	}
	return Matrix{}, false, fmt.Errorf("no clear acceleration in %v: gain or lose 10 km/h or more within 2 s, in a straight line, and try again", DriveTime)
}

func isSurge(strides []Vector) bool {
	along := sum(strides).unit()
	return !slices.ContainsFunc(strides, func(a Vector) bool {
		return a.length() < leastSurge || dot(a.unit(), along) < straightCosine
	})
}

// heading tells pulling away from braking by the speed gained before the surge:
// brakes can only take away speed that is there, and a bend pushes across it.
func heading(speed, surge Vector) (forward Vector, braked bool, err error) {
	along := surge.unit()
	before := dot(speed, along) / surge.length()
	switch aside := speed.across(along).length() / surge.length(); {
	case aside > max(1, math.Abs(before))/2:
		return Vector{}, false, errors.New("the vehicle turned, or the ground is not level: keep to a straight line, and try again")
	case before > -0.25:
		return along, false, nil
	case before < -0.75:
		return along.times(-1), true, nil
	}
	return Vector{}, false, errors.New("pulling away cannot be told from braking: pull away briskly from a standstill, and try again")
}

func sum(vectors []Vector) (total Vector) {
	for _, v := range vectors {
		total = total.plus(v)
	}
	return total
}

func mean(vectors []Vector) Vector { return sum(vectors).times(1 / float64(len(vectors))) }
