package egts_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

func same[T any](t rapid.TB, got, want T, errs ...error) {
	t.Helper()
	if !reflect.DeepEqual(got, want) && fmt.Sprintf("%+v", flat(got)) != fmt.Sprintf("%+v", flat(want)) {
		t.Errorf("got  %+v %v\nwant %+v", flat(got), errs, flat(want))
	}
}

// flat follows a packet's pointers, so that printing shows all of it. Printed,
// a nil slice equals an empty one.
func flat(v any) any {
	p, ok := v.(*egts.Packet)
	if !ok || p == nil {
		return v
	}
	head := *p
	head.Records = nil
	all := []any{head}
	for _, r := range p.Records {
		for _, s := range r.Subrecords {
			all = append(all, fmt.Sprintf("%T %+[1]v", s))
		}
		r.Subrecords = nil
		all = append(all, r)
	}
	return all
}

type subrecordSample struct {
	service egts.Service
	number  egts.SubrecordType
	hex     string
	value   egts.Subrecord
}

// subrecordSamples are written out from the tables of the standard.
func subrecordSamples() []subrecordSample {
	text := func(s string) egts.Optional[egts.Text] { return egts.Some(egts.Text(s)) }
	zeros := func(n int) string { return string(bytes.Repeat([]byte("00"), n)) }
	return []subrecordSample{
		{77, 0, "0201 94", &egts.RecordResponse{Number: 0x102, Status: egts.ResultServiceNotFound}},
		{2, 20, "0102", &egts.Raw{SubrecordType: 20, Data: []byte{1, 2}}},
		{1, 1, "04030201 ff 0500 31" + zeros(14) + "32" + zeros(15) + "727573 01e803 7805 33" + zeros(14), &egts.TermIdentity{
			UnitID: 0x01020304, HomeDispatcher: egts.Some[uint16](5), IMEI: text("1"), IMSI: text("2"), Language: text("rus"),
			SimpleServices: true, Network: egts.Some(egts.NetworkIDOf(250, 1)), BufferSize: egts.Some[uint16](1400), MSISDN: text("3"),
		}},
		{1, 2, "03 09000000 0001 2202 04 01 4100 4200", &egts.ModuleData{
			Module: egts.ModuleGNSS, Vendor: 9, Hardware: 0x100, Software: 0x222, Modification: 4, State: 1,
			Serial: egts.Text("A"), Description: egts.Text("B"),
		}},
		{1, 3, "58" + zeros(16) + "04000000 12000000", &egts.VehicleData{VIN: egts.Text("X"), Type: 4, Propulsion: 0x12}},
		{1, 5, "01 02000000 c0", &egts.DispatcherIdentity{Type: 1, ID: 2, Description: egts.Text{0xc0}}},
		{1, 6, "fd 0100aa 0200 0300 5300 4500", &egts.AuthParams{
			Cipher: 1, PublicKey: egts.Some([]byte{0xaa}), IdentityLength: egts.Some[uint16](2), ModulusSize: egts.Some[uint16](3),
			ServerSequence: text("S"), Exponent: text("E"), Reserved: 0x80,
		}},
		{1, 6, "24", &egts.AuthParams{Reserved: 0x24}},
		{1, 7, "5500 5000 5300", &egts.AuthInfo{User: egts.Text("U"), Password: egts.Text("P"), ServerSequence: text("S")}},
		{1, 7, "99", &egts.ResultCode{Result: egts.ResultIDNotFound, Mistyped: true}},
		{1, 8, "0a 81 86", &egts.ServiceInfo{Service: 10, State: egts.StateDenied, Requested: true, Priority: 2, Reserved: 4}},
		{1, 9, "97", &egts.ResultCode{Result: egts.ResultAuthDenied}},
		{4, 51, "50 01000000 02000000 83 03 01aa 0400 53 0602 bb", &egts.CommandData{
			Type: egts.TypeCommand, ID: 1, Sender: 2, Charset: egts.Some(egts.CharsetLatin1), AuthCode: egts.Some([]byte{0xaa}),
			Reserved: 0x80, Module: 4, SizeLog2: 5, Action: egts.ActionAdd, Code: 0x206, Data: []byte{0xbb},
		}},
		{4, 51, "12 01000000 02000000 00", (&egts.CommandData{ID: 1, Sender: 2, Code: 9}).Confirm(egts.OutcomeIllegal)},
		{4, 51, "10 01000000 02000000 00 0400 1e02 feffffff", (&egts.CommandData{ID: 1, Sender: 2, Module: 4, Code: 0x21e}).Answer(egts.IntData(-2))},
		{4, 51, "40 01000000 00000000 00 6869", &egts.CommandData{Type: egts.TypeMessageToUnit, ID: 1, Data: []byte("hi")}},
		{9, 33, "0100 0200 0300 aa", &egts.PartData{Object: 1, Number: 2, Total: 3, Data: []byte{0xaa}}},
		{9, 34, "15 02 0301 0504 6600 aa", &egts.FullData{Data: []byte{0xaa}, Header: egts.ObjectHeader{
			Type: egts.ObjectConfiguration, Target: egts.TargetUnit, Reserved: 0x10, Component: 2, Version: 0x103, Checksum: 0x405, Name: egts.Text("f"),
		}}},
		{10, 20, "01 09000000 0500 ffff 0200 0080", &egts.AccelData{Start: 9, Samples: []egts.AccelSample{{Millis: 5, X: -1, Y: 2, Z: -32768}}}},
		{10, 40, "01 aabb", egts.NewRawMSD([]byte{0xaa, 0xbb})},
		{10, 50, "01 02 a5 58" + zeros(16) + "10 00000103 fffffffe 00000104 05 0006 fe00 0007 0008 09 aa", &egts.MSDData{
			Version: 1, ID: 2, VehicleType: msd.VehicleN1, Untrusted: true, Automatic: true, Reserved: 0x80, VIN: egts.Text("X"),
			Propulsion: msd.Electric, Timestamp: 0x103, Lat: -2, Lon: 0x104, Direction: 5, Passengers: egts.Some[uint8](9), Additional: []byte{0xaa},
			Recent: [4]egts.Optional[int16]{egts.Some[int16](6), egts.Some[int16](-512), egts.Some[int16](7), egts.Some[int16](8)},
		}},
		{10, 62, "02 09000000 1f c1 02000000 03000000 0480 67", &egts.TrackData{Start: 9, Points: []egts.TrackPoint{
			{Tenths: 31}, {Tenths: 1, West: true, HasFix: true, Lat: 2, Lon: 3, Speed: 4, Course: 359},
		}}},
	}
}

func allSubrecords() egts.Packet {
	p := egts.NewPacket(1)
	for _, sample := range subrecordSamples() {
		p.Records = append(p.Records, egts.FromUnit(sample.service, 1, sample.value, sample.value))
	}
	return p
}

func TestSubrecordsOnTheWire(t *testing.T) {
	for _, sample := range subrecordSamples() {
		same(t, egts.TypeOf(sample.value), sample.number)
		same(t, subrecordData(t, sample.service, sample.value), unhex(t, sample.hex))
	}
	want := allSubrecords()
	got, err := egts.Decode(encode(t, want))
	same(t, got, &want, err)
}

func TestNoAllocationWithReuse(t *testing.T) {
	count := testenv.OwnAllocations(func() float64 {
		encoding, decoding := workloads(t, allSubrecords())
		// One long run: an average would round away a pool that is never reset.
		return testing.AllocsPerRun(1, func() {
			for range 20 {
				encoding()
				decoding()
			}
		})
	})
	if count != 0 {
		t.Errorf("%v allocations", count)
	}
}

func TestRecordStatus(t *testing.T) {
	unknown := &egts.Raw{SubrecordType: 99}
	short := &egts.Raw{SubrecordType: 51, Data: unhex(t, "50 01000000 02000000 00 0000")}
	long := &egts.Raw{SubrecordType: 0, Data: unhex(t, "0100 00 ffff")}
	command := &egts.CommandData{Type: egts.TypeCommand, ID: 8}
	p, err := egts.Decode(encode(t, egts.NewPacket(1,
		egts.ToUnit(4, 0, unknown, long), egts.ToUnit(4, 1, unknown), egts.ToUnit(4, 2, short, command.Confirm(0), command), egts.ToUnit(2, 3, short))))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []egts.Result{egts.ResultOK, egts.ResultUnsupportedType, egts.ResultBadData, egts.ResultUnsupportedType} {
		same(t, p.Records[i].Status(), want)
	}
	var found []string
	for r, c := range p.Commands() {
		found = append(found, fmt.Sprint(r.Number, c.ID))
	}
	same(t, found, []string{"2 8"})
}

func TestReplyRepeatsTheObjectID(t *testing.T) {
	r := egts.Record{Service: egts.ServiceCommands, FromUnit: true, ObjectID: egts.Some[uint32](3), EventID: egts.Some[uint32](4)}
	same(t, r.Reply(9), egts.Record{Number: 9, Service: 4, SourceService: 4, FromUnit: true, ObjectID: r.ObjectID})
}

func TestCommandValues(t *testing.T) {
	with := func(hex string) *egts.CommandData { return &egts.CommandData{Data: unhex(t, hex)} }
	in := func(charset egts.Charset, hex string) *egts.CommandData {
		return &egts.CommandData{Charset: egts.Some(charset), Data: unhex(t, hex)}
	}
	runs := func(action egts.Action, code egts.Code) bool {
		return (&egts.CommandData{Type: egts.TypeCommand, Action: action, Code: code}).Runs()
	}
	for _, tt := range [][2]string{
		{fmt.Sprint(with("feffffff").Int()), "-2 true"},
		{fmt.Sprint(with("01").Int()), "0 false"},
		{fmt.Sprint((&egts.CommandData{Data: egts.BoolData(true)}).Bool()), "true true"},
		{fmt.Sprint(with("02").Bool()), "false false"},
		{fmt.Sprint(with("ddd0c000").Text()), "ЭРАtrue"},
		{fmt.Sprint(in(egts.CharsetUCS2, "042d0000").Text()), "Эtrue"},
		{fmt.Sprint(in(egts.CharsetBinary, "41").Text()), "false"},
		{fmt.Sprint(with("").ECallRequest()), "false true"},
		{fmt.Sprint(with("01").ECallRequest()), "true true"},
		{fmt.Sprint(with("0100").ECallRequest()), "false false"},
		{fmt.Sprint(with("").MSDRequest()), "0 0 true"},
		{fmt.Sprint(with("03000000 02").MSDRequest()), "3 2 true"},
		{fmt.Sprint(with("03000000").MSDRequest()), "0 0 false"},
		{fmt.Sprint(runs(egts.ActionRead, egts.CodeTrackRequest), runs(egts.ActionRead, egts.CodeECallRequest)), "true false"},
	} {
		same(t, tt[0], tt[1])
	}
}

func TestText(t *testing.T) {
	text, err := egts.NewText("ЭРА-ё1")
	same(t, []byte(text), unhex(t, "ddd0c02db831"), err)
	same(t, text.String(), "ЭРА-ё1")
	_, err = egts.NewText("яü")
	same(t, fmt.Sprint(err), "egts: character 2 is 'ü', which CP-1251 lacks")
}

func TestTime(t *testing.T) {
	day2 := time.Date(2010, 1, 2, 0, 0, 0, 0, time.UTC)
	same(t, []egts.Time{egts.TimeOf(day2), egts.TimeOf(time.Time{}), egts.TimeOf(day2.AddDate(137, 0, 0))}, []egts.Time{86400, 0, 0})
	same(t, fmt.Sprint(egts.Time(math.MaxUint32).Time()), "2146-02-07 06:28:15 +0000 UTC true")
}

func TestTrackPointDegrees(t *testing.T) {
	var p egts.TrackPoint
	p.SetDegrees(-90, 90)
	same(t, p, egts.TrackPoint{HasFix: true, South: true, Lat: math.MaxUint32, Lon: math.MaxUint32 / 2})
	p.SetDegrees(math.NaN(), -1)
	same(t, p, egts.TrackPoint{})
}

func TestObjectHeaderInAPart(t *testing.T) {
	want := egts.ObjectHeader{Target: egts.TargetUnit, Version: 0x222, Name: egts.Text("fw")}
	data, _ := want.AppendBinary(nil)
	got, rest, err := egts.CutObjectHeader(append(data, 7))
	same(t, []any{got, rest}, []any{want, []byte{7}}, err)
	if _, _, err := egts.CutObjectHeader(data[:len(data)-1]); err == nil {
		t.Error("a name without its end is taken")
	}
}

func TestMSDDataConversion(t *testing.T) {
	const vin = "3030303030303030303030303030303030"
	plain := msd.Message{
		Version: msd.Version1, ID: 1, TestCall: true, PositionTrusted: true, VehicleType: msd.VehicleM1, Propulsion: msd.Diesel,
		Timestamp: 2, Position: msd.Position{Lat: 3, Lon: -4}, Direction: 5, N1: msd.Some(msd.Delta{Lat: 6, Lon: -7}),
	}
	unknown := msd.Message{Version: msd.Version1, Position: msd.UnknownPosition(), Direction: msd.UnknownDirection, Passengers: msd.Some[uint8](2)}
	for hex, m := range map[string]msd.Message{
		"01 01 0a" + vin + "02 00000002 00000003 fffffffc 05 0006 fff9":              plain,
		"01 00 04" + vin + "00 00000000 ffffffff ffffffff ff ffff ffff ffff ffff 02": unknown,
	} {
		wire := encode(t, egts.NewPacket(1, egts.FromUnit(egts.ServiceECall, 1, egts.NewMSDData(m))))
		same(t, subrecordData(t, egts.ServiceECall, egts.NewMSDData(m)), unhex(t, hex))
		p, err := egts.Decode(wire)
		same(t, p.Records[0].Subrecords[0].(*egts.MSDData).Message(), m, err)
	}

	awkward := msd.Message{
		Version: msd.Version3, VehicleType: msd.VehicleSC, Propulsion: msd.OtherPropulsion | msd.LPG,
		Position: msd.Position{Lat: -1, Lon: -1}, N1: msd.Some(msd.Delta{Lat: -1, Lon: 1}),
	}
	awkward.Additional, _ = msd.NewAdditional("8.1", []byte{0xaa})
	same(t, subrecordData(t, egts.ServiceECall, egts.NewMSDData(awkward)),
		unhex(t, "01 00 04"+vin+"08 00000000 00000000 00000000 00 0000 0001 ffff ffff ff aa"))
}
