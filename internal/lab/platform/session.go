package platform

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

// State is how far a session has come.
type State string

// The states.
const (
	Identifying State = "identifying"
	// Unknown is a unit whose ID 0 was refused. It may be configured, and then
	// identify itself again.
	Unknown    State = "unconfigured"
	Authorised State = "authorised"
	Closed     State = "closed"
)

// maxQueued bounds the packets that wait for a unit that does not read.
const maxQueued = 1024

var errLate = errors.New("no answer in time")

// A Session is one connection of a unit. It is safe for concurrent use.
type Session struct {
	p    *Platform
	conn net.Conn
	life context.Context
	end  context.CancelCauseFunc
	// queue feeds the writer. A nil packet closes the connection.
	queue chan []byte
	// turn is held by whoever has a packet in flight.
	turn chan struct{}

	// The rest is guarded by the platform's lock.
	state          State
	opened, closed time.Time
	auth           authorisation
	unit           Unit
	heard          numbering
	nextPacket     uint16
	nextRecord     uint16
	// sentPackets and sentRecords hold the numbers that the unit may confirm.
	sentPackets map[uint16]bool
	sentRecords map[uint16]egts.Service
	flight      *flight
	orders      map[uint32]*order
	hadPiece    bool
}

// A flight is a packet of one record on its way to the unit.
type flight struct {
	packet, record uint16
	wire           []byte
	result, status egts.Optional[egts.Result]
}

func newSession(p *Platform, conn net.Conn) *Session {
	s := &Session{
		p: p, conn: conn, queue: make(chan []byte, maxQueued), turn: make(chan struct{}, 1),
		state: Identifying, opened: time.Now(),
		sentPackets: map[uint16]bool{}, sentRecords: map[uint16]egts.Service{}, orders: map[uint32]*order{},
	}
	s.life, s.end = context.WithCancelCause(p.life)
	return s
}

func (s *Session) run() {
	s.p.running.Go(s.read)
	s.p.running.Go(s.write)
	s.p.running.Go(s.authorise)
	<-s.life.Done()
	s.conn.Close()
	s.p.update(func() {
		s.state, s.closed = Closed, time.Now()
		s.p.open--
		s.p.report(LinkKind, "%v", s.whyClosed())
	})
}

func (s *Session) closeFor(why string) { s.end(fmt.Errorf("%w: %s", ErrClosed, why)) }

func (s *Session) whyClosed() error {
	if cause := context.Cause(s.life); errors.Is(cause, ErrClosed) {
		return cause
	}
	return fmt.Errorf("%w: the platform stops", ErrClosed)
}

// Close cuts the connection at once.
func (s *Session) Close() {
	s.closeFor("the platform cut it")
	_ = s.p.wait(context.Background(), func() bool { return s.state == Closed }) // or the platform is closing
}

// Finish closes the connection once the unit has been sent all that it is owed.
func (s *Session) Finish() {
	s.p.update(func() { s.enqueue(nil) })
	s.pause(s.p.opt.ResponseWait)
	s.Close()
}

// Done is closed when the connection ends.
func (s *Session) Done() <-chan struct{} { return s.life.Done() }

// Err returns nil while the connection is open, and then why it ended.
func (s *Session) Err() error {
	if s.life.Err() == nil {
		return nil
	}
	return s.whyClosed()
}

// State returns how far the session has come.
func (s *Session) State() State {
	s.p.mu.Lock()
	defer s.p.mu.Unlock()
	return s.state
}

// Span returns when the connection began, and when it ended or else zero.
func (s *Session) Span() (opened, closed time.Time) {
	s.p.mu.Lock()
	defer s.p.mu.Unlock()
	return s.opened, s.closed
}

func (s *Session) pause(d time.Duration) {
	select {
	case <-time.After(d):
	case <-s.life.Done():
	}
}

// wait is [Platform.wait], which also ends with the connection or after limit.
func (s *Session) wait(ctx context.Context, limit time.Duration, done func() bool) error {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, errLate)
	defer cancel()
	isDone := false
	err := s.p.wait(ctx, func() bool {
		isDone = done()
		return isDone || s.state == Closed
	})
	if err == nil && !isDone {
		return s.whyClosed()
	}
	return err
}

// patience is as long as a packet takes with all its resends.
func (s *Session) patience() time.Duration { return (resends + 1) * s.p.opt.ResponseWait }

func (s *Session) write() {
	for {
		select {
		case <-s.life.Done():
			return
		case wire := <-s.queue:
			if wire == nil {
				s.closeFor("the platform ended it")
				return
			}
			if _, err := s.conn.Write(wire); err != nil {
				// The reader ends the session, after what the unit sent last.
				s.pause(s.p.opt.ResponseWait)
				s.closeFor(err.Error())
				return
			}
		}
	}
}

// enqueue is called under the lock, which keeps packets in the order of their numbers.
func (s *Session) enqueue(wire []byte) {
	select {
	case s.queue <- wire:
	default:
		s.closeFor("the unit does not read")
	}
}

// post numbers a packet and its records and queues it, under the lock.
func (s *Session) post(packet egts.Packet) ([]byte, error) {
	packet.ID = s.nextPacket
	for i := range packet.Records {
		packet.Records[i].Number = s.nextRecord + uint16(i)
	}
	wire, err := packet.MarshalBinary()
	if err != nil {
		return nil, err
	}
	isData := packet.Type != egts.PacketResponse
	if room := s.unit.Identity.BufferSize; isData && room.Present && len(wire) > int(room.Value) {
		return nil, fmt.Errorf("a packet of %d bytes is more than the %d that the unit can take", len(wire), room.Value)
	}
	s.sentPackets[packet.ID] = isData
	for _, record := range packet.Records {
		if delete(s.sentRecords, record.Number); isData {
			s.sentRecords[record.Number] = record.Service
		}
	}
	s.nextPacket++
	s.nextRecord += uint16(len(packet.Records))
	s.enqueue(wire)
	return wire, nil
}

// Exchange sends any record, which it numbers, and returns the unit's status for it.
func (s *Session) Exchange(ctx context.Context, record egts.Record) (egts.Result, error) {
	return s.exchange(ctx, record, s.patience(), func(egts.Result) bool { return true })
}

// exchange waits up to limit for a status that is final.
func (s *Session) exchange(ctx context.Context, record egts.Record, limit time.Duration, final func(egts.Result) bool) (status egts.Result, err error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return 0, context.Cause(ctx)
	}
	f := &flight{}
	s.p.update(func() {
		f.packet, f.record, s.flight = s.nextPacket, s.nextRecord, f
		f.wire, err = s.post(egts.NewPacket(0, record))
	})
	if err != nil {
		return 0, err
	}
	if err := s.deliver(ctx, f); err != nil {
		return 0, err
	}
	err = s.wait(ctx, limit, func() bool {
		status = f.status.Value
		return f.status.Present && final(status)
	})
	if errors.Is(err, errLate) {
		err = s.blame("record %d was not confirmed in %v", f.record, limit)
	}
	return status, err
}

// deliver sends a packet again until the unit has confirmed it (GOST R 54619).
func (s *Session) deliver(ctx context.Context, f *flight) error {
	for sends := 1; ; sends++ {
		var result egts.Result
		err := s.wait(ctx, s.p.opt.ResponseWait, func() bool {
			result = f.result.Value
			return f.result.Present
		})
		switch {
		case err == nil && !result.Failed():
			return nil
		case err != nil && !errors.Is(err, errLate):
			return err
		case sends <= resends:
			s.p.update(func() {
				f.result.Present = false
				s.enqueue(f.wire)
			})
			continue
		case err == nil:
			err = fmt.Errorf("the unit refused packet %d: %v", f.packet, result)
		default:
			err = s.blame("packet %d got no response, though sent %d times", f.packet, sends)
		}
		s.closeFor(err.Error())
		return err
	}
}

// blame returns an answer that never came as an error. It is a violation too,
// unless the platform has been deaf.
func (s *Session) blame(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	s.p.update(func() {
		if f := s.p.faults; !f.Silent && !f.Stalled && f.Delay == 0 && !s.heard.lost {
			s.p.violation("%v", err)
		}
	})
	return err
}
