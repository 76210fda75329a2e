package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/egts"
)

func egtsHex(t *testing.T, records ...egts.Record) string {
	t.Helper()
	wire, err := egts.NewPacket(7, records...).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("% x\n", wire)
}

func TestEGTSDecodePrintsEachPacketOfAStream(t *testing.T) {
	record := egts.ToUnit(egts.ServiceCommands, 2, &egts.CommandData{
		Type: egts.TypeCommand, ID: 5, Action: egts.ActionSet, Code: 0x021e, Data: egts.IntData(10),
	})
	record.ObjectID = egts.Some[uint32](0)
	const want = `{"packet_type":1,"packet_id":7,"priority":0,"records":[{"service":4,"record_number":2,` +
		`"from_unit":false,"to_unit":true,"object_id":0,"subrecords":[51],"contents":[{"command_type":5,` +
		`"command_id":5,"sender":0,"action":2,"module":0,"code":542,"data":"0a000000","as_int":10}]}]}` + "\n" +
		`{"packet_type":1,"packet_id":7,"priority":0,"records":[]}` + "\n"
	if got := eravlab(t, egtsHex(t, record)+egtsHex(t), "egts", "decode", "--json", "-"); got != (outcome{stdout: want}) {
		t.Errorf("got %+v\nwant %s", got, want)
	}
	wantRefusal(t, eravlab(t, "", "egts", "decode", egtsHex(t), "01 00"), "packet 2, at byte 11: egts: the packet is incomplete")
}

func TestEGTSDecodeForPeople(t *testing.T) {
	m, err := parseMSDJSON([]byte(sampleMSDJSON))
	if err != nil {
		t.Fatal(err)
	}
	wire, _ := m.MarshalBinary()
	got := eravlab(t, "", "egts", "decode", egtsHex(t,
		egts.FromUnit(egts.ServiceECall, 1, egts.NewRawMSD(wire), &egts.Raw{SubrecordType: 20, Data: []byte{1}}),
		egts.FromUnit(egts.ServiceAuth, 2, &egts.AuthInfo{User: egts.Text("\xc0\x1b[2J")})))
	for _, want := range []string{"Subrecord 40, RAW_MSD_DATA", "60.00000° N", "malformed: true", `user: "А\x1b[2J"`} {
		if !strings.Contains(got.stdout, want) {
			t.Errorf("no %q in %+v", want, got)
		}
	}
}

func TestEGTSCommandOnVectors(t *testing.T) {
	type vector struct {
		Name, Hex string
		Valid     bool
		Expect    any
	}
	for _, v := range testenv.Manifest[vector](t, "egts", "packets.jsonl") {
		got := eravlab(t, "", "egts", "decode", "--json", v.Hex)
		if !v.Valid {
			wantRefusal(t, got, "egts: ")
			continue
		}
		if !holdsJSON(decodedJSON(t, got.stdout), v.Expect) {
			t.Errorf("%s: got %+v, want at least %v", v.Name, got, v.Expect)
		}
		if got := eravlab(t, "", "egts", "decode", v.Hex); got.status != cli.StatusOK {
			t.Errorf("%s: shown %+v", v.Name, got)
		}
	}
}

// holdsJSON reports whether got is want, but for further keys in its objects.
func holdsJSON(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for key, value := range want {
			ok = ok && holdsJSON(object[key], value)
		}
		return ok
	case []any:
		list, ok := got.([]any)
		ok = ok && len(list) == len(want)
		for i, value := range want {
			ok = ok && holdsJSON(list[i], value)
		}
		return ok
	}
	return got == want
}
