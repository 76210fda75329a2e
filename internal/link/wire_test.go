package link

import (
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

func largestPacket(p *peer) []byte {
	const overhead = 29
	packet := encode(p.rig.t, egts.NewPacket(p.packets.next(),
		p.record(egts.ServiceFirmware, &egts.PartData{Number: 1, Total: 2, Data: make([]byte, egts.MaxPacketSize-overhead)})))
	equal(p.rig.t, "size", len(packet), egts.MaxPacketSize)
	return packet
}

// trickle writes a thousand bytes a second, as poor GPRS does.
func (p *peer) trickle(data []byte) {
	for piece := range slices.Chunk(data, 1000) {
		wait(second)
		p.write(piece)
	}
}

func TestQuietConnectionStays(t *testing.T) {
	online(t, func(_ *rig, p *peer) {
		wait(24 * time.Hour)
		p.wantSilence()
		p.ask(commandTaken, p.command(1))
	})
}

// U-A10.3.6.1a.
func TestAnswerBehindASlowPacket(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.queue(1, track())
		h := p.expect(trackSent)
		p.trickle(largestPacket(p))
		p.confirm(h)
		r.wantDelivered("1:OK")
		equal(t, "parts taken", r.partsTaken(), 1)
		r.wantState(core.LinkUp, "")
	})
}

func TestSlowPacketsExcuseTheAnswerOnce(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.queue(1, track())
		p.trickle(largestPacket(p))
		p.write(largestPacket(p)[:100])
		p.wantClosedIn(5 * second)
		r.wantState(core.LinkConnecting, "no answer")
	})
}

func TestUnfinishedPacket(t *testing.T) {
	for _, size := range []int{1, 10, 11, 5000} {
		online(t, func(r *rig, p *peer) {
			r.queue(1, track())
			p.write(largestPacket(p)[:size])
			p.wantClosedIn(20*second + time.Duration(size)*byteTime)
			r.wantState(core.LinkConnecting, errStalled.Error())
		})
	}
}

func TestDripCannotHoldTheConnection(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		for _, b := range largestPacket(p)[:21] {
			p.write([]byte{b})
			wait(second)
		}
		r.wantState(core.LinkConnecting, errStalled.Error())
	})
}

// flood sends until the connection ends, and counts the packets that were read.
func (p *peer) flood(records func() []egts.Record) (count func() int) {
	sent := 0
	go func() {
		for {
			if _, err := p.conn.Write(encode(p.rig.t, egts.NewPacket(p.packets.next(), records()...))); err != nil {
				return
			}
			p.rig.locked(func() { sent++ })
		}
	}()
	return func() (n int) {
		p.rig.locked(func() { n = sent })
		return n
	}
}

func TestFloodIsReadAtAPace(t *testing.T) {
	const lasts = 10 * second
	const allowed = workBurst + int(lasts/workInterval)
	commands := func(p *peer, count, size int) []egts.Record {
		c := order(1)
		c.Data = make([]byte, size)
		return []egts.Record{p.record(egts.ServiceCommands, slices.Repeat([]egts.Subrecord{c}, count)...)}
	}
	tests := []struct {
		name    string
		work    int
		records func(*peer) []egts.Record
	}{
		{"empty packets", 1, func(*peer) []egts.Record { return nil }},
		{"unknown services", 1, func(p *peer) []egts.Record { return []egts.Record{p.record(99)} }},
		{"verdicts", 1, func(p *peer) []egts.Record { return []egts.Record{p.record(egts.ServiceAuth, &egts.ResultCode{})} }},
		{"many commands", 100, func(p *peer) []egts.Record { return commands(p, 100, 0) }},
		{"large commands", 16, func(p *peer) []egts.Record { return commands(p, 1, 15*workBytes) }},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			online(t, func(r *rig, p *peer) {
				count := p.flood(func() []egts.Record { return tt.records(p) })
				wait(lasts)
				if got, want := count(), allowed/tt.work; got < want || got > want+3 {
					t.Errorf("%d packets were read, want about %d", got, want)
				}
				equal(t, "changes of state", len(eventsOf[core.LinkChanged](r)), 2)
				equal(t, "lines of log", r.logs.Len(), 2)
			})
		})
	}
}

func TestPartsAreNotPaced(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		start := time.Now()
		for number := range uint16(2 * maxRemembered) {
			p.ask("RESPONSE OK FIRMWARE[IN_PROGRESS]", p.record(egts.ServiceFirmware, &egts.PartData{Number: number, Total: 9999}))
		}
		equal(t, "time", time.Since(start), 0)
		equal(t, "records remembered", len(r.switchedOn().repeats.taken), maxRemembered)
	})
}

func TestPlatformThatDoesNotRead(t *testing.T) {
	scene(t, func(r *rig) {
		r.Do(core.SetLink{On: true})
		const answerSize = maxRecords * 13
		count := r.acceptDeaf().flood(func() []egts.Record { return make([]egts.Record, maxRecords) })
		wait(35 * second)
		r.wantState(core.LinkConnecting, errDeaf.Error())
		if owed := count() * answerSize; owed > maxBacklog+3*answerSize {
			t.Errorf("%d bytes of answers were held", owed)
		}
	}, factoryFit)
}
