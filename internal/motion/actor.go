package motion

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// Config sets up crash detection. The zero value is the defaults.
type Config struct {
	// Threshold is the ASI15 at which a crash is declared. 0 is [DefaultThreshold].
	Threshold float64
	// Mounting turns the board's axes into the vehicle's: x forward, y left, z
	// up. Check it with [Matrix.Validate].
	Mounting Matrix
	// Range is where the sensor clips by its data sheet, for a chip that does so
	// before its driver's numbers run out. 0 believes the driver.
	Range G
}

func (c Config) threshold() float64 { return cmp.Or(c.Threshold, DefaultThreshold) }

func (c Config) fullScale(sensor Info) G {
	if c.Range > 0 && sensor.Range > 0 {
		return min(c.Range, sensor.Range)
	}
	return cmp.Or(c.Range, sensor.Range)
}

const (
	// stallPatience is the wait for more samples in mid-crash.
	stallPatience = 100 * time.Millisecond
	// A working sensor's noise changes some reading within this time.
	frozenAfter = 5 * time.Second
)

// Actor watches the accelerometer and emits a [core.Crash] for each collision.
type Actor struct {
	cfg  Config
	open Opener
	emit core.Emit
	log  *zap.Logger
}

// New returns the actor of the sensor that open reaches.
func New(cfg Config, open Opener, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{cfg: cfg, open: open, emit: emit, log: log}
}

// Run watches until ctx ends, when it returns nil, or until the sensor is lost,
// silent, frozen, stuck or babbling.
func (a *Actor) Run(ctx context.Context) error {
	sensor, err := a.open(ctx)
	if err == nil {
		closeSensor := sync.OnceFunc(func() {
			if err := sensor.Close(); err != nil {
				a.log.Debug("closing the crash sensor", zap.Error(err))
			}
		})
		defer closeSensor()
		defer context.AfterFunc(ctx, closeSensor)()
		err = a.watch(sensor)
	}
	if ctx.Err() == nil {
		return fmt.Errorf("crash sensor: %w", err)
	}
	return nil
}

func (a *Actor) watch(sensor Sensor) error {
	detector := NewDetector(a.cfg, sensor.Info())
	defer func() { a.report(detector.Flush()) }()
	verdict := a.judge(sensor.Info())
	freeze := freezeWatch{limit: int(frozenAfter.Seconds() * float64(cmp.Or(sensor.Info().Rate, 1000)))}
	announced, stalled := false, false
	for {
		var patience time.Duration
		if detector.Pending() && !stalled {
			patience = stallPatience
		}
		samples, err := sensor.Read(patience)
		if stalled = len(samples) == 0; stalled {
			a.report(detector.Flush())
		}
		for _, s := range samples {
			a.report(detector.Push(s))
		}
		if err := cmp.Or(err, detector.Err(), freeze.check(samples)); err != nil {
			return err
		}
		// Not sooner, or a broken sensor's fault would clear at each restart.
		if !announced && freeze.moved && !detector.health.suspect() {
			announced = true
			a.emit(verdict)
		}
	}
}

// judge logs what the sensor lacks, and returns the state of its fault for when
// it proves to work.
func (a *Actor) judge(info Info) core.FaultChanged {
	const leastRate = 100 // GOST R 54620 B.1
	fullScale := a.cfg.fullScale(info)
	a.log.Info("crash sensor open", zap.Float64("rate_hz", float64(info.Rate)), zap.Float64("range_g", fullScale))
	if info.Rate > 0 && info.Rate < leastRate {
		a.log.Warn("the crash sensor samples at less than 100 Hz")
	}
	warning, blind := RangeWarning(fullScale, a.cfg.threshold())
	if warning != "" {
		a.log.Warn(warning)
	}
	if blind {
		return core.FaultChanged{Fault: core.FaultCrashSensor, Active: true, Detail: warning}
	}
	return core.FaultChanged{Fault: core.FaultCrashSensor}
}

func (a *Actor) report(c Collision, crashed bool) {
	if !crashed {
		return
	}
	// Under the threshold the MSD would call it a light crash (GOST R 54620 B.4).
	a.emit(core.Crash{ASI15: max(c.ASI15, a.cfg.threshold()), Impact: c.Impact})
	a.log.Info("collision", zap.Float64("asi15", c.ASI15), zap.Stringer("impact", c.Impact), zap.Bool("saturated", c.Saturated))
}

// freezeWatch counts samples, as a frozen sensor's timestamps may be frozen too.
type freezeWatch struct {
	limit, repeats int
	last           Vector
	started, moved bool
}

func (f *freezeWatch) check(samples []Sample) error {
	for _, s := range samples {
		if f.repeats++; s.Acceleration != f.last {
			f.last, f.repeats, f.moved = s.Acceleration, 0, f.started
		}
		f.started = true
	}
	if f.repeats > f.limit {
		return fmt.Errorf("frozen: no reading has changed for %v", frozenAfter)
	}
	return nil
}
