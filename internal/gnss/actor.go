package gnss

import (
	"context"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/stream"
)

const (
	// silenceLimit is five epochs at the slowest rate of GOST R 54620 8.1.8.
	silenceLimit = 5 * time.Second
	// startTime is what a receiver gets after power-on, for its port to appear
	// and its first sentence to come.
	startTime = 15 * time.Second
	// staleTime covers the fixes that come before a receiver has heard of a cold start.
	staleTime   = 3 * time.Second
	reopenPause = 250 * time.Millisecond
)

// Actor runs the receiver. It emits [core.Fix], and raises [core.FaultGNSS]
// while no sentences come: a receiver that sees no sky is not faulty. It passes
// on what the receiver says of RAIM and the antenna.
type Actor struct {
	config   Config
	open     stream.Opener
	emit     core.Emit
	log      *zap.Logger
	health   health
	identity identity
	// coldStart stays raised until a receiver is awake to hear of it.
	coldStart signal

	mu    sync.Mutex
	power powerLevel
}

// powerLevel is a stretch of time with the power on, or off.
type powerLevel struct {
	on      bool
	readyBy time.Time
	// Fixes are dropped until staleUntil.
	staleUntil time.Time
	lasts      context.Context
	end        context.CancelFunc
}

func newPowerLevel(on bool, readyBy time.Time) powerLevel {
	lasts, end := context.WithCancel(context.Background())
	return powerLevel{on: on, readyBy: readyBy, lasts: lasts, end: end}
}

// excused reports whether the receiver need not be there now.
func (l powerLevel) excused() bool { return !l.on || time.Now().Before(l.readyBy) }

// during runs job with a context that ends with the level too.
func (l powerLevel) during(ctx context.Context, job func(context.Context)) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.lasts, cancel)()
	job(ctx)
}

// New returns the actor of the receiver that open reaches.
func New(cfg Config, open stream.Opener, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{
		config: cfg, open: open, emit: emit, log: log, coldStart: make(signal, 1),
		health: health{emit: emit, passiveAntenna: cfg.PassiveAntenna},
		power:  newPowerLevel(true, time.Time{}),
	}
}

// Do obeys [core.SetPower] for [core.PartGNSS]. A receiver that cannot be
// switched off still has its fixes passed on.
func (a *Actor) Do(action core.SetPower) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if action.Part == core.PartGNSS && action.On != a.power.on {
		a.power.end()
		a.power = newPowerLevel(action.On, time.Now().Add(startTime))
	}
}

// ColdStart obeys [core.ColdStart]: the receiver forgets its position, time,
// ephemerides and almanacs, now or when it is next on. It never blocks.
func (a *Actor) ColdStart() {
	if !a.config.script().ok {
		a.log.Warn("a generic receiver is sent nothing: erase its memory with the maker's tool")
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.coldStart.raise()
	a.power.end()
	a.power = newPowerLevel(a.power.on, time.Now().Add(startTime))
	a.power.staleUntil = time.Now().Add(staleTime)
}

func (a *Actor) level() powerLevel {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.power
}

// Run reads until ctx ends, when it returns nil, or until the port of a
// receiver that should be running is lost.
func (a *Actor) Run(ctx context.Context) error {
	for ctx.Err() == nil {
		port, err := a.open(ctx)
		if err == nil {
			err = a.serve(ctx, port)
		}
		switch level := a.level(); {
		case ctx.Err() != nil:
		case !level.on:
			level.during(ctx, func(ctx context.Context) { <-ctx.Done() })
		case level.excused():
			pause(ctx, reopenPause)
		default:
			return fmt.Errorf("GNSS receiver: %w", err)
		}
	}
	return nil
}
