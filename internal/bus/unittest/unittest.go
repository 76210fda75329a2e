// Package unittest serves the real D-Bus API over a scripted unit, for tests of clients.
package unittest

import (
	"context"
	"io"
	"sync"
	"testing"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
)

// Script is how the unit behaves. What is nil succeeds and does nothing.
type Script struct {
	// Decide may change the status, and returns core's refusal.
	Decide    func(*Unit, core.Event, *core.Status) error
	Change    func(key string, value *string) error
	Stored    core.Memory
	Parts     bus.Identity
	Import    func(io.Reader) error
	Modbus    func(address uint8, request []byte) ([]byte, error)
	Parameter bus.Parameter
}

// Unit is a [bus.Unit] on a bus.
type Unit struct {
	*bus.Actor
	// Events has the first requests.
	Events chan core.Event
	Stop   func()

	script Script
	mu     sync.Mutex
	status core.Status
}

// Start serves until the test ends.
func Start(tb testing.TB, address string, status core.Status, script Script) *Unit {
	tb.Helper()
	parsed, err := bus.ParseAddress(address)
	if err != nil {
		tb.Fatal(err)
	}
	u := &Unit{Events: make(chan core.Event, 100), script: script, status: status}
	claimed := make(chan error, 2)
	facts := bus.Facts{Version: "1.2.3", Profile: "era", Kernels: "avx2", InbandTables: bus.TablesImported, MSDWay: bus.WayInband}
	u.Actor = bus.New(bus.Config{Facts: facts, Unit: u}, parsed.Opener(), func(core.Event) { claimed <- nil }, zap.NewNop())
	u.SetStatus(status)
	ctx, cancel := context.WithCancel(tb.Context())
	var running sync.WaitGroup
	running.Go(func() { claimed <- u.Run(ctx) })
	u.Stop = func() { cancel(); running.Wait() }
	tb.Cleanup(u.Stop)
	if err := <-claimed; err != nil {
		tb.Fatal(err)
	}
	return u
}

// Request is of [bus.Unit].
func (u *Unit) Request(_ context.Context, event core.Event) error {
	select {
	case u.Events <- event:
	default:
	}
	if u.script.Decide == nil {
		return nil
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	err := u.script.Decide(u, event, &u.status)
	u.SetStatus(u.status)
	return err
}

// Parameters is of [bus.Unit].
func (u *Unit) Parameters() []bus.Parameter { return []bus.Parameter{u.script.Parameter} }

// SetParameter is of [bus.Unit].
func (u *Unit) SetParameter(_ context.Context, key, value string) error { return u.change(key, &value) }

// UnsetParameter is of [bus.Unit].
func (u *Unit) UnsetParameter(_ context.Context, key string) error { return u.change(key, nil) }

func (u *Unit) change(key string, value *string) error {
	if u.script.Change == nil {
		return nil
	}
	return u.script.Change(key, value)
}

// Memory is of [bus.Unit].
func (u *Unit) Memory(context.Context) (core.Memory, error) { return u.script.Stored, nil }

// Identity is of [bus.Unit].
func (u *Unit) Identity(context.Context) (bus.Identity, error) { return u.script.Parts, nil }

// ImportImage is of [bus.Unit].
func (u *Unit) ImportImage(_ context.Context, image io.Reader) error {
	if u.script.Import == nil {
		_, err := io.Copy(io.Discard, image)
		return err
	}
	return u.script.Import(image)
}

// ExchangeModbus is of [bus.Unit].
func (u *Unit) ExchangeModbus(_ context.Context, address uint8, request []byte) ([]byte, error) {
	if u.script.Modbus == nil {
		return nil, nil
	}
	return u.script.Modbus(address, request)
}
