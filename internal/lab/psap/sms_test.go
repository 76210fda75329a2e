package psap

import (
	"encoding/hex"
	"fmt"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/egts"
)

func (b *bench) text(dcs byte, service egts.Service, sub egts.Subrecord) {
	packet, err := egts.NewPacket(1, egts.FromUnit(service, 1, sub)).MarshalBinary()
	b.must(err)
	b.send("AT+CMGF=0", fmt.Sprintf("AT+CMGS=%d", 13+len(packet)), fmt.Sprintf("0001000B912120550511F200%02X%02X%X\x1a", dcs, len(packet), packet))
	time.Sleep(time.Second)
}

func TestSMSFromTheUnit(t *testing.T) {
	run(t, cellular.Plain, Options{}, func(b *bench) {
		b.text(4, egts.ServiceECall, egts.NewRawMSD(encoded(t, 1)))
		b.text(4, egts.ServiceECall, egts.NewMSDData(message(2)))
		b.text(4, egts.ServiceCommands, (&egts.CommandData{ID: 7}).Confirm(egts.OutcomeIllegal))
		b.text(8, egts.ServiceECall, egts.NewRawMSD(encoded(t, 3)))
		b.text(4, egts.ServiceCommands, &egts.CommandData{Type: egts.TypeCommand})
		b.ReceiveSMS(cellular.SMS{DCS: 4, Data: []byte("hello")})

		b.wantMSDs(1, 2)
		if m := b.MSDs()[0]; m.Via != SMS || m.To != Number {
			t.Errorf("the MSD came by %v to %v", m.Via, m.To)
		}
		if c := b.Confirmations(); len(c) != 1 || c[0].ID != 7 || c[0].Outcome != egts.OutcomeIllegal {
			t.Errorf("confirmations = %+v", c)
		}
		if n := len(b.UnreadableSMS()); n != 3 {
			t.Errorf("%d unreadable messages, want 3", n)
		}
		b.text(4, egts.ServiceECall, egts.NewRawMSD(nil))
		if m := b.MSDs()[2]; m.Err == nil {
			t.Errorf("an empty MSD decoded as %+v", m.Message)
		}
	})
}

func TestCommandsMatchTheVectors(t *testing.T) {
	want := map[string]string{}
	for _, v := range testenv.Manifest[struct{ Name, Hex string }](t, "egts", "packets.jsonl") {
		want[v.Name] = v.Hex
	}
	p := &PSAP{}
	for _, tt := range []struct {
		name    string
		to      Unit
		command Command
	}{
		{"sms-ecall-req-manual", Unit{}, CallRequest(false)},
		{"sms-msd-req", Unit{ID: 1}, MSDRequest(0)},
		{"sms-deregistration", Unit{}, Deregistration()},
	} {
		if packet, _, err := p.Encode(tt.to, tt.command); err != nil || hex.EncodeToString(packet) != want[tt.name] {
			t.Errorf("%s: %x, %v; want %s", tt.name, packet, err, want[tt.name])
		}
	}
}

func TestCommands(t *testing.T) {
	p := &PSAP{}
	for i, tt := range []struct {
		command Command
		want    string
	}{
		{CallRequest(true), "run ECALL_REQ 01"},
		{MSDRequest(3), "run ECALL_MSD_REQ 0300000002"},
		{TestMode(true), "run TEST_MODE 01"},
		{ReadParameter(0x0311), "read 0x0311 "},
		{SetParameter(0x0404, egts.IntData(2)), "set 0x0404 02000000"},
	} {
		wire, id, err := p.Encode(Unit{ID: 9, AuthCode: "code"}, tt.command)
		if err != nil || id != uint32(i+1) {
			t.Fatalf("command %d has the number %d: %v", i+1, id, err)
		}
		packet, err := egts.Decode(wire)
		if err != nil {
			t.Fatal(err)
		}
		r := packet.Records[0]
		c := r.Subrecords[0].(*egts.CommandData)
		if got := fmt.Sprintf("%v %v %x", c.Action, c.Code, c.Data); got != tt.want || c.ID != id || r.ObjectID.Value != 9 || string(c.AuthCode.Value) != "code" {
			t.Errorf("got %q in %+v, want %q", got, c, tt.want)
		}
	}
}
