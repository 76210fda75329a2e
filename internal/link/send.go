package link

import (
	"errors"
	"fmt"
	"math/bits"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

// hops is the TTL of a routed packet. The standard gives no value.
const hops = 16

var errUnconfirmed = errors.New("the platform took a packet but did not confirm its record")

// A flight is the one packet of the unit's that awaits an answer. It holds one record.
type flight struct {
	packet, record uint16
	encoded        []byte
	source         *queued // nil for a record of AUTH
	// needsStatus says that the packet's RESPONSE is not enough.
	needsStatus bool
	sends       int
	arrived     bool
	refusal     egts.Result // of the last send, if any
	deadline    time.Time
	// held says that it waits for the end of a packet that is coming in, and spared
	// that it has done so.
	held, spared bool
	// answered is how many of the platform's records were answered before it.
	answered uint64
}

// sendNext launches the next record, AUTH's before core's.
func (s *session) sendNext() {
	if s.flight != nil || s.end != nil {
		return
	}
	if a := &s.auth; len(a.waiting) > 0 {
		record := egts.FromUnit(egts.ServiceAuth, s.link.recordNumber.next(), a.waiting[0]...)
		a.waiting = a.waiting[1:]
		s.launch(record, nil)
		return
	}
	for q := s.outbox.first(s.mayNotSend); q != nil; q = s.outbox.first(s.mayNotSend) {
		s.outbox.settle(q, egts.ResultServiceDenied)
	}
	if q := s.outbox.first(s.maySend); q != nil {
		if !q.numbered {
			q.Record.Number, q.numbered = s.link.recordNumber.next(), true
		}
		s.launch(q.Record, q)
	}
}

func (s *session) launch(record egts.Record, source *queued) {
	if s.settings.SkipAuth && !record.ObjectID.Present {
		record.ObjectID = egts.Some(s.settings.UnitID) // nothing else tells whose it is
	}
	packet := egts.NewPacket(s.link.packetNumber.next(), record)
	packet.Route = s.routeTo(s.settings.HomeDispatcher)
	encoded, err := packet.MarshalBinary()
	if err != nil {
		s.fail(err)
		return
	}
	s.flight = &flight{
		packet: packet.ID, record: record.Number, encoded: encoded, source: source,
		needsStatus: source != nil && !onlyConfirms(&record), answered: s.repeats.count,
	}
	s.transmit()
}

// routeTo gives routing fields only to a unit that has a home platform.
func (s *session) routeTo(platform uint16) (route egts.Optional[egts.Route]) {
	if home := s.settings.HomeDispatcher; home != 0 {
		route = egts.Some(egts.Route{From: home, To: platform, TTL: hops})
	}
	return route
}

func (s *session) transmit() {
	f := s.flight
	f.sends, f.refusal, f.deadline = f.sends+1, egts.ResultOK, s.now.Add(s.settings.ResponseTimeout)
	if !s.wire.congested() {
		s.wire.send(f.encoded)
	}
	s.due(f.deadline)
}

// superviseFlight sends the same bytes again, and at last gives the connection
// up: UNECE Annex 10, 3.4.2.
func (s *session) superviseFlight() {
	switch f := s.flight; {
	case f == nil || f.held || !f.refusal.Failed() && !s.due(f.deadline):
	case !f.arrived && f.sends <= s.settings.ResendAttempts:
		s.transmit()
	case f.refusal.Failed():
		s.fail(fmt.Errorf("the platform refused a packet: %v", f.refusal))
	case !f.spared && s.wire.receiving.Load():
		// The answer may stand behind a part that takes a minute on GPRS.
		f.held, f.spared = true, true
	case f.arrived:
		s.fail(errUnconfirmed)
	default:
		s.fail(fmt.Errorf("no answer to a packet sent %d times", f.sends))
	}
}

// resumeFlight follows each arrival.
func (s *session) resumeFlight() {
	if f := s.flight; f != nil && f.held {
		f.held, f.deadline = false, s.now.Add(s.settings.ResponseTimeout)
	}
}

// onResponse reports whether p was awaited. Some platforms swap the bytes of the
// number; that is believed only where no record's confirmation can follow.
func (s *session) onResponse(p *egts.Packet) bool {
	f := s.flight
	if f == nil || f.arrived {
		return false
	}
	swapped := p.ResponseTo == bits.ReverseBytes16(f.packet) && !f.needsStatus && !p.Result.Failed()
	switch {
	case p.ResponseTo != f.packet && !swapped:
		return false
	case p.Result.Failed():
		f.refusal = p.Result
	case f.needsStatus:
		f.arrived, f.deadline = true, s.now.Add(s.settings.patience())
	default:
		s.land(egts.ResultOK)
	}
	return true
}

// onConfirmation reports whether r was awaited.
func (s *session) onConfirmation(r *egts.RecordResponse) bool {
	awaited := s.flight != nil && s.flight.record == r.Number
	if awaited {
		s.land(r.Status)
	}
	return awaited
}

func (s *session) land(status egts.Result) {
	f := s.flight
	s.flight = nil
	if f.source == nil {
		s.auth.progressAt = s.now
		return
	}
	// TCP keeps order, so the platform has all that was written before.
	s.repeats.heard = f.answered
	s.outbox.settle(f.source, status)
}

// onlyConfirms reports whether r is a record that is never confirmed itself.
func onlyConfirms(r *egts.Record) bool {
	for _, sub := range r.Subrecords {
		if _, ok := sub.(*egts.RecordResponse); !ok {
			return false
		}
	}
	return len(r.Subrecords) > 0
}
