package link

import (
	"bytes"
	"math/bits"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// U-A10.3.4.2.
func TestResendAndReconnect(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		start := time.Now()
		r.queue(1, track())
		r.queue(2, answer(1))
		p.wantClosedIn(20 * second)
		sends := p.drain()
		equal(t, "sends", len(sends), 4)
		for i, h := range sends {
			equal(t, "time of a send", h.at.Sub(start), time.Duration(i)*5*second)
			equal(t, "the same bytes", bytes.Equal(h.bytes, sends[0].bytes), true)
		}
		r.wantState(core.LinkConnecting, "no answer to a packet sent 4 times")
		wait(30*second - time.Millisecond)
		r.wantDials(1)
		wait(time.Millisecond)

		p = r.accept().admit()
		again := p.expect(trackSent)
		equal(t, "RN", again.Records[0].Number, sends[0].Records[0].Number)
		equal(t, "a new PID", again.ID != sends[0].ID, true)
		p.confirm(again)
		p.confirm(p.expect(answerSent))
		r.wantDelivered("1:OK 2:OK")
	})
}

func TestRefusedPacketIsResent(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.queue(1, track())
		for range 4 {
			h := p.expect(trackSent)
			p.respond(h.ID, egts.ResultDataChecksum, p.status(h, egts.ResultOK))
		}
		p.wantClosedIn(0)
		r.wantState(core.LinkConnecting, "refused a packet: DATACRC_ERROR")
		r.wantDelivered("")
	})
}

// U-A10.4.6.4, and the ways in which platforms confirm.
func TestConfirmations(t *testing.T) {
	const ok = egts.ResultOK
	tests := []struct {
		name, want string
		confirm    func(*peer, heard)
	}{
		{"together", "1:OK", (*peer).confirm},
		{"refused", "1:IO_ERROR", func(p *peer, h heard) { p.respond(h.ID, ok, p.status(h, egts.ResultIOError)) }},
		{"apart", "1:OK", func(p *peer, h heard) {
			p.respond(h.ID, ok)
			wait(19 * second)
			p.rig.wantDelivered("")
			p.ask("RESPONSE OK", p.status(h, ok))
		}},
		{"the record before the packet", "1:OK", func(p *peer, h heard) {
			p.ask("RESPONSE OK", p.status(h, ok))
			p.respond(h.ID, ok)
		}},
		{"swapped RPID, spare responses, RN 0", "1:OK", func(p *peer, h heard) {
			for range 3 {
				p.records = 0
				p.respond(bits.ReverseBytes16(h.ID), ok, p.status(h, ok))
			}
		}},
		{"under another service, with any flags", "1:OK", func(p *peer, h heard) {
			status := p.status(h, ok)
			status.Service, status.FromUnit, status.ToUnit, status.Group = 200, true, false, true
			p.respond(h.ID, ok, status)
		}},
		{"IN_PROGRESS for the packet", "1:OK", func(p *peer, h heard) { p.respond(h.ID, egts.ResultInProgress, p.status(h, ok)) }},
		{"IN_PROGRESS for the record", "1:IN_PROGRESS", func(p *peer, h heard) { p.respond(h.ID, ok, p.status(h, egts.ResultInProgress)) }},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			online(t, func(r *rig, p *peer) {
				r.queue(1, track())
				tt.confirm(p, p.expect(trackSent))
				wait(600 * second)
				r.wantDelivered(tt.want)
				p.wantSilence()
				r.wantState(core.LinkUp, "")
			})
		})
	}
}

func TestAnswersToOthersDeliverNothing(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.queue(1, track())
		h := p.expect(trackSent)
		h.ID++
		h.Records[0].Number++
		p.confirm(h)
		wait(5 * second)
		p.expect(trackSent)
		r.wantDelivered("")
	})
}

func TestRecordNeverConfirmed(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.queue(1, track())
		p.respond(p.expect(trackSent).ID, egts.ResultOK)
		p.wantClosedIn(20 * second)
		p.wantSilence()
		wait(30 * second)
		r.accept().admit().expect(trackSent)
		r.wantDelivered("")
	})
}

// U-A10.4.7.2.9a: the confirmation of a file that came by SMS is not confirmed in turn.
func TestLoneConfirmationNeedsOnlyTheResponse(t *testing.T) {
	for _, rpid := range []func(uint16) uint16{bits.ReverseBytes16, func(id uint16) uint16 { return id }} {
		online(t, func(r *rig, p *peer) {
			r.queue(1, egts.FromUnit(egts.ServiceFirmware, 0, &egts.RecordResponse{Number: 9}))
			h := p.expect("APPDATA FIRMWARE[OK]")
			r.wantDelivered("")
			p.respond(rpid(h.ID), egts.ResultOK)
			r.wantDelivered("1:OK")
		})
	}
}

// U-A10.3.6.1b.
func TestNumbersWrap(t *testing.T) {
	scene(t, func(r *rig) {
		r.packetNumber, r.recordNumber = 65534, 65533
		p := r.switchOn()
		for i := range uint16(4) {
			r.queue(1, track())
			h := p.expect(trackSent)
			equal(t, "PID and RN", [2]uint16{h.ID, h.Records[0].Number}, [2]uint16{65534 + i, 65533 + i})
			p.confirm(h)
		}
	}, factoryFit)
}

// U-A10.3.6.1a, U-A10.3.6.1d.
func TestRouting(t *testing.T) {
	scene(t, func(r *rig) {
		h := r.switchOn().next()
		equal(t, "header", [2]byte{h.bytes[0], h.bytes[3]}, [2]byte{1, 11})
		equal(t, "HDID", identityIn(h).HomeDispatcher.Present, false)
	})
	scene(t, func(r *rig) {
		p := r.switchOn()
		h := p.next()
		equal(t, "route", h.Route, egts.Some(egts.Route{From: 3, To: 3, TTL: hops}))
		equal(t, "HDID", identityIn(h).HomeDispatcher, egts.Some[uint16](3))
		routed := egts.NewPacket(1)
		routed.Route = egts.Some(egts.Route{From: 8, To: 3})
		p.write(encode(t, routed))
		equal(t, "the way back", p.expect("RESPONSE OK").Route.Value.To, 8)
	}, func(c *Config) { c.HomeDispatcher = 3 })
}

func TestQueueIsBounded(t *testing.T) {
	bulk := func(size int) egts.Record {
		return egts.FromUnit(egts.ServiceCommands, 0, order(1).Answer(make([]byte, size)))
	}
	scene(t, func(r *rig) {
		r.queue(1, bulk(egts.MaxPacketSize))
		for range maxQueuedRecords {
			r.queue(2, track())
		}
		r.queue(3, track())
		r.Do(core.SetLink{})
		for range maxQueuedBytes / 65100 {
			r.queue(4, bulk(65000))
		}
		r.queue(5, bulk(65000))
		r.wantDelivered("1:INC_DATAFORM 3:NO_RES_AVAIL 5:NO_RES_AVAIL")
	})
}
