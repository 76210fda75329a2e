package modbus

import (
	"context"
	"sync/atomic"

	"github.com/eravd/eravd/internal/core"
)

// Actor owns the port.
type Actor struct {
	config  Config
	open    Opener
	emit    core.Emit
	wanted  map[core.Output]*atomic.Bool
	changed chan struct{}

	requests chan rawRequest
	waiting  atomic.Int32
}

// New returns the actor of a register map.
func New(config Config, open Opener, emit core.Emit) *Actor {
	a := &Actor{
		config: config, open: open, emit: emit, wanted: map[core.Output]*atomic.Bool{},
		changed: make(chan struct{}, 1), requests: make(chan rawRequest),
	}
	for _, o := range config.Outputs {
		a.wanted[o.Output] = new(atomic.Bool)
	}
	return a
}

// Do sets the level of an output. One that is not mapped ignores it.
func (a *Actor) Do(action core.SetOutput) {
	if wanted := a.wanted[action.Output]; wanted != nil && wanted.Swap(action.Active) != action.Active {
		select {
		case a.changed <- struct{}{}:
		default:
		}
	}
}

// Run polls until ctx ends or the port is lost. It carries on without the
// peripherals that fail, and raises [core.FaultModbus] for them.
func (a *Actor) Run(ctx context.Context) error {
	master, err := a.open(ctx)
	if err != nil {
		return err
	}
	defer master.Close()
	p := newPoller(a, master)
	if err = p.run(ctx); ctx.Err() != nil {
		return nil
	}
	for _, t := range p.tasks {
		t.lose()
	}
	return err
}
