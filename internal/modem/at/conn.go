package at

import (
	"io"
	"sync"
	"time"
)

const (
	maxQueuedWrites = 16
	closeTimeout    = time.Second
)

// Input is bytes read from a [Conn], or its failure.
type Input struct {
	Data []byte
	Err  error
}

// A Conn reads and writes a port in goroutines of its own, so that a stuck
// device cannot hold its owner.
type Conn struct {
	port    io.ReadWriteCloser
	input   chan Input
	writes  chan string
	closed  chan struct{}
	running sync.WaitGroup
}

// NewConn takes over port until Close.
func NewConn(port io.ReadWriteCloser) *Conn {
	c := &Conn{
		port:   port,
		input:  make(chan Input),
		writes: make(chan string, maxQueuedWrites),
		closed: make(chan struct{}),
	}
	c.running.Go(c.readLoop)
	c.running.Go(c.writeLoop)
	return c
}

// Input returns the channel of what is read.
func (c *Conn) Input() <-chan Input { return c.input }

// Write queues s and returns at once. A failure comes as an [Input]. What a
// stalled port has no room for is dropped: to its owner that is a silent module.
func (c *Conn) Write(s string) {
	select {
	case c.writes <- s:
	default:
	}
}

// Close closes the port and drops what is unwritten. A tty may hold a write,
// or the close itself, for ever; those are abandoned after a second.
func (c *Conn) Close() {
	close(c.closed)
	done := make(chan struct{})
	go func() {
		defer close(done)
		c.port.Close()
		c.running.Wait()
	}()
	select {
	case <-done:
	case <-time.After(closeTimeout):
	}
}

func (c *Conn) deliver(in Input) bool {
	select {
	case c.input <- in:
		return true
	case <-c.closed:
		return false
	}
}

func (c *Conn) readLoop() {
	buf := make([]byte, 1024)
	for {
		n, err := c.port.Read(buf)
		if n > 0 && !c.deliver(Input{Data: append([]byte(nil), buf[:n]...)}) {
			return
		}
		if err != nil {
			c.deliver(Input{Err: err})
			return
		}
	}
}

func (c *Conn) writeLoop() {
	for {
		select {
		case s := <-c.writes:
			if _, err := io.WriteString(c.port, s); err != nil {
				c.deliver(Input{Err: err})
				return
			}
		case <-c.closed:
			return
		}
	}
}
