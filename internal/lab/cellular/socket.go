package cellular

import (
	"context"
	"errors"
	"io"
	"net"
)

// ErrUnplugged is the answer of a port whose module is off USB, or closed.
var ErrUnplugged = errors.New("the module is unplugged")

// socket is where a host's stream plugs into the module.
type socket struct {
	m       *Module
	receive func(*link, []byte) // called without the lock
	link    *link
}

// link is one connection of the host.
type link struct {
	stream io.ReadWriteCloser
	out    chan []byte
	gone   chan struct{}
}

// maxQueued is how many writes wait for a host before more are dropped.
const maxQueued = 1024

// Attach serves the port on stream, in place of any stream before it. The
// module closes stream when it fails, is replaced, unplugged or refused; that
// must wake its Read and Write.
func (s *socket) Attach(stream io.ReadWriteCloser) error {
	defer s.m.lock()()
	if s.m.unplugged || s.m.closed {
		return errors.Join(ErrUnplugged, stream.Close())
	}
	s.detach()
	l := &link{stream, make(chan []byte, maxQueued), make(chan struct{})}
	s.link = l
	s.m.workers.Go(func() { s.read(l) })
	s.m.workers.Go(l.write)
	return nil
}

// Open connects a host in memory. It is a stream.Opener.
func (s *socket) Open(context.Context) (io.ReadWriteCloser, error) {
	host, module := net.Pipe()
	if err := s.Attach(module); err != nil {
		return nil, err
	}
	return host, nil
}

func (s *socket) detach() {
	if s.link != nil {
		close(s.link.gone)
		s.link.stream.Close()
		s.link = nil
	}
}

// send never blocks: what no host takes is lost.
func (s *socket) send(data []byte) {
	if s.link == nil {
		return
	}
	select {
	case s.link.out <- data:
	default:
	}
}

func (s *socket) read(l *link) {
	buf := make([]byte, 4096)
	for {
		n, err := l.stream.Read(buf)
		if n > 0 {
			s.receive(l, buf[:n])
		}
		if err != nil {
			break
		}
	}
	defer s.m.lock()()
	if s.link == l {
		s.detach()
	}
}

func (l *link) write() {
	for {
		select {
		case data := <-l.out:
			if _, err := l.stream.Write(data); err != nil {
				return
			}
		case <-l.gone:
			return
		}
	}
}
