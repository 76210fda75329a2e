// Package canbus is a CAN bus in memory, with the kernel's side of a raw socket:
// its frame layout, its filters and its errors.
package canbus

import (
	"context"
	"encoding/binary"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/can"
)

// The flags of [Frame.ID].
const (
	Extended = unix.CAN_EFF_FLAG
	Remote   = unix.CAN_RTR_FLAG
	Error    = unix.CAN_ERR_FLAG
)

// Frame is a frame on the bus.
type Frame struct {
	ID   uint32 // with its flags
	Data []byte
}

// queueLength is how many frames wait for a unit that does not read.
const queueLength = 256

// Bus joins the vehicle to one unit. The zero value is up and silent. Its
// methods are safe for concurrent use.
type Bus struct {
	mu       sync.Mutex
	socket   *socket
	down     bool
	jammed   bool
	received []Frame
}

// Open is a [can.Opener]. A later socket takes the bus over.
func (b *Bus) Open(_ context.Context, filters []unix.CanFilter) (can.Socket, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.socket = &socket{bus: b, filters: filters, queue: make(chan Frame, queueLength), ended: make(chan struct{})}
	if b.down { // the kernel binds all the same, and fails the first read
		b.socket.end(unix.ENETDOWN)
	}
	return b.socket, nil
}

// Send puts a frame of the vehicle's on the bus, and reports whether it got past
// the unit's filters. Error frames always do.
func (b *Bus) Send(id uint32, data ...byte) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	passes := func(f unix.CanFilter) bool { return id&f.Mask == f.Id&f.Mask }
	if b.socket == nil || b.down || (id&Error == 0 && !slices.ContainsFunc(b.socket.filters, passes)) {
		return false
	}
	select {
	case b.socket.queue <- Frame{id, data}:
	default:
	}
	return true
}

// Received returns the frames that the unit has sent since the last call.
func (b *Bus) Received() []Frame {
	b.mu.Lock()
	defer b.mu.Unlock()
	frames := b.received
	b.received = nil
	return frames
}

// SetDown takes the interface down, or brings it up.
func (b *Bus) SetDown(down bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.down = down; down && b.socket != nil {
		b.socket.end(unix.ENETDOWN)
	}
}

// SetJammed fills the interface's queue, as when nobody acknowledges, or frees it.
func (b *Bus) SetJammed(jammed bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.jammed = jammed
}

type socket struct {
	bus     *Bus
	filters []unix.CanFilter
	queue   chan Frame

	once  sync.Once
	ended chan struct{}
	cause error
}

// The offsets in struct can_frame.
const lengthAt, dataAt = 4, 8

func (s *socket) Read(p []byte) (int, error) {
	select {
	case f := <-s.queue:
		var wire [unix.CAN_MTU]byte
		binary.NativeEndian.PutUint32(wire[:], f.ID)
		wire[lengthAt] = byte(copy(wire[dataAt:], f.Data))
		return copy(p, wire[:]), nil
	case <-s.ended:
		return 0, s.cause
	}
}

func (s *socket) Write(p []byte) (int, error) {
	s.bus.mu.Lock()
	defer s.bus.mu.Unlock()
	switch {
	case len(p) != unix.CAN_MTU || p[lengthAt] > can.MaxData:
		return 0, unix.EINVAL
	case s.bus.down:
		return 0, unix.ENETDOWN
	case s.bus.jammed:
		return 0, unix.ENOBUFS
	}
	s.bus.received = append(s.bus.received, Frame{binary.NativeEndian.Uint32(p), slices.Clone(p[dataAt:][:p[lengthAt]])})
	return len(p), nil
}

// SetWriteDeadline has nothing to do, as Write never waits.
func (s *socket) SetWriteDeadline(time.Time) error { return nil }

func (s *socket) Close() error {
	s.end(os.ErrClosed)
	return nil
}

func (s *socket) end(cause error) {
	s.once.Do(func() {
		s.cause = cause
		close(s.ended)
	})
}
