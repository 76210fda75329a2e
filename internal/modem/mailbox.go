package modem

import (
	"sync"

	"github.com/eravd/eravd/internal/core"
)

// A wish is the level of [core.SetNetwork].
type wish uint8

const (
	noWish wish = iota
	wishOn
	wishOff
)

// A mailbox carries actions from core's loop to the session.
type mailbox struct {
	posted chan struct{}

	mu      sync.Mutex
	ready   bool
	actions []core.ModemAction
	network wish
	// gaveUp says that core hung up while the module was lost.
	gaveUp bool
	// pressing says that core has asked for the network since the last reset.
	pressing bool
	// wasIdle says that core has done without it: no earlier call of its own is up.
	wasIdle bool
}

// post reports whether the action was kept.
func (b *mailbox) post(action core.ModemAction) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch a := action.(type) {
	case core.SetNetwork:
		b.pressing = a.On && (b.pressing || b.network != wishOn)
		b.wasIdle = b.wasIdle || !a.On
		b.network = wishOff
		if a.On {
			b.network = wishOn
		}
	default:
		if !b.ready {
			_, hangUp := a.(core.HangUp)
			b.gaveUp = b.gaveUp || hangUp
			return false
		}
		b.actions = append(b.actions, action)
	}
	b.wake()
	return true
}

func (b *mailbox) wake() {
	select {
	case b.posted <- struct{}{}:
	default:
	}
}

func (b *mailbox) take() ([]core.ModemAction, wish) {
	b.mu.Lock()
	defer b.mu.Unlock()
	actions := b.actions
	b.actions = nil
	return actions, b.network
}

func (b *mailbox) accept() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.ready, b.gaveUp = true, false
}

// shut refuses further actions and returns those not yet taken.
func (b *mailbox) shut() []core.ModemAction {
	b.mu.Lock()
	defer b.mu.Unlock()
	actions := b.actions
	b.ready, b.actions = false, nil
	return actions
}

func (b *mailbox) callGivenUp() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.gaveUp
}

func (b *mailbox) need() (pressing, wasIdle bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.pressing, b.wasIdle
}

func (b *mailbox) relieve() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.pressing = false
}
