package can

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"go.einride.tech/can/pkg/socketcan"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/core"
)

// Actor owns one CAN interface.
type Actor struct {
	config  Config
	open    Opener
	emit    core.Emit
	signals []*signal
	// failed says that the last Run failed, and so left the fault raised.
	failed bool

	mute     atomic.Bool
	ignition atomic.Pointer[ignition]
	wake     chan struct{}
}

// ignition is the last word on the ignition, from whatever source.
type ignition struct {
	on, off bool // neither if it is not known
	since   time.Time
}

// New returns the actor of a bus.
func New(config Config, open Opener, emit core.Emit) *Actor {
	a := &Actor{config: config, open: open, emit: emit, wake: make(chan struct{}, 1)}
	a.ignition.Store(&ignition{})
	for _, s := range config.Signals {
		a.signals = append(a.signals, &signal{Signal: s, tracker: busvalue.NewTracker(s.Meaning, a.Overhear(emit))})
	}
	return a
}

// Do sets radio mute, and ignores the other outputs.
func (a *Actor) Do(action core.SetOutput) {
	if action.Output == core.OutputRadioMute && a.mute.Swap(action.Active) != action.Active {
		a.nudge()
	}
}

// Overhear returns emit with a tap on it, for another source of the ignition:
// only the ignition tells a bus that sleeps from one that is broken.
func (a *Actor) Overhear(emit core.Emit) core.Emit {
	return func(event core.Event) {
		if e, ok := event.(core.InputChanged); ok && e.Input == core.InputIgnition {
			a.ignition.Store(&ignition{on: e.Active, off: !e.Active, since: time.Now()})
			a.nudge()
		} else if e, ok := event.(core.InputsLost); ok && e.Inputs&(1<<core.InputIgnition) != 0 {
			a.ignition.Store(&ignition{})
			a.nudge()
		}
		emit(event)
	}
}

func (a *Actor) nudge() {
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// Run serves the bus until ctx ends or the interface goes down.
func (a *Actor) Run(ctx context.Context) error {
	err := a.serve(ctx)
	if ctx.Err() != nil {
		return nil //nolint:nilerr // a socket that is being closed may fail in any way
	}
	a.failed = true
	for _, s := range a.signals {
		s.linkLost()
	}
	return err
}

func (a *Actor) serve(ctx context.Context) error {
	socket, err := a.open(ctx, a.filters())
	if err != nil {
		return err
	}
	frames := make(chan socketcan.Frame)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return receive(ctx, socket, frames) })
	defer socket.Close() // even after a panic
	newWatch(a, socket).run(ctx, frames)
	socket.Close()
	return group.Wait()
}

func (a *Actor) filters() (filters []unix.CanFilter) {
	for _, s := range a.signals {
		if f := s.Frame.filter(); !slices.Contains(filters, f) {
			filters = append(filters, f)
		}
	}
	return filters
}

func receive(ctx context.Context, socket Socket, frames chan<- socketcan.Frame) error {
	var wire [unix.CAN_MTU]byte
	for {
		n, err := socket.Read(wire[:])
		if err != nil {
			return fmt.Errorf("receive: %w", err)
		}
		if n < len(wire) {
			continue
		}
		var f socketcan.Frame
		f.UnmarshalBinary(wire[:])
		select {
		case frames <- f:
		case <-ctx.Done():
			return nil
		}
	}
}
