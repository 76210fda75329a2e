package link

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// U-A10.3.6.2.4, U-A10.4.6.4, U-A10.4.7.1.
func TestEachRecordGetsItsStatus(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		vendors := &egts.Raw{SubrecordType: 200, Data: []byte{1}}
		p.ask("RESPONSE OK COMMANDS[OK] 99[SRVC_NFOUND] TELEDATA[UNS_TYPE] COMMANDS[UNS_TYPE] COMMANDS[INC_DATAFORM] COMMANDS[UNS_TYPE] COMMANDS[OK] ECALL[UNS_TYPE]",
			p.command(1),
			p.record(99, vendors),
			p.record(egts.ServiceTeledata, &egts.Raw{SubrecordType: 20, Data: make([]byte, 5)}),
			p.record(egts.ServiceCommands, vendors),
			p.record(egts.ServiceCommands, order(2), &egts.Raw{SubrecordType: 51, Data: []byte{0x50}}),
			p.record(egts.ServiceCommands),
			p.record(egts.ServiceCommands, vendors, order(3), order(4)),
			p.record(egts.ServiceECall, track().Subrecords...))
		p.ask("RESPONSE OK")
		r.wantCommands(1, 3, 4)
	})
}

func TestCommandOutlivesItsPacket(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		for _, value := range []string{"first", "later"} {
			set := order(1)
			set.Data = []byte(value)
			record := p.record(egts.ServiceCommands, set)
			record.ObjectID = egts.Some[uint32](77)
			p.send(record)
			equal(t, "OID", p.expect(commandTaken).Records[0].ObjectID, record.ObjectID)
		}
		equal(t, "value", string(eventsOf[core.LinkCommand](r)[0].Data.Data), "first")
	})
}

func TestAnswersWhileItsOwnPacketIsInFlight(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.queue(1, track())
		h := p.expect(trackSent)
		p.ask(commandTaken, p.command(1))
		p.confirm(h)
		r.wantDelivered("1:OK")
	})
}

// resealed returns a packet of one command, changed, with both checksums right.
func resealed(t testing.TB, change func([]byte)) []byte {
	b := encode(t, egts.NewPacket(0x1234, egts.ToUnit(egts.ServiceCommands, 500, order(9))))
	change(b)
	reseal(b)
	return b
}

func reseal(packet []byte) {
	sum := byte(0xff)
	for _, b := range packet[:10] {
		sum ^= b
		for range 8 {
			sum = sum<<1 ^ sum>>7*0x31
		}
	}
	packet[10] = sum
	if end := len(packet) - 2; end > 11 {
		binary.LittleEndian.PutUint16(packet[end:], egts.Checksum(packet[11:end]))
	}
}

// U-A10.3.6.1c, U-A10.3.3, U-A10.3.6.1a.
func TestBadPackets(t *testing.T) {
	with := func(at int, value byte) []byte { return resealed(t, func(b []byte) { b[at] = value }) }
	flipped := func(at int) []byte {
		b := resealed(t, func([]byte) {})
		b[(at+len(b))%len(b)] ^= 1
		return b
	}
	expired := egts.NewPacket(0x1234, egts.ToUnit(egts.ServiceCommands, 500, order(9)))
	expired.Route = egts.Some(egts.Route{From: 1, To: 2})
	manyCommands := egts.ToUnit(egts.ServiceCommands, 0, slices.Repeat([]egts.Subrecord{order(9)}, maxCommands+1)...)
	tests := []struct {
		name   string
		packet []byte
		code   egts.Result
		closes bool
	}{
		{"version", with(0, 2), 128, true},
		{"prefix", with(2, 0x40), 128, true},
		{"header length", with(3, 12), 131, true},
		{"routed with a short header", with(2, 0x20), 131, true},
		{"header checksum", flipped(10), 137, true},
		{"too long", resealed(t, func(b []byte) { b[5], b[6] = 0xff, 0xff }), 139, true},
		{"data checksum", flipped(-1), 138, false},
		{"encrypted", with(2, 0x08), 129, false},
		{"compressed", with(2, 0x04), 132, false},
		{"type", with(9, 3), 133, false},
		{"record overruns", with(11, 200), 132, false},
		{"subrecord overruns", with(19, 200), 132, false},
		{"TTL", encode(t, expired), 144, false},
		{"too many records", encode(t, egts.NewPacket(0x1234, make([]egts.Record, maxRecords+1)...)), 156, false},
		{"too many commands", encode(t, egts.NewPacket(0x1234, manyCommands)), 156, false},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			online(t, func(r *rig, p *peer) {
				p.write(tt.packet)
				equal(t, "RPID", p.expect("RESPONSE "+tt.code.String()).ResponseTo, 0x1234)
				equal(t, "closed", p.isClosed(), tt.closes)
				r.wantCommands()
				if !tt.closes {
					p.ask(commandTaken, p.command(1))
				}
			})
		})
	}
}

func TestResponseIsNeverAnswered(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		damaged := encode(t, egts.NewResponse(1, 2, egts.ResultOK))
		damaged[len(damaged)-1]++
		p.write(damaged)
		for to := range uint16(2) { // RN 0 in a RESPONSE is no repeat
			p.respond(to, egts.ResultOK, egts.ToUnit(egts.ServiceCommands, 0, order(1).Confirm(egts.OutcomeOK)))
		}
		p.wantSilence()
		r.wantCommands(1, 1)
	})
}

func TestVerdictAsPlatformsSendIt(t *testing.T) {
	for _, mistyped := range []bool{false, true} {
		scene(t, func(r *rig) {
			p := r.switchOn()
			h := p.expect(introduction)
			p.respond(bits.ReverseBytes16(h.ID), egts.ResultOK, p.status(h, egts.ResultOK),
				egts.ToUnit(egts.ServiceAuth, 0, &egts.ResultCode{Mistyped: mistyped}))
			wait(60 * second)
			r.wantState(core.LinkUp, "")
			p.wantSilence()
		})
	}
}

func TestAnyFlagsAndSignature(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		for flags := range uint32(8) {
			record := p.command(flags)
			record.FromUnit, record.ToUnit, record.Group = flags&1 != 0, flags&2 != 0, flags&4 != 0
			p.ask(commandTaken, record)
		}
		signed := egts.NewPacket(99, p.command(8))
		signed.Type, signed.Signature = egts.PacketSignedData, []byte("filler")
		p.write(encode(t, signed))
		p.expect(commandTaken)
		r.wantCommands(0, 1, 2, 3, 4, 5, 6, 7, 8)
	})
}

func TestRepeatIsConfirmedAgainButTakenOnce(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		first := p.command(0)
		p.write(encode(t, p.send(first)))
		p.expect(commandTaken)
		p.expect(commandTaken)
		p.ask(commandTaken, first)
		r.wantCommands(0)

		p.ask(commandTaken, p.command(0))
		p.ask(commandTaken, egts.ToUnit(egts.ServiceCommands, first.Number, order(1)))
		r.wantCommands(0, 0, 1) // neither CID nor RN alone makes a repeat

		part := p.record(egts.ServiceFirmware, &egts.PartData{Number: 1, Total: 2})
		p.ask("RESPONSE OK FIRMWARE[IN_PROGRESS]", part)
		p.ask("RESPONSE OK FIRMWARE[IN_PROGRESS]", part)
		equal(t, "parts taken", r.partsTaken(), 1)
	})
}

func TestRepeatsAcrossConnections(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		answered, inDoubt := p.command(1), p.command(2)
		p.ask(commandTaken, answered)
		r.queue(1, answer(1))
		p.confirm(p.expect(answerSent))
		p.ask(commandTaken, inDoubt)
		_ = p.conn.Close()
		wait(30 * second)

		p = r.accept().admit()
		p.ask(commandTaken, inDoubt)
		p.ask(commandTaken, answered)
		r.wantCommands(1, 2, 1)
	})
}

func TestFailedObjectMayComeAgain(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		first := p.record(egts.ServiceFirmware, &egts.PartData{Number: 0, Total: 2})
		last := p.record(egts.ServiceFirmware, &egts.PartData{Number: 1, Total: 2})
		p.ask("RESPONSE OK FIRMWARE[IN_PROGRESS]", first)
		r.locked(func() {
			r.onPart = func(context.Context, egts.Subrecord) egts.Result { return egts.ResultIOError }
		})
		p.ask("RESPONSE OK FIRMWARE[IO_ERROR]", last)
		r.locked(func() { r.onPart = nil })
		p.ask("RESPONSE OK FIRMWARE[IN_PROGRESS]", first)
		equal(t, "parts taken", r.partsTaken(), 3)
	})
}

func TestSlowDiskCostsNoResend(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.locked(func() {
			r.onPart = func(context.Context, egts.Subrecord) egts.Result {
				time.Sleep(60 * second)
				return egts.ResultOK
			}
		})
		r.queue(1, track())
		h := p.expect(trackSent)
		p.send(p.record(egts.ServiceFirmware, setupFile()))
		p.confirm(h)
		p.expect("RESPONSE OK FIRMWARE[OK]")
		r.wantDelivered("1:OK")
		p.wantSilence()
	})
}
