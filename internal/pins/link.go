package pins

import (
	"context"
	"sync/atomic"

	"go.uber.org/zap"
)

// A link joins the actor to its device for one Run.
type link struct {
	// To the device.
	wanted  *[pinCount]atomic.Bool // the levels of the outputs
	changed signal                 // drive the outputs that changed, and no more: a lamp blinks
	refresh signal                 // drive every output, then read every line
	sample  signal                 // read every line

	// From the device.
	readings  chan reading
	restarted chan struct{} // it has lost track of its inputs

	log *zap.Logger
}

// send waits until the actor has taken v, so that the two channels from the
// device keep one order.
func send[T any](ctx context.Context, to chan<- T, v T) {
	select {
	case to <- v:
	case <-ctx.Done():
	}
}
