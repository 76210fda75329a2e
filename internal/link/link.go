// Package link is the actor of the unit's EGTS session with the operator's
// platform (GOST R 54619): transport over TCP, and the service AUTH. Core
// decides when it is on, and what commands mean.
//
// A period lasts from switching on to switching off, and holds the records to
// be sent. Within it one connection follows another, each with a session: one
// goroutine that keeps all its state, and two that only move bytes.
package link

import (
	"context"
	"slices"
	"strings"
	"sync"
	"unicode"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// Objects takes what the platform sends to the service FIRMWARE. Its methods
// are called one at a time.
type Objects interface {
	// Take returns the status for an [*egts.PartData] or [*egts.FullData], whose
	// bytes are valid only in the call. While it blocks, nothing more is read
	// from the platform. Its ctx ends when the link is switched off.
	Take(ctx context.Context, part egts.Subrecord) egts.Result
	// Disconnected follows the end of each connection.
	Disconnected()
}

// A Link keeps the unit's session.
type Link struct {
	dial    Dialer
	objects Objects
	emit    core.Emit
	log     *zap.Logger
	wake    chan struct{}

	mu       sync.Mutex
	settings settings
	period   *period // the present one or, while off, the next
	on       bool

	// These belong to Run, and outlast connections.
	reported                   core.LinkChanged
	packetNumber, recordNumber counter
	pace                       pace
}

// A period is one stretch of being switched on.
type period struct {
	ctx     context.Context
	end     context.CancelFunc
	outbox  outbox
	repeats repeats
}

func newPeriod(emit core.Emit) *period {
	ctx, end := context.WithCancel(context.Background())
	return &period{ctx: ctx, end: end, outbox: outbox{emit: emit}}
}

// A counter numbers packets or records, and wraps from 65 535 to 0.
type counter uint16

func (c *counter) next() uint16 {
	*c++
	return uint16(*c - 1)
}

// New returns the actor, switched off. With nil objects the service FIRMWARE is
// not offered.
func New(cfg Config, dial Dialer, objects Objects, emit core.Emit, log *zap.Logger) *Link {
	l := &Link{
		dial: dial, objects: objects, emit: emit, log: log, wake: make(chan struct{}, 1),
		period: newPeriod(emit), reported: core.LinkChanged{State: core.LinkOff},
	}
	l.Reconfigure(cfg)
	return l
}

// Run keeps the session until ctx ends. No failure of the network or the
// platform makes it return: those are told by [core.LinkChanged].
func (l *Link) Run(ctx context.Context) error {
	for ctx.Err() == nil {
		if p := l.switchedOn(); p != nil {
			l.attend(ctx, p)
			continue
		}
		select {
		case <-l.wake:
		case <-ctx.Done():
		}
	}
	return nil
}

// Do takes an action and returns at once. A record that the queue has no room
// for, or that no packet can hold, is answered by a failed [core.LinkDelivered].
func (l *Link) Do(action core.LinkAction) {
	l.change(func() {
		switch a := action.(type) {
		case core.SetLink:
			if l.on = a.On; !a.On {
				l.period.end()
				l.period.outbox.close()
				l.period = newPeriod(l.emit)
			}
		case core.SendOverLink:
			l.period.outbox.add(a)
		}
	})
}

// Reconfigure takes new settings and returns at once. If they call for another
// connection or identity, what is queued is first sent under the old ones.
func (l *Link) Reconfigure(cfg Config) {
	cfg.BearerCommand = slices.Clone(cfg.BearerCommand)
	mistake := cfg.Validate()
	l.change(func() { l.settings.Config, l.settings.mistake = cfg, mistake })
}

// Identify takes what the module says of itself, for the next authorisation.
func (l *Link) Identify(id core.ModemIdentified) {
	l.change(func() { l.settings.modem = id })
}

func (l *Link) change(apply func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	apply()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *Link) switchedOn() *period {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.on {
		return nil
	}
	return l.period
}

func (l *Link) latest() settings {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.settings
}

// report tells core of a new state, or of a new reason for the same.
func (l *Link) report(state core.LinkState, reason error) {
	changed := core.LinkChanged{State: state}
	if reason != nil {
		changed.Detail = oneLine(reason.Error())
	}
	if changed != l.reported {
		l.reported = changed
		l.log.Info("link", zap.String("state", string(state)), zap.String("detail", changed.Detail))
		l.emit(changed)
	}
}

// oneLine makes text fit to show that may quote the platform's certificate.
func oneLine(s string) string {
	const maxLength = 300
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s[:min(len(s), maxLength)])
}
