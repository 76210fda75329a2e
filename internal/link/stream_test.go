package link

import (
	"bytes"
	"encoding/hex"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/egts"
)

func drawPacket(rt *rapid.T, id uint16) egts.Packet {
	small := rapid.Uint16Range(0, 3)
	results := rapid.SampledFrom([]egts.Result{0, 0, 1, egts.ResultIDNotFound, egts.ResultAuthDenied})
	record := rapid.Custom(func(rt *rapid.T) egts.Record {
		number, n, result := small.Draw(rt, "RN"), small.Draw(rt, "n"), results.Draw(rt, "result")
		return rapid.SampledFrom([]egts.Record{
			egts.ToUnit(egts.ServiceAuth, number, &egts.ResultCode{Result: result}),
			egts.ToUnit(egts.ServiceAuth, number, &egts.AuthParams{}),
			egts.ToUnit(egts.ServiceAuth, number, &egts.ServiceInfo{Service: egts.ServiceECall, State: egts.ServiceState(result)}),
			egts.ToUnit(egts.ServiceAuth, number, &egts.RecordResponse{Number: n, Status: result}),
			egts.ToUnit(egts.ServiceCommands, number, order(uint32(n))),
			egts.ToUnit(egts.ServiceFirmware, number, &egts.PartData{Number: n, Total: 3, Data: make([]byte, 40*n)}),
			egts.ToUnit(egts.Service(n), number, &egts.Raw{SubrecordType: 9}),
		}).Draw(rt, "kind")
	})
	records := rapid.SliceOfN(record, 0, 3).Draw(rt, "records")
	if rapid.Bool().Draw(rt, "response") {
		return egts.NewResponse(id, small.Draw(rt, "RPID"), results.Draw(rt, "PR"), records...)
	}
	return egts.NewPacket(id, records...)
}

// replay returns all that a unit says to a stream that comes in pieces.
func replay(t *testing.T, stream []byte, piece int, options ...option) (said []heard) {
	scene(t, func(r *rig) {
		r.queue(1, track())
		p := r.switchOn()
		for data := range slices.Chunk(stream, piece) {
			p.write(data)
		}
		wait(10 * time.Minute)
		said = p.drain()
		if delivered := eventsOf[core.LinkDelivered](r); len(delivered) > 1 {
			t.Errorf("one record was delivered as %+v", delivered)
		} else if len(delivered) == 0 && !p.isClosed() && r.state().State != core.LinkUnknownUnit {
			t.Errorf("the session is stuck with a record: %+v", r.state())
		}
	}, options...)
	return said
}

var kindsOfUnit = []option{withPassword, unconfigured, factoryFit, func(c *Config) { c.ServicesOnRequest = true }}

// U-A10.3.6.2.4.
func TestAnswersDoNotDependOnHowTheStreamIsCut(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		var stream []byte
		var owed []uint16
		for id := range rapid.Uint16Range(1, 12).Draw(rt, "packets") {
			p := drawPacket(rt, id)
			if stream = append(stream, encode(t, p)...); p.Type != egts.PacketResponse {
				owed = append(owed, id)
			}
		}
		kind := kindsOfUnit[rapid.IntRange(0, len(kindsOfUnit)-1).Draw(rt, "unit")]
		whole := replay(t, stream, len(stream), kind)
		cut := replay(t, stream, rapid.IntRange(1, 40).Draw(rt, "piece"), kind)
		if !slices.EqualFunc(whole, cut, func(a, b heard) bool { return bytes.Equal(a.bytes, b.bytes) }) {
			rt.Fatalf("%d packets answer the whole stream and %d its pieces, or they differ", len(whole), len(cut))
		}
		for _, h := range whole {
			if h.Type != egts.PacketResponse {
				continue
			}
			if len(owed) == 0 || h.ResponseTo != owed[0] {
				rt.Fatalf("a RESPONSE to %d, while those to %v are owed", h.ResponseTo, owed)
			}
			owed = owed[1:]
		}
	})
}

// U-A10.4.6.4.
func TestNoRecordIsLostOnABadLine(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		const lose, refuse, bare, hangUp, confirm = 0, 1, 2, 3, 4
		fates := rapid.SliceOfN(rapid.IntRange(lose, confirm), 0, 20).Draw(rt, "fates")
		online(t, func(r *rig, p *peer) {
			for id := range core.LinkID(3) {
				r.queue(id, answer(uint32(id)))
			}
			for taken := uint32(0); taken < 3; wait(second) {
				if p.isClosed() {
					wait(30 * second)
					p = r.accept().admit()
				}
				sent := p.drain()
				if len(sent) == 0 {
					continue
				}
				h, fate := sent[len(sent)-1], confirm
				equal(t, "the record in flight", h.Records[0].Subrecords[0].(*egts.CommandData).ID, taken)
				if len(fates) > 0 {
					fate, fates = fates[0], fates[1:]
				}
				switch fate {
				case refuse:
					p.respond(h.ID, egts.ResultDataChecksum)
				case bare:
					p.respond(h.ID, egts.ResultOK)
				case hangUp:
					_ = p.conn.Close()
				case confirm:
					p.confirm(h)
					taken++
				}
			}
			r.wantDelivered("0:OK 1:OK 2:OK")
		})
	})
}

func TestEveryOutsidePacketIsAnswered(t *testing.T) {
	type vector struct {
		Name, Hex string
		Valid     bool
	}
	for _, v := range testenv.Manifest[vector](t, "egts", "packets.jsonl") {
		t.Run(v.Name, func(t *testing.T) {
			data, _ := hex.DecodeString(v.Hex)
			online(t, func(r *rig, p *peer) {
				p.write(data)
				switch sent, _ := egts.Decode(data); {
				case v.Name == "bad-length-high-byte":
					wait(21 * second)
					r.wantState(core.LinkConnecting, errStalled.Error())
				case !v.Valid:
					equal(t, "refused", p.next().Result.Failed(), true)
				case sent.Type == egts.PacketResponse:
					p.wantSilence()
				default:
					h := p.next()
					equal(t, "RPID", h.ResponseTo, sent.ID)
					equal(t, "PR", h.Result, egts.ResultOK)
					equal(t, "statuses", len(h.Records), len(slices.DeleteFunc(sent.Records, func(r egts.Record) bool { return onlyConfirms(&r) })))
				}
			})
		})
	}
}

// FuzzStream can mend the checksums, so that changes get past them.
func FuzzStream(f *testing.F) {
	var stream []byte
	for i, record := range []egts.Record{
		egts.ToUnit(egts.ServiceAuth, 0, &egts.RecordResponse{}, &egts.AuthParams{ServerSequence: egts.Some(egts.Text("x"))}),
		egts.ToUnit(egts.ServiceAuth, 1, &egts.ServiceInfo{Service: egts.ServiceCommands}, &egts.ResultCode{}),
		egts.ToUnit(egts.ServiceCommands, 2, order(1)),
		egts.ToUnit(egts.ServiceFirmware, 3, setupFile(), &egts.PartData{Number: 1, Total: 2}),
	} {
		stream = slices.Concat(stream, encode(f, egts.NewPacket(0, record)), encode(f, egts.NewResponse(0, uint16(i), 0, record)))
		f.Add(stream, uint8(i), uint8(i), true)
	}
	f.Fuzz(func(t *testing.T, stream []byte, piece, kind uint8, mend bool) {
		stream = bytes.Clone(stream)
		for rest := stream; mend && len(rest) > 13; {
			size := min(13+int(rest[5])+int(rest[6])<<8, len(rest))
			reseal(rest[:size])
			rest = rest[size:]
		}
		replay(t, stream, int(piece)+1, kindsOfUnit[int(kind)%len(kindsOfUnit)])
	})
}
