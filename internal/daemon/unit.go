package daemon

import (
	"context"
	"io"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
)

// unit is the daemon as D-Bus has it. What belongs to the loop is reached by errands.
type unit struct{ *daemon }

// onLoop runs an errand and waits for its result. One that was queued is run even
// if ctx ends first.
func onLoop[T any](ctx context.Context, b *inbox, errand func(at core.Now) (T, error)) (none T, _ error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	b.queue(timedEvent{errand: func(at core.Now) {
		value, err := errand(at)
		done <- result{value, err}
	}})
	select {
	case r := <-done:
		return r.value, r.err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

func (u unit) Request(ctx context.Context, event core.Event) error {
	actions, err := onLoop(ctx, u.inbox, func(at core.Now) ([]core.Action, error) { return u.step(at, event), nil })
	if err != nil {
		return err
	}
	return bus.RefusalIn(actions)
}

func (u unit) Parameters() []bus.Parameter { return u.config.Load().Parameters() }

func (u unit) SetParameter(ctx context.Context, key, value string) error {
	return u.change(ctx, func() error { return u.keeper.Set(key, value) })
}

func (u unit) UnsetParameter(ctx context.Context, key string) error {
	return u.change(ctx, func() error { return u.keeper.Unset(key) })
}

func (u unit) change(ctx context.Context, edit func() error) error {
	_, err := onLoop(ctx, u.inbox, func(core.Now) (none struct{}, err error) {
		if err = edit(); err == nil {
			u.saveChanges()
			u.adopt()
		}
		return none, err
	})
	if err != nil {
		return err
	}
	// So that the client's next question is answered on the new settings.
	return u.Request(ctx, core.Tick{})
}

func (u unit) Memory(ctx context.Context) (core.Memory, error) {
	return onLoop(ctx, u.inbox, func(core.Now) (core.Memory, error) { return u.machine.Memory(), nil })
}

func (u unit) Identity(ctx context.Context) (bus.Identity, error) {
	return onLoop(ctx, u.inbox, func(core.Now) (bus.Identity, error) { return u.identity, nil })
}

func (u unit) ImportImage(ctx context.Context, image io.Reader) error {
	return u.update.Import(ctx, image)
}

// identify passes on what a part says of itself to those who are asked about it.
func (d *daemon) identify(event core.Event) {
	switch e := event.(type) {
	case core.ReceiverIdentified:
		d.identity.Receiver = e
	case core.ModemIdentified:
		d.identity.Modem = e
		d.keeper.Identify(e)
		if d.link != nil {
			d.link.Identify(e)
		}
	}
}
