package platform

import (
	"bufio"
	"errors"
	"hash/crc32"
	"math"
	"slices"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

// remembered is how many of a unit's packets and records are known again.
const remembered = 256

// numbering follows the unit's counters on one connection.
type numbering struct {
	packets, records []numbered
	firstRecord      egts.Optional[uint16]
	// taken holds the status of each of the records that was acted on.
	taken map[numbered]egts.Result
	// lost is true once a fault has kept a packet from the platform.
	lost bool
}

type numbered struct {
	number uint16
	digest uint32
}

func (s *Session) read() {
	packets := bufio.NewScanner(s.conn)
	packets.Split(egts.ScanPackets)
	for packets.Scan() {
		// Decoded values point into their bytes, and are kept.
		s.receive(slices.Clone(packets.Bytes()))
		if s.p.wait(s.life, func() bool { return !s.p.faults.Stalled }) != nil {
			return
		}
	}
	switch err := packets.Err(); {
	case errors.As(err, new(*egts.DecodeError)):
		s.p.update(func() { s.refuse(err) })
		s.Finish() // no length in this stream can be trusted now
	case err == nil || errors.Is(err, egts.ErrIncomplete):
		s.closeFor("the unit ended it")
	default:
		s.closeFor(err.Error())
	}
}

func (s *Session) refuse(err error) {
	s.p.violation("a bad packet: %v", err)
	if bad, ok := errors.AsType[*egts.DecodeError](err); ok {
		_, _ = s.post(egts.NewResponse(0, bad.PacketID, bad.Result)) // always fits
	}
}

func (s *Session) receive(wire []byte) {
	packet, err := egts.Decode(wire)
	if err != nil {
		s.p.update(func() {
			s.heard.packets, s.heard.records = nil, nil // its numbers are unknown
			s.refuse(err)
		})
		return
	}
	var lost bool
	var delay time.Duration
	s.p.update(func() {
		s.checkNumbers(packet, wire)
		f := &s.p.faults
		lost = f.Silent
		if packet.Type != egts.PacketResponse {
			lost, delay, f.Drop = lost || f.Drop > 0, f.Delay, max(f.Drop-1, 0)
		}
		s.heard.lost = s.heard.lost || lost
	})
	if lost {
		return
	}
	if delay > 0 {
		s.pause(delay)
	}
	s.p.update(func() { s.takePacket(packet) })
}

func fingerprint(record egts.Record) numbered {
	wire, _ := egts.NewPacket(0, record).MarshalBinary() // it was decoded from a packet
	return numbered{record.Number, crc32.ChecksumIEEE(wire)}
}

// checkNumbers holds the unit to counters that go up by 1, repeats apart.
func (s *Session) checkNumbers(packet *egts.Packet, wire []byte) {
	check := func(what string, seen []numbered, n numbered) []numbered {
		if slices.Contains(seen, n) {
			return seen
		}
		if len(seen) > 0 && n.number != seen[len(seen)-1].number+1 {
			s.p.violation("%s %d follows %d, and is no repeat", what, n.number, seen[len(seen)-1].number)
		}
		return append(seen[max(0, len(seen)-remembered):], n)
	}
	h := &s.heard
	h.packets = check("packet", h.packets, numbered{packet.ID, crc32.ChecksumIEEE(wire)})
	for _, record := range packet.Records {
		if !h.firstRecord.Present {
			h.firstRecord = egts.Some(record.Number)
		}
		// One that an earlier connection left unconfirmed may keep its number.
		if age := h.firstRecord.Value - record.Number; age == 0 || age > math.MaxInt16 || len(h.records) > remembered {
			h.records = check("record", h.records, fingerprint(record))
		}
	}
	if len(h.taken) > 2*remembered {
		for n := range h.taken {
			if !slices.Contains(h.records, n) {
				delete(h.taken, n)
			}
		}
	}
}

// takePacket never answers a response, nor a record that only confirms.
func (s *Session) takePacket(packet *egts.Packet) {
	if s.life.Err() != nil {
		return
	}
	if packet.Type == egts.PacketResponse {
		s.takeResponse(packet)
	}
	var answers []egts.Record
	for _, record := range packet.Records {
		content := s.takeConfirmations(packet, record)
		if len(content) == 0 && len(record.Subrecords) > 0 {
			continue
		}
		key := fingerprint(record)
		status, isRepeat := s.heard.taken[key]
		if !isRepeat || status.Failed() {
			record.Subrecords = content
			status = s.takeRecord(&record)
		}
		if s.heard.taken == nil {
			s.heard.taken = map[numbered]egts.Result{}
		}
		s.heard.taken[key] = status
		answers = append(answers, egts.ToUnit(record.Service, 0, &egts.RecordResponse{Number: record.Number, Status: status}))
	}
	if packet.Type == egts.PacketResponse || s.life.Err() != nil {
		return
	}
	if _, err := s.post(egts.NewResponse(0, packet.ID, egts.ResultOK, answers...)); err != nil {
		_, _ = s.post(egts.NewResponse(0, packet.ID, egts.ResultNoResources)) // too many records to confirm
	}
}

func (s *Session) takeResponse(packet *egts.Packet) {
	if !s.sentPackets[packet.ResponseTo] {
		s.p.violation("a response to packet %d, which was a response or never sent", packet.ResponseTo)
	} else if f := s.flight; f != nil && f.packet == packet.ResponseTo {
		f.result = egts.Some(packet.Result)
	}
}

// takeConfirmations returns the subrecords that are none.
func (s *Session) takeConfirmations(packet *egts.Packet, record egts.Record) (rest []egts.Subrecord) {
	// A configuration file that came by SMS is confirmed here, under a number that
	// this connection may have used too.
	mayBeOfSMS := packet.Type != egts.PacketResponse && record.Service == egts.ServiceFirmware
	isOwn := func(number uint16) bool {
		service := s.sentRecords[number]
		return service != 0 && (!mayBeOfSMS || service == egts.ServiceFirmware)
	}
	for _, sub := range record.Subrecords {
		confirmation, ok := sub.(*egts.RecordResponse)
		switch {
		case !ok:
			rest = append(rest, sub)
		case !isOwn(confirmation.Number):
			s.p.inbox.strays = append(s.p.inbox.strays, *confirmation)
			s.p.report(LinkKind, "record %d, not of this connection, is confirmed: %v", confirmation.Number, confirmation.Status)
		case s.flight.record == confirmation.Number:
			s.flight.status = egts.Some(confirmation.Status)
		}
	}
	return rest
}

// takeRecord returns the record's status.
func (s *Session) takeRecord(record *egts.Record) egts.Result {
	refuse := func(status egts.Result, why string) egts.Result {
		s.p.violation("record %d of service %v %s", record.Number, record.Service, why)
		return status
	}
	offered := []egts.Service{egts.ServiceAuth, egts.ServiceTeledata, egts.ServiceCommands, egts.ServiceFirmware, egts.ServiceECall}
	permitted, id := s.p.opt.Services, s.unit.Identity.UnitID
	switch {
	case !slices.Contains(offered, record.Service):
		return refuse(egts.ResultServiceNotFound, "is for a service that does not exist")
	case record.Status() == egts.ResultBadData:
		return refuse(egts.ResultBadData, "is malformed")
	case record.Service == egts.ServiceAuth:
		return s.takeAuth(record)
	case s.answersOrders(record): // which a first configuration needs before authorisation
	case !s.auth.admitted:
		return refuse(egts.ResultAuthDenied, "came before authorisation")
	case len(permitted) > 0 && !slices.Contains(permitted, record.Service):
		return refuse(egts.ResultServiceDenied, "is for a service that was not permitted")
	case record.ObjectID.Present && id != 0 && record.ObjectID.Value != id:
		return refuse(egts.ResultObjectNotFound, "names another unit")
	}
	if status := s.p.faults.RefuseRecords; status != egts.ResultOK {
		s.p.report(LinkKind, "record %d is refused: %v", record.Number, status)
		return status
	}
	return s.takeContent(record)
}
