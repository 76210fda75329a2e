package sms_test

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/sms"
)

const (
	sender = "0B912120550591F9" // +12025550199
	stamp  = "72105180030021"   // 2027-01-15 08:30:00 +03:00
)

// U-A10.3.7.1, U-A10.3.7.2.3.
func TestSplitOnTheWire(t *testing.T) {
	for _, tt := range []struct {
		to   string
		size int
		want []string
	}{
		{"5550199", 2, []string{"13 0001000781550591F9000402AAAA"}},
		{"+12025550199", 140, []string{"153 000100" + sender + "00048C" + strings.Repeat("AA", 140)}},
		{"+12025550199", 141, []string{
			"153 004100" + sender + "00048C050003070201" + strings.Repeat("AA", 134),
			"26 004100" + sender + "00040D050003070202" + strings.Repeat("AA", 7),
		}},
	} {
		pdus, err := sms.Split(tt.to, bytes.Repeat([]byte{0xaa}, tt.size), 7)
		var got []string
		for _, pdu := range pdus {
			got = append(got, fmt.Sprint(pdu.Length(), " ", pdu.Hex()))
		}
		if !reflect.DeepEqual(got, tt.want) {
			t.Errorf("got %q, %v, want %q", got, err, tt.want)
		}
	}
}

// U-A10.3.7.2.3.
func TestMostParts(t *testing.T) {
	if pdus, err := sms.Split("1", make([]byte, 255*134), 0); len(pdus) != 255 {
		t.Errorf("%d parts, %v", len(pdus), err)
	}
}

func TestRefusedSubmits(t *testing.T) {
	for _, to := range []string{"", "+", "555 0199", "5550199\r\x1a", "++5550199", strings.Repeat("555", 7)} {
		if _, err := sms.Split(to, nil, 0); err == nil || strings.Contains(err.Error(), "555") {
			t.Errorf("%q: %v", to, err)
		}
	}
	if _, err := sms.Split("1", make([]byte, 255*134+1), 0); err == nil {
		t.Error("256 parts are taken")
	}
	to, _ := sms.ParseAddress("1")
	for _, s := range []sms.Submit{
		{To: to},
		{To: to, UserData: sms.UserData{DCS: sms.DCSData, Data: make([]byte, 138), Header: []sms.Element{{ID: 9}}}},
		{To: to, UserData: sms.UserData{DCS: sms.DCSData}, Centre: sms.Address{Text: "x"}},
	} {
		if _, err := s.Encode(); err == nil {
			t.Errorf("%+v is taken", s)
		}
	}
}

func TestValidityRoundsUp(t *testing.T) {
	const day = 24 * time.Hour
	for asked, want := range map[time.Duration]time.Duration{
		0: 0, time.Second: 5 * time.Minute, 12 * time.Hour: 12 * time.Hour, 12*time.Hour + 1: 750 * time.Minute,
		day + 1: 2 * day, 31 * day: 35 * day, 1000 * day: 441 * day,
	} {
		pdu, _ := sms.Submit{To: sms.Address{Text: "1"}, Validity: asked, UserData: sms.UserData{DCS: sms.DCSData}}.Encode()
		if got, err := sms.DecodeSubmit(pdu); err != nil || got.Validity != want {
			t.Errorf("%v became %v, %v, want %v", asked, got.Validity, err, want)
		}
	}
}

func TestDeliver(t *testing.T) {
	const known = "2027-01-15T08:30:00+03:00"
	for _, tt := range []struct{ name, pdu, want string }{
		{"data, padded by a SIM", "0004" + sender + "00F6" + stamp + "02aabbFFFF\r\n", "+12025550199 " + known + " aabb "},
		{"reserved type", "0007" + sender + "0004" + stamp + "01aa", "+12025550199 " + known + " aa "},
		{"west of Greenwich", "0004" + sender + "0004" + "7210518003000A" + "00", "+12025550199 2027-01-15T08:30:00-05:00  "},
		{"30 February", "0004" + sender + "0004" + "72200380030021" + "01aa", "+12025550199 0001-01-01T00:00:00Z aa "},
		{"a stamp of fillers", "0004" + sender + "0004" + "FFFFFFFFFFFFFF" + "01aa", "+12025550199 0001-01-01T00:00:00Z aa "},
		{"a broken element", "0044" + sender + "0004" + stamp + "05030009ffaa", "+12025550199 " + known + " aa "},
		{"a name like a number", "000406D0B1980C0004" + stamp + "00", `"112" ` + known + "  "},
		{"text with an escape", "0004" + sender + "0000" + stamp + "03C14D19", "+12025550199 " + known + "  A€"},
		{"UCS-2", "0004" + sender + "0008" + stamp + "02042F", "+12025550199 " + known + "  Я"},
	} {
		d := deliver(t, tt.pdu)
		if got := fmt.Sprintf("%v %s %x %s", d.From, d.SentAt.Format(time.RFC3339), d.Data, d.Text); got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.name, got, tt.want)
		}
	}
}

func TestStatusReport(t *testing.T) {
	for status, want := range map[string]string{"1F": "true false", "20": "false true", "3F": "false true", "40": "false false"} {
		in, err := sms.Decode(parse(t, "000609"+sender+stamp+stamp+status))
		if r, _ := in.(sms.StatusReport); r.Reference != 9 || fmt.Sprint(r.Status.Delivered(), r.Status.Pending()) != want {
			t.Errorf("%s: got %+v, %v", status, in, err)
		}
	}
}

func TestAlphabets(t *testing.T) {
	for want, schemes := range map[sms.Alphabet][]sms.DCS{
		sms.EightBit:   {0x04, 0x15, 0x44, 0xf4, 0xf7},
		sms.GSM7:       {0x00, 0x0c, 0x84, 0xc4, 0xf0},
		sms.UCS2:       {0x08, 0xe4},
		sms.Compressed: {0x24},
	} {
		for _, dcs := range schemes {
			if got := dcs.Alphabet(); got != want {
				t.Errorf("%#x: got %d, want %d", dcs, got, want)
			}
		}
	}
}

func TestDecodingErrors(t *testing.T) {
	for pdu, want := range map[string]string{
		"":                                      "service centre: needs 1",
		"0C91":                                  "service centre: has 22 digits",
		"000100" + sender + "000400":            "is a SUBMIT",
		"0004" + sender + "00047210":            "time stamp: needs 7 octets but 2 remain",
		"0004" + sender + "0004" + stamp + "8D": "has 141 octets",
		"0004" + sender + "0000" + stamp + "09": "user data: needs 8",
		"0044" + sender + "0004" + stamp + "00": "user data header",
	} {
		if in, err := sms.Decode(parse(t, pdu)); in != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", pdu, err, want)
		}
	}
	if _, err := sms.ParsePDU("OK"); err == nil {
		t.Error("OK is taken as a PDU")
	}
}

func TestSplitDataJoinsInAnyOrderWithRepeats(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(0, 134*sms.MaxParts).Draw(t, "size")
		data := rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "data")
		to := rapid.StringMatching(`\+?[0-9]{1,20}`).Draw(t, "to")
		pdus, err := sms.Split(to, data, rapid.Byte().Draw(t, "reference"))
		if err != nil {
			t.Fatal(err)
		}
		var r sms.Reassembler
		for i, pdu := range rapid.Permutation(pdus).Draw(t, "order") {
			s, err := sms.DecodeSubmit(pdu)
			d, last := sms.Deliver{From: s.To, UserData: s.UserData}, i == len(pdus)-1
			if !last && rapid.Bool().Draw(t, "repeat") {
				r.Add(d, time.Time{})
			}
			m, whole := r.Add(d, time.Time{})
			if err != nil || whole != last || whole && (!bytes.Equal(m.Data, data) || m.From.String() != to) || r.Discarded() != 0 {
				t.Fatalf("part %d: %+v, %t, %v", i, m, whole, err)
			}
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, line := range []string{
		"0044" + sender + "0004" + stamp + "07050003070201aa", "004406D0B1980C0000" + stamp + "09050003070201C14D",
		"000609" + sender + stamp + stamp + "00", "0291F1710003812143F90004A704020900aa",
	} {
		pdu, _ := sms.ParsePDU(line)
		f.Add([]byte(pdu))
	}
	f.Fuzz(func(t *testing.T, pdu []byte) {
		in, err := sms.Decode(pdu)
		if d, _ := in.(sms.Deliver); (in == nil) == (err == nil) || len(d.Data) > 140 {
			t.Errorf("got %+v, %v", in, err)
		}
		s, _ := sms.DecodeSubmit(pdu)
		if again, err := s.Encode(); err == nil {
			if got, err := sms.DecodeSubmit(again); !reflect.DeepEqual(got, s) {
				t.Errorf("%+v came back as %+v, %v", s, got, err)
			}
		}
	})
}
