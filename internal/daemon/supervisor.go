package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

const (
	firstBackoff = 100 * time.Millisecond
	// An actor that a call needs is never left down for long.
	vitalBackoff = time.Second
	otherBackoff = 5 * time.Second
	// healthyAfter is how long a run must last for the back-off to start over.
	healthyAfter = 30 * time.Second
)

// A service is an actor under supervision.
type service struct {
	name       string
	fault      core.Fault // if any, raised when run fails; the actor clears it
	maxBackoff time.Duration
	run        func(context.Context) error
}

// supervise runs s until ctx ends, again after each failure.
func (s service) supervise(ctx context.Context, emit core.Emit, log *zap.Logger) {
	backoff := firstBackoff
	for {
		started := time.Now()
		err := s.runOnce(ctx, log)
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			err = errors.New("stopped with no cause")
		}
		if s.fault != "" {
			emit(core.FaultChanged{Fault: s.fault, Active: true, Detail: err.Error()})
		}
		if time.Since(started) >= healthyAfter {
			backoff = firstBackoff
		}
		select {
		case <-time.After(backoff):
		case <-ctx.Done():
			return
		}
		backoff = min(2*backoff, s.maxBackoff)
	}
}

// runOnce keeps one actor's bug from taking the call down with it.
func (s service) runOnce(ctx context.Context, log *zap.Logger) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
			log.Error("actor panicked", zap.String("actor", s.name), zap.Error(err), zap.Stack("stack"))
		}
	}()
	return s.run(ctx)
}
