package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// The most that one packet may hold.
const (
	maxRecords  = 256
	maxCommands = 128 // core keeps no more answers
)

// typeOffset is the place of PT in a header.
const typeOffset = 9

// answers are the confirmations of one packet's records.
type answers struct {
	records    []egts.Record
	subrecords [maxRecords]egts.Subrecord
	statuses   [maxRecords]egts.RecordResponse
}

func (a *answers) add(to *egts.Record, number uint16, status egts.Result) {
	i := len(a.records)
	a.statuses[i] = egts.RecordResponse{Number: to.Number, Status: status}
	a.subrecords[i] = &a.statuses[i]
	a.records = append(a.records, to.Reply(number, a.subrecords[i:i+1]...))
}

// A tally is what a packet has brought, for the pace of reading.
type tally struct {
	commands int  // and their bulk, in units of work
	useful   bool // an accepted part, or an awaited answer
}

func (t tally) work() int {
	if t.useful {
		return t.commands
	}
	return max(t.commands, 1)
}

func (s *session) receive(ctx context.Context, in arrival) {
	s.answers.records = s.answers.records[:0]
	if bad, ok := errors.AsType[*egts.DecodeError](in.err); ok {
		// No length can be trusted after a bad header.
		s.respond(&egts.Packet{ID: bad.PacketID, Type: egts.PacketData}, bad.Result)
		s.leave(fmt.Errorf("the platform sent a bad header: %v", bad.Result))
		return
	} else if in.err != nil {
		s.fail(in.err)
		return
	}
	var brought tally
	p, err := s.decoder.Decode(in.packet)
	if bad, ok := errors.AsType[*egts.DecodeError](err); ok {
		s.link.log.Debug("bad packet", zap.Error(err))
		s.respond(&egts.Packet{ID: bad.PacketID, Type: egts.PacketType(in.packet[typeOffset])}, bad.Result)
	} else if err == nil {
		s.reached = true
		s.respond(p, s.takePacket(ctx, p, &brought))
	}
	s.link.pace.spend(s.now, brought.work())
	if s.auth.refusal != nil {
		s.leave(s.auth.refusal)
		return
	}
	s.wire.release()
}

// respond sends the packet's result and its records' statuses together.
func (s *session) respond(to *egts.Packet, result egts.Result) {
	if to.Type == egts.PacketResponse || s.ctx.Err() != nil {
		return
	}
	response := egts.NewResponse(s.link.packetNumber.next(), to.ID, result, s.answers.records...)
	response.Route = s.routeTo(s.settings.HomeDispatcher)
	if to.Route.Present {
		response.Route = s.routeTo(to.Route.Value.From)
	}
	var err error
	if s.encoded, err = response.AppendBinary(s.encoded[:0]); err != nil {
		s.fail(err)
		return
	}
	s.wire.send(s.encoded)
}

func (s *session) takePacket(ctx context.Context, p *egts.Packet, brought *tally) egts.Result {
	if route := p.Route.Value; p.Route.Present && route.TTL == 0 && route.To != s.settings.HomeDispatcher {
		return egts.ResultTTLExpired
	}
	if overfull(p) {
		return egts.ResultNoResources
	}
	// Statuses first, for they say more than the packet's result; unless that is
	// a refusal, after which they mean nothing.
	isResponse := p.Type == egts.PacketResponse
	if !isResponse || !p.Result.Failed() {
		brought.useful = s.takeConfirmations(p)
	}
	if isResponse && s.onResponse(p) {
		brought.useful = true
	}
	for i := range p.Records {
		r := &p.Records[i]
		if onlyConfirms(r) {
			continue
		}
		if status := s.takeOnce(ctx, p, i, brought); !isResponse {
			s.answers.add(r, s.link.recordNumber.next(), status)
		}
	}
	return egts.ResultOK
}

func overfull(p *egts.Packet) bool {
	commands := 0
	for _, r := range p.Records {
		for _, sub := range r.Subrecords {
			if _, ok := sub.(*egts.CommandData); ok {
				commands++
			}
		}
	}
	return len(p.Records) > maxRecords || commands > maxCommands
}

func (s *session) takeConfirmations(p *egts.Packet) (awaited bool) {
	for _, r := range p.Records {
		for _, sub := range r.Subrecords {
			if confirmation, ok := sub.(*egts.RecordResponse); ok && s.onConfirmation(confirmation) {
				awaited = true
			}
		}
	}
	return awaited
}

// takeOnce returns the status of record i. A refused record is judged afresh
// when it comes again.
func (s *session) takeOnce(ctx context.Context, p *egts.Packet, i int, brought *tally) egts.Result {
	r := &p.Records[i]
	if status := s.admit(r); status.Failed() {
		return status
	}
	// Some platforms number every record of a RESPONSE 0, so what it answers
	// counts too.
	alone := egts.NewPacket(0, p.Records[i:i+1]...)
	if p.Type == egts.PacketResponse {
		alone = egts.NewResponse(0, p.ResponseTo, egts.ResultOK, alone.Records...)
	}
	var err error
	if s.encoded, err = alone.AppendBinary(s.encoded[:0]); err != nil {
		return egts.ResultBadData
	}
	digest := digestOf(s.encoded)
	status, repeat := s.repeats.status(digest)
	if repeat {
		return status
	}
	switch r.Service {
	case egts.ServiceAuth:
		status = s.takeAuth(r)
	case egts.ServiceCommands:
		status = s.takeCommands(s.encoded, brought)
	case egts.ServiceFirmware:
		status = s.takeParts(ctx, r)
		brought.useful = brought.useful || !status.Failed()
	default:
		status = egts.ResultUnsupportedType
	}
	if !status.Failed() {
		s.repeats.add(digest, r.Service, status)
	}
	return status
}

// takeCommands gives core a copy of the packet's one record.
func (s *session) takeCommands(packet []byte, brought *tally) egts.Result {
	p, err := egts.Decode(bytes.Clone(packet))
	if err != nil {
		return egts.ResultBadData
	}
	brought.commands += len(packet) / workBytes
	r, status := &p.Records[0], egts.ResultUnsupportedType
	for _, sub := range r.Subrecords {
		if command, ok := sub.(*egts.CommandData); ok && s.ctx.Err() == nil {
			s.link.emit(core.LinkCommand{Record: r, Data: command})
			brought.commands++
			s.commandedAt, status = s.now, egts.ResultOK
		}
	}
	return status
}
