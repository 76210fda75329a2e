package conform

import (
	"context"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// busSource is the unit as its D-Bus signals tell of it.
const busSource timeline.Source = "d-bus"

const signalKind timeline.Kind = "signal"

// watchUnit copies the unit's signals to the timeline until ctx ends.
func (b *bench) watchUnit(ctx context.Context) {
	var mode core.Mode
	// It fails only if the broker does, and then so does every step.
	_ = bus.WatchOver(ctx, b.broker.Open, func(u bus.Update) error {
		switch {
		case u.Step != nil:
			b.Timeline.Add(busSource, signalKind, "%s%s%s", u.Step.Kind, either(u.Step.Detail != "", ": ", ""), u.Step.Detail)
		case u.Properties != nil && u.Properties.Mode != mode:
			mode = u.Properties.Mode
			b.Timeline.Add(busSource, signalKind, "the mode is %s", mode)
		}
		return nil
	})
}

// A recorder keeps the moments at which a signal, at first inactive, changed.
type recorder []time.Time

func (r *recorder) set(at time.Time, active bool) {
	if active != r.active() {
		*r = append(*r, at)
	}
}

func (r recorder) active() bool { return len(r)%2 == 1 }

// output returns the history of one of the unit's pins.
func (b *bench) output(pin pins.Pin) (r recorder) {
	rises, falls := pin.String()+" is active", pin.String()+" is inactive"
	for _, e := range b.Timeline.Entries(world.PinKind) {
		if e.Text == rises || e.Text == falls {
			r.set(e.At, e.Text == rises)
		}
	}
	return r
}

func (b *bench) trace(name string, r recorder) Trace {
	t := Trace{Name: name}
	for edges := range slices.Chunk(r, 2) {
		span := Span{From: edges[0].Sub(b.began), To: b.result.Length()}
		if len(edges) == 2 {
			span.To = edges[1].Sub(b.began)
		}
		t.Active = append(t.Active, span)
	}
	return t
}

// collectStory gives the result its events and traces. The daemon's log is no
// evidence, and pins are traces only, for a lamp that blinks would bury all else.
func (b *bench) collectStory() {
	steps, begun := b.result.Steps, 0
	for _, e := range b.Timeline.Entries() {
		switch {
		case e.Kind == stepKind:
			begun++
		case begun > 0 && e.Source != sim.Unit && e.Kind != world.PinKind:
			step := &steps[begun-1]
			step.Events = append(step.Events, Event{e.At.Sub(b.began), e.Source, e.Kind, e.Text})
		}
	}
	var registered, connected recorder
	for _, r := range b.Module.Registrations() {
		registered.set(r.At, r.Registered)
	}
	for _, call := range b.Module.Calls() {
		if call.Connected() {
			connected.set(call.ConnectedAt, true)
			connected.set(call.EndedAt, call.EndedAt.IsZero())
		}
	}
	b.result.Traces = []Trace{
		b.trace("external power", b.supply), b.trace("ignition", b.ignition),
		b.trace("registered", registered), b.trace("call connected", connected),
	}
	for _, pin := range []pins.Pin{pins.ECallMode, pins.RadioMute, pins.GarageMode, pins.StatusLamp, pins.FaultLamp, pins.GNSSPower} {
		if history := b.output(pin); len(history) > 0 {
			b.result.Traces = append(b.result.Traces, b.trace(pin.String(), history))
		}
	}
}
