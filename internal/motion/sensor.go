package motion

import (
	"context"
	"sync"
	"time"
)

// Hertz is a rate of sampling.
type Hertz float64

// Period returns the time from one sample to the next.
func (h Hertz) Period() time.Duration { return time.Duration(float64(time.Second) / float64(h)) }

// Sample is one reading, in the sensor's own axes and with gravity.
type Sample struct {
	Time         time.Duration // since any origin
	Acceleration Vector
}

// Info describes a sensor as it is set up.
type Info struct {
	Rate     Hertz  // 0 is unknown
	Range    G      // it clips at ±Range; 0 is never
	Step     G      // one count; 0 is unknown
	Mounting Matrix // from the chip's axes to the board's
}

// A Sensor is an open accelerometer.
type Sensor interface {
	Info() Info
	// Read waits for the next samples, which are valid until the next call. If
	// patience is not 0, it returns none once that has passed. It fails when the
	// sensor is lost, or silent for longer than is normal for it.
	Read(patience time.Duration) ([]Sample, error)
	// Close wakes a blocked Read.
	Close() error
}

// An Opener opens the sensor anew each time it is called.
type Opener func(context.Context) (Sensor, error)

// Use opens the sensor for as long as use runs. If ctx ends first, it closes the
// sensor under use, whose reads then fail.
func Use(ctx context.Context, open Opener, use func(Sensor) error) error {
	sensor, err := open(ctx)
	if err != nil {
		return err
	}
	closeSensor := sync.OnceFunc(func() { _ = sensor.Close() }) // fails when it is gone already
	defer closeSensor()
	defer context.AfterFunc(ctx, closeSensor)()
	return use(sensor)
}
