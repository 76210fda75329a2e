package motion

import (
	"context"
	"fmt"
	"sync"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// Actor watches the accelerometer. For each collision or rollover it emits a
// [core.Crash], and then a [core.AccelerationProfile], which has no samples if
// the sensor is too poor for one.
type Actor struct {
	cfg  Config
	open Opener
	emit core.Emit
	log  *zap.Logger

	mu      sync.Mutex
	off     bool
	release context.CancelFunc // ends the present use of the sensor
}

// New returns the actor of the sensor that open reaches.
func New(cfg Config, open Opener, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{cfg: cfg, open: open, emit: emit, log: log, release: func() {}}
}

// Do switches the sensor on or off, and ignores the other parts. While it is off
// the device is closed, and its fault stays as it was.
func (a *Actor) Do(power core.SetPower) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if power.Part == core.PartCrashSensor && a.off == power.On {
		a.off = !power.On
		a.release()
	}
}

// Run watches until ctx ends, when it returns nil, or until the sensor is lost,
// silent, frozen, stuck or babbling.
func (a *Actor) Run(ctx context.Context) error {
	for ctx.Err() == nil {
		if err := a.runUntilSwitched(ctx); err != nil {
			return fmt.Errorf("crash sensor: %w", err)
		}
	}
	return nil
}

func (a *Actor) runUntilSwitched(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	a.mu.Lock()
	off := a.off
	a.release = cancel
	a.mu.Unlock()
	if off {
		<-ctx.Done()
		return nil
	}
	err := Use(ctx, a.open, func(s Sensor) error { return newWatch(a, s.Info()).run(s) })
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}
