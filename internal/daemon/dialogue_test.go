package daemon_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/internal/update"
	"github.com/eravd/eravd/pkg/egts"
)

const recordedServer = "platform.test:4000"

// A dialogue plays the platform's side of exchanges that others have recorded.
type dialogue struct {
	*unit
	vectors map[string][]byte
	piece   int // the most bytes in one write
	// dialled gets the platform's end of each connection.
	dialled chan net.Conn
	conn    net.Conn
	stream  *bufio.Scanner
}

// playDialogue runs a story twice: with whole packets, and with single bytes.
func playDialogue(t *testing.T, settings world.Settings, story func(*dialogue)) {
	vectors := map[string][]byte{}
	for _, v := range testenv.Manifest[struct{ Name, Hex string }](t, "egts", "packets.jsonl") {
		vectors[v.Name], _ = hex.DecodeString(v.Hex)
	}
	for name, piece := range map[string]int{"whole": egts.MaxPacketSize, "bytes": 1} {
		t.Run(name, func(t *testing.T) {
			o := world.Options{Settings: world.Settings{"operator.server": `"` + recordedServer + `"`}.With(settings)}
			simulate(t, o, func(s *unit) {
				d := &dialogue{unit: s, vectors: vectors, piece: piece, dialled: make(chan net.Conn)}
				s.Change = func(devices *daemon.Devices) { devices.Link = d.dial }
				s.start()
				story(d)
			})
		})
	}
}

func (d *dialogue) dial(ctx context.Context, address string) (net.Conn, error) {
	if address != recordedServer {
		return nil, fmt.Errorf("no platform at %s", address)
	}
	near, far := net.Pipe()
	select {
	case d.dialled <- far:
		return near, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (d *dialogue) recorded(name string) *egts.Packet {
	d.t.Helper()
	p, err := egts.Decode(d.vectors[name])
	d.must(err)
	return p
}

func (d *dialogue) encode(p *egts.Packet) []byte {
	d.t.Helper()
	data, err := p.MarshalBinary()
	d.must(err)
	return data
}

func (d *dialogue) write(data []byte) {
	d.t.Helper()
	for piece := range slices.Chunk(data, d.piece) {
		_, err := d.conn.Write(piece)
		d.must(err)
	}
}

// read returns nil if the unit is silent for a minute.
func (d *dialogue) read() *egts.Packet {
	d.t.Helper()
	d.must(d.conn.SetReadDeadline(time.Now().Add(time.Minute)))
	if !d.stream.Scan() {
		return nil
	}
	p, err := egts.Decode(bytes.Clone(d.stream.Bytes()))
	d.must(err)
	return p
}

// gist is what two units' packets must agree in: the type, and each record's
// service and first subrecord, with their results.
func gist(p *egts.Packet) string {
	if p == nil {
		return "nothing"
	}
	s := fmt.Sprint(p.Type, " ", p.Result)
	for _, r := range p.Records {
		s += fmt.Sprint(", ", r.Service, " ", egts.TypeOf(r.Subrecords[0]).Name(r.Service))
		switch first := r.Subrecords[0].(type) {
		case *egts.RecordResponse:
			s += fmt.Sprint(" ", first.Status, " for packet ", p.ResponseTo, " record ", first.Number)
		case *egts.CommandData:
			s += fmt.Sprintf(" %+v", *first)
		}
	}
	return s
}

func (d *dialogue) agree(got, want *egts.Packet) *egts.Packet {
	d.t.Helper()
	if gist(got) != gist(want) {
		d.t.Fatalf("the unit sent %s; the recorded one %s", gist(got), gist(want))
	}
	return got
}

func (d *dialogue) hear(name string) *egts.Packet {
	d.t.Helper()
	return d.agree(d.read(), d.recorded(name))
}

// acknowledge plays a recorded RESPONSE, with the numbers of this unit's packet.
func (d *dialogue) acknowledge(name string, heard *egts.Packet) {
	d.t.Helper()
	ack := d.recorded(name)
	ack.ResponseTo, ack.Records[0].Subrecords[0].(*egts.RecordResponse).Number = heard.ID, heard.Records[0].Number
	d.write(d.encode(ack))
}

// authorise returns the identity that the unit gave.
func (d *dialogue) authorise() *egts.TermIdentity {
	d.t.Helper()
	select {
	case d.conn = <-d.dialled:
	case <-time.After(2 * time.Minute):
		d.t.Fatal("the unit does not connect")
	}
	d.stream = bufio.NewScanner(d.conn)
	d.stream.Split(egts.ScanPackets)
	identity := d.hear("auth-1-term-identity")
	d.acknowledge("auth-2-ack", identity)
	d.acknowledge("auth-4-ack", d.hear("auth-3-vehicle-data"))
	d.write(d.vectors["auth-5-result-code"])
	d.hear("auth-6-ack")
	return identity.Records[0].Subrecords[0].(*egts.TermIdentity)
}

// text sends a packet by SMS, and wants the recorded answer by SMS.
func (d *dialogue) text(packet []byte, answer string) {
	d.t.Helper()
	before := len(d.Module.SentSMS())
	d.must(d.Module.DeliverSMS(psap.Number, packet))
	d.await(time.Minute, "answer by SMS", func() bool { return len(d.Module.SentSMS()) > before })
	got, err := egts.Decode(d.Module.SentSMS()[before].Data)
	d.must(err)
	d.agree(got, d.recorded(answer))
}

// variant makes, of a recorded command, one whose answer alone was recorded.
func (d *dialogue) variant(name string, change func(*egts.CommandData)) []byte {
	p := d.recorded(name)
	change(p.Records[0].Subrecords[0].(*egts.CommandData))
	return d.encode(p)
}

func (d *dialogue) callAndHangUp() {
	d.t.Helper()
	d.crash()
	d.awaitStep(30*time.Second, core.StepVoiceOpen, 1)
	d.hangUp()
}

// U-A10.4.7.2a, U-A10.3.6.2.4, R-9.2.1.
func TestRecordedAuthorisation(t *testing.T) {
	playDialogue(t, nil, func(d *dialogue) {
		d.callAndHangUp()
		got, want := d.authorise(), d.recorded("auth-1-term-identity").Records[0].Subrecords[0].(*egts.TermIdentity)
		if got.UnitID != want.UnitID || got.SimpleServices != want.SimpleServices ||
			len(bytes.TrimLeft(got.IMEI.Value, "0")) == 0 || len(bytes.TrimLeft(got.IMSI.Value, "0")) == 0 {
			d.t.Errorf("identity %+v", got)
		}
		d.write(d.vectors["keepalive-empty"])
		d.hear("keepalive-ack")
	})
}

// R-7.3.4b, U-A10.4.7.3.1a.
func TestRecordedFirstConfiguration(t *testing.T) {
	playDialogue(t, world.Settings{"unit.configured": "false", "unit.id": "0", "operator.server": `""`}, func(d *dialogue) {
		d.aux(time.Second)
		d.text(d.vectors["sms-set-apn"], "sms-conf-apn")
		d.text(d.variant("sms-set-apn", func(c *egts.CommandData) {
			c.ID, c.Code, c.Data = 1, 0x0204, []byte(recordedServer)
		}), "sms-conf-server-address")
		d.text(d.vectors["sms-set-unit-id"], "sms-conf-unit-id")
		// The recording writes its 1 against the standard's order of bytes.
		if got := d.authorise().UnitID; got != 1<<24 {
			d.t.Errorf("the unit ID is %d", got)
		}
	})
}

// U-A10.5.2.2, U-A10.4.7.3.1a. The recorded unit strays twice from the standard:
// it confirms the record under AUTH, and the commands inside a RESPONSE.
func TestRecordedSettings(t *testing.T) {
	playDialogue(t, nil, func(d *dialogue) {
		d.callAndHangUp()
		d.authorise()
		d.write(d.vectors["command-two-settings"])
		ack := d.recorded("command-record-ack")
		ack.Records[0].Service = egts.ServiceCommands
		d.agree(d.read(), ack)
		answers := d.recorded("command-conf-inside-response").Records[0]
		for _, answer := range answers.Subrecords {
			want := egts.NewPacket(0, egts.FromUnit(answers.Service, 0, answer))
			d.acknowledge("command-record-ack", d.agree(d.read(), &want))
		}
		d.agree(d.read(), nil)
	})
}

// R-9.1.5d, U-A10.5.3.2.
func TestRecordedUploads(t *testing.T) {
	for _, tt := range []struct {
		name                     string
		code                     egts.Code
		confirmation, piece, ack string
	}{
		{"track", egts.CodeTrackRequest, "sms-track-request-conf", "ecall-track-71-points", "ecall-track-ack"},
		{"acceleration profile", egts.CodeAccelRequest, "sms-accel-request-conf", "ecall-accel-401-samples", "ecall-accel-ack"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			playDialogue(t, nil, func(d *dialogue) {
				time.Sleep(15 * time.Second) // for a track
				d.callAndHangUp()
				d.text(d.variant("sms-track-request", func(c *egts.CommandData) { c.Code = tt.code }), tt.confirmation)
				d.authorise()
				for p := d.hear(tt.piece); p != nil; p = d.read() {
					d.acknowledge(tt.ack, d.agree(p, d.recorded(tt.piece)))
				}
				if d.logged("the operator has the "+tt.name) != 1 {
					d.t.Error("the upload has not ended")
				}
			})
		})
	}
}

// trusting stands in for the signature that the recorded image lacks.
type trusting struct{ update.Updater }

func (trusting) Verify(context.Context, string) (string, error) { return "2.34", nil }

// U-A10.4.7.1, R-9.1.5d. The recorded unit says IN_PROGRESS of the packet, where
// the standard has it said of the record.
func TestRecordedFirmware(t *testing.T) {
	send := func(d *dialogue, name, ack string, refusal egts.Result) {
		d.t.Helper()
		part, want := d.recorded(name), d.recorded(ack)
		status := want.Records[0].Subrecords[0].(*egts.RecordResponse)
		want.ResponseTo, status.Number = part.ID, part.Records[0].Number
		want.Result, status.Status = egts.ResultOK, max(want.Result, status.Status, refusal)
		d.write(d.vectors[name])
		d.agree(d.read(), want)
	}
	download := func(d *dialogue, refusal egts.Result) (staged []byte) {
		d.callAndHangUp()
		d.authorise()
		send(d, "firmware-part-1", "firmware-ack-in-progress", egts.ResultOK)
		send(d, "firmware-part-2", "firmware-ack-last-part", refusal)
		time.Sleep(time.Second)
		return d.Slots.Files()["staged.raucb"]
	}
	t.Run("trusted", func(t *testing.T) {
		playDialogue(t, sim.WithUpdater(), func(d *dialogue) {
			d.Stop()
			d.Change = func(devices *daemon.Devices) {
				devices.Link, devices.Update.Updater = d.dial, trusting{devices.Update.Updater}
			}
			d.start()
			image := make([]byte, 64)
			for i := range image {
				image[i] = byte(i)
			}
			if staged := download(d, egts.ResultOK); !bytes.Equal(staged, image) {
				d.t.Errorf("staged %x, want %x", staged, image)
			}
		})
	})
	t.Run("unsigned", func(t *testing.T) {
		playDialogue(t, sim.WithUpdater(), func(d *dialogue) {
			if staged := download(d, egts.ResultBadData); staged != nil {
				d.t.Errorf("staged %x", staged)
			}
		})
	})
}
