package link

import (
	"slices"
	"sync"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

const (
	maxQueuedRecords = 1024
	maxQueuedBytes   = 2 << 20
)

// An outbox holds core's records until the platform has answered them.
type outbox struct {
	emit core.Emit

	mu    sync.Mutex
	queue []*queued
	bytes int
}

type queued struct {
	core.SendOverLink
	size int
	// A record keeps its number on a new connection, so that the platform can
	// tell a repeat.
	numbered bool
}

func (o *outbox) add(send core.SendOverLink) {
	// With every field that a session may add.
	largest := egts.NewPacket(0, send.Record)
	largest.Route, largest.Records[0].ObjectID = egts.Some(egts.Route{}), egts.Some[uint32](0)
	wire, err := largest.MarshalBinary()

	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case err != nil:
		o.emit(core.LinkDelivered{ID: send.ID, Result: egts.ResultBadData})
	case len(o.queue) == maxQueuedRecords || o.bytes+len(wire) > maxQueuedBytes:
		o.emit(core.LinkDelivered{ID: send.ID, Result: egts.ResultNoResources})
	default:
		o.queue = append(o.queue, &queued{SendOverLink: send, size: len(wire)})
		o.bytes += len(wire)
	}
}

// first returns the oldest record of a service that fits, or nil.
func (o *outbox) first(fits func(egts.Service) bool) *queued {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, q := range o.queue {
		if fits(q.Record.Service) {
			return q
		}
	}
	return nil
}

// settle tells core the fate of a record, and drops it.
func (o *outbox) settle(q *queued, result egts.Result) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if i := slices.Index(o.queue, q); i >= 0 {
		o.queue, o.bytes = slices.Delete(o.queue, i, i+1), o.bytes-q.size
		o.emit(core.LinkDelivered{ID: q.ID, Result: result})
	}
}

// close forgets every record, with no event.
func (o *outbox) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.queue, o.bytes = nil, 0
}
