package link

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

const (
	// byteTime is what each byte adds to the time allowed for a packet: 250 bytes
	// a second, a quarter of the slowest GPRS.
	byteTime = 4 * time.Millisecond
	// maxBacklog is how much may wait to be written before reading stops.
	maxBacklog = 128 << 10
	// shortestHeader holds the number by which a bad packet is answered.
	shortestHeader = 11
)

var (
	errHungUp  = errors.New("the platform closed the connection")
	errStalled = errors.New("the platform left a packet unfinished")
	errDeaf    = errors.New("the platform does not read")
)

// A wire moves the bytes of one connection, so that its session waits for
// neither direction. Its methods are for the session alone.
type wire struct {
	conn     net.Conn
	patience time.Duration
	ctx      context.Context
	cancel   context.CancelFunc
	workers  sync.WaitGroup

	// arrivals gives one packet, and the next only after release.
	arrivals chan arrival
	released chan struct{}
	// receiving says that a packet has begun, and so an arrival is due.
	receiving atomic.Bool
	buffer    []byte // the reader's
	unread    []byte // within buffer

	chunks  chan []byte
	written chan error // follows each chunk; pass it to wrote
	backlog []byte
	spare   []byte // the writer's while writing
	writing bool
}

// An arrival is a packet, valid until it is released, or the end of reading.
type arrival struct {
	packet []byte
	err    error
}

// newWire takes over conn. When ctx ends it closes plain, which lies under any
// TLS and so closes without waiting.
func newWire(ctx context.Context, conn, plain net.Conn, patience time.Duration) *wire {
	w := &wire{
		conn: conn, patience: patience, buffer: make([]byte, egts.MaxPacketSize),
		arrivals: make(chan arrival, 1), released: make(chan struct{}, 1),
		chunks: make(chan []byte, 1), written: make(chan error, 1),
	}
	w.ctx, w.cancel = context.WithCancel(ctx)
	w.workers.Go(w.read)
	w.workers.Go(w.write)
	w.workers.Go(func() {
		<-w.ctx.Done()
		_ = plain.Close()
	})
	return w
}

func (w *wire) close() {
	w.cancel()
	w.workers.Wait()
}

func (w *wire) read() {
	for {
		packet, err := w.nextPacket()
		w.receiving.Store(false)
		w.arrivals <- arrival{packet, err}
		if err != nil {
			return
		}
		select {
		case <-w.released:
		case <-w.ctx.Done():
			return
		}
	}
}

func (w *wire) release() { w.released <- struct{}{} }

// nextPacket waits for ever for a packet to begin, but not for its end.
func (w *wire) nextPacket() ([]byte, error) {
	var begun, deadline time.Time
	var readErr error
	for {
		if len(w.unread) >= shortestHeader {
			size, packet, err := egts.ScanPackets(w.unread, false)
			if w.unread = w.unread[size:]; size > 0 || err != nil {
				return packet, err
			}
		}
		if readErr != nil {
			return nil, explain(readErr, errStalled)
		}
		if len(w.unread) > 0 {
			if begun.IsZero() {
				begun = time.Now()
				w.receiving.Store(true)
			}
			deadline = begun.Add(w.allowance(len(w.unread)))
		}
		readErr = w.fill(deadline)
	}
}

func (w *wire) fill(deadline time.Time) error {
	if cap(w.unread) < len(w.buffer) {
		w.unread = append(w.buffer[:0], w.unread...)
	}
	_ = w.conn.SetReadDeadline(deadline) // fails only where Read does
	n, err := w.conn.Read(w.buffer[len(w.unread):])
	w.unread = w.buffer[:len(w.unread)+n]
	return err
}

func (w *wire) allowance(size int) time.Duration {
	return w.patience + time.Duration(size)*byteTime
}

func (w *wire) write() {
	for {
		select {
		case chunk := <-w.chunks:
			_ = w.conn.SetWriteDeadline(time.Now().Add(w.allowance(len(chunk)))) // fails only where Write does
			_, err := w.conn.Write(chunk)
			w.written <- explain(err, errDeaf)
		case <-w.ctx.Done():
			return
		}
	}
}

// explain also drops the addresses, whose port would make each failure a new one.
func explain(err, timeout error) error {
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return timeout
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.ErrClosedPipe):
		return errHungUp
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Source != nil {
		return op.Err
	}
	return err
}

// send copies a packet to the backlog.
func (w *wire) send(packet []byte) {
	w.backlog = append(w.backlog, packet...)
	w.startWriting()
}

func (w *wire) congested() bool { return len(w.backlog) >= maxBacklog }

func (w *wire) startWriting() {
	if !w.writing && len(w.backlog) > 0 {
		w.writing, w.spare, w.backlog = true, w.backlog, w.spare[:0]
		w.chunks <- w.spare
	}
}

func (w *wire) wrote(err error) error {
	if w.writing = false; err == nil {
		w.startWriting()
	}
	return err
}

// takeLeave gives the backlog some time to go out, and TLS its closing alert.
func (w *wire) takeLeave(within time.Duration) {
	defer time.AfterFunc(within, w.cancel).Stop()
	for w.writing {
		select {
		case err := <-w.written:
			if w.wrote(err) != nil {
				return
			}
		case <-w.ctx.Done():
			return
		}
	}
	_ = w.conn.Close()
}
