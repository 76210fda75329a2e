package daemon

import (
	"sync"

	"github.com/eravd/eravd/internal/core"
)

// An inbox queues events for the loop. It has no bound, for no event may be
// lost and no actor made to wait; the loop does no I/O, and so keeps up.
type inbox struct {
	now func() core.Now

	mu     sync.Mutex
	events []timedEvent
	wake   chan struct{}
}

// A timedEvent carries the time of its sending, so that a loop that was held up
// does not take a short press for a long one.
type timedEvent struct {
	at    core.Now
	event core.Event
	// errand, if not nil, is run on the loop in place of an event.
	errand func(at core.Now)
}

func newInbox(now func() core.Now) *inbox {
	return &inbox{now: now, wake: make(chan struct{}, 1)}
}

func (b *inbox) put(event core.Event) { b.queue(timedEvent{event: event}) }

func (b *inbox) queue(e timedEvent) {
	b.mu.Lock()
	e.at = b.now()
	b.events = append(b.events, e)
	b.mu.Unlock()
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

// take returns all that is queued, and reuses the slice that it returned last.
func (b *inbox) take(spent []timedEvent) []timedEvent {
	clear(spent)
	b.mu.Lock()
	defer b.mu.Unlock()
	events := b.events
	b.events = spent[:0]
	return events
}
