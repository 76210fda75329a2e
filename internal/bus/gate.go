package bus

import (
	"context"
	"maps"
	"time"

	"github.com/godbus/dbus/v5"
)

// A rate allows a call each period, and so many at once after a rest.
type rate struct {
	period time.Duration
	burst  int
}

var (
	rateOfClient = rate{5 * time.Millisecond, 200}
	rateOfAll    = rate{time.Millisecond, 1000}
	// Urgent calls count apart, so that no flood of others shuts them out.
	rateOfUrgent = rate{100 * time.Millisecond, 20}
)

// spend takes one call from an allowance that is whole again at the given time.
func (r rate) spend(wholeAt, now time.Time) (next time.Time, allowed bool) {
	debt := max(0, wholeAt.Sub(now)) + r.period
	return now.Add(debt), debt <= time.Duration(r.burst)*r.period
}

const (
	// The pause after a refusal slows a client that tries again at once.
	refusalPause    = 10 * time.Millisecond
	waitingRefusals = 64
)

// A gate bounds the calls that get through, for godbus starts a goroutine for each.
type gate struct {
	refusals chan *dbus.Message

	// The rest belongs to the connection's reader.
	all     time.Time
	clients map[allowance]time.Time
	sweptAt time.Time
}

type allowance struct {
	client string
	urgent bool
}

func newGate() *gate {
	return &gate{refusals: make(chan *dbus.Message, waitingRefusals), clients: map[allowance]time.Time{}}
}

// inspect sees each incoming message first.
func (g *gate) inspect(m *dbus.Message) {
	if m.Type != dbus.TypeMethodCall {
		return
	}
	client, _ := m.Headers[dbus.FieldSender].Value().(string)
	method, _ := m.Headers[dbus.FieldMember].Value().(string)
	if g.admit(allowance{client, isUrgent(method)}, time.Now()) {
		return
	}
	m.Type = 0 // which godbus passes over
	if m.Flags&dbus.FlagNoReplyExpected == 0 {
		select {
		case g.refusals <- refusalOf(m):
		default: // its caller times out
		}
	}
}

func (g *gate) admit(a allowance, now time.Time) bool {
	if now.Sub(g.sweptAt) > time.Second {
		maps.DeleteFunc(g.clients, func(_ allowance, wholeAt time.Time) bool { return wholeAt.Before(now) })
		g.sweptAt = now
	}
	if a.urgent {
		own, allowed := rateOfUrgent.spend(g.clients[a], now)
		if allowed {
			g.clients[a] = own
		}
		return allowed
	}
	own, allowed := rateOfClient.spend(g.clients[a], now)
	all, room := rateOfAll.spend(g.all, now)
	if allowed && room {
		g.clients[a], g.all = own, all
	}
	return allowed && room
}

func refusalOf(call *dbus.Message) *dbus.Message {
	const text = "too many calls in a second"
	return &dbus.Message{Type: dbus.TypeError, Body: []any{text}, Headers: map[dbus.HeaderField]dbus.Variant{
		dbus.FieldDestination: call.Headers[dbus.FieldSender],
		dbus.FieldReplySerial: dbus.MakeVariant(call.Serial()),
		dbus.FieldErrorName:   dbus.MakeVariant(limitsError),
		dbus.FieldSignature:   dbus.MakeVariant(dbus.SignatureOf(text)),
	}}
}

// refuse answers the calls that were turned away, until ctx ends.
func (g *gate) refuse(ctx context.Context, conn *connection) {
	for {
		select {
		case refusal := <-g.refusals:
			conn.Send(refusal, nil)
			time.Sleep(refusalPause)
		case <-ctx.Done():
			return
		}
	}
}
