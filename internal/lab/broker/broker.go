// Package broker is a D-Bus message bus small enough to run in memory, and so in
// virtual time. The daemon's bus actor and any client of it connect as they would
// to dbus-daemon.
//
//	var b broker.Broker
//	defer b.Close()
//	devices.Bus = b.Open
//
// It routes calls, replies and signals, and keeps names and match rules. It has no
// policy and lets anyone in, queues for no name, starts no service and passes no
// file descriptor.
package broker

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strconv"
	"sync"

	"github.com/godbus/dbus/v5"
)

// queueLength is how many messages wait for a peer before it is cut off.
const queueLength = 4096

var errClosed = errors.New("the bus is closed")

// Broker is a bus. The zero value is ready, and it is safe for concurrent use.
type Broker struct {
	serving sync.WaitGroup

	mu     sync.Mutex
	peers  []*peer
	owners map[string]*peer // by unique and well-known name
	joined int
	serial uint32
	closed bool
}

type peer struct {
	conn  io.Closer
	queue chan []byte // nil once it has left
	name  string      // empty until Hello
	rules []rule
	// owed are the calls that it has yet to answer.
	owed []pendingCall
}

type pendingCall struct {
	caller *peer
	serial uint32
}

// Open connects a peer in memory. It is a stream.Opener.
func (b *Broker) Open(context.Context) (io.ReadWriteCloser, error) {
	near, far := net.Pipe()
	if err := b.Attach(far); err != nil {
		return nil, err
	}
	return near, nil
}

// Attach serves a peer on conn, whose Close must wake its Read and Write.
func (b *Broker) Attach(conn io.ReadWriteCloser) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return errors.Join(errClosed, conn.Close())
	}
	p := &peer{conn: conn, queue: make(chan []byte, queueLength)}
	b.peers = append(b.peers, p)
	b.serving.Go(func() { b.serve(p, conn) })
	return nil
}

// Close cuts every peer off, and waits for the broker's goroutines.
func (b *Broker) Close() {
	b.mu.Lock()
	b.closed = true
	for _, p := range b.peers {
		p.conn.Close()
	}
	b.mu.Unlock()
	b.serving.Wait()
}

func (b *Broker) serve(p *peer, conn io.ReadWriter) {
	defer b.drop(p)
	in := bufio.NewReader(conn)
	if authenticate(in, conn) != nil {
		return
	}
	queue := p.queue
	b.serving.Go(func() {
		for wire := range queue {
			if _, err := conn.Write(wire); err != nil {
				p.conn.Close()
			}
		}
	})
	for {
		m, err := readMessage(in)
		if err != nil || !b.route(p, m) {
			return
		}
	}
}

// route reports whether the peer may stay.
func (b *Broker) route(from *peer, m message) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	destination := m.header(dbus.FieldDestination)
	to := b.owners[destination]
	switch {
	case from.name == "":
		if destination != busName || m.header(dbus.FieldMember) != "Hello" {
			return false
		}
		b.joined++
		from.name = ":1." + strconv.Itoa(b.joined)
		b.reply(from, m, from.name)
		b.setOwner(from.name, from)
	case destination == busName:
		b.obey(from, m)
	case destination == "" && m.Type == dbus.TypeSignal:
		b.broadcast(from.name, m, m.sentBy(from.name))
	case to == nil:
		b.refuse(from, m, "ServiceUnknown", "nobody has the name "+strconv.Quote(destination))
	default:
		if m.wantsReply() {
			to.owed = append(to.owed, pendingCall{from, m.Serial()})
		} else if serial, isReply := m.Headers[dbus.FieldReplySerial].Value().(uint32); isReply {
			from.owed = slices.DeleteFunc(from.owed, func(c pendingCall) bool { return c == pendingCall{to, serial} })
		}
		to.send(m.sentBy(from.name))
	}
	return true
}

func (b *Broker) broadcast(sender string, m message, wire []byte) {
	isSender := func(name string) bool {
		return name == sender || b.owners[name] != nil && b.owners[name].name == sender
	}
	for _, p := range b.peers {
		if slices.ContainsFunc(p.rules, func(r rule) bool { return r.matches(m, isSender) }) {
			p.send(wire)
		}
	}
}

// send needs the broker's lock, and never waits.
func (p *peer) send(wire []byte) {
	select {
	case p.queue <- wire:
	default:
		p.conn.Close()
	}
}

func (b *Broker) drop(p *peer) {
	p.conn.Close()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.peers = slices.DeleteFunc(b.peers, func(q *peer) bool { return q == p })
	for name, owner := range b.owners {
		if owner == p {
			b.setOwner(name, nil)
		}
	}
	for _, call := range p.owed {
		b.sendError(call.caller, call.serial, "NoReply", "the callee left the bus")
	}
	close(p.queue)
	p.queue = nil
}
