package cellular

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/testenv"
)

type pduVector struct {
	Name, PDU string
	Length    int
	Expect    struct {
		Type, Address string
		MR, PID, DCS  byte
		SRR           bool
		SCTS          time.Time
		Class         *int
		Concat        struct{ Ref, Total, Seq int }
		Data          string `json:"data_hex"`
	}
}

func unhex(tb testing.TB, text string) []byte {
	tb.Helper()
	data, err := hex.DecodeString(text)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestVectors(t *testing.T) {
	read, written := 0, 0
	for _, v := range testenv.Manifest[pduVector](t, "modem", "sms.jsonl") {
		pdu, e := unhex(t, v.PDU), v.Expect
		got, err := readSubmit(v.PDU, v.Length)
		if e.Type == "submit" {
			read++
			want := &submit{e.Address, e.MR, e.PID, e.DCS, e.SRR, concat{e.Concat.Ref, e.Concat.Total, e.Concat.Seq}, unhex(t, e.Data)}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s: read %+v, %v; want %+v", v.Name, got, err, want)
			}
			continue
		}
		if err == nil {
			t.Errorf("%s passed for an SMS-SUBMIT", v.Name)
		}
		if n := tpduLength(pdu); n != v.Length {
			t.Errorf("%s: length %d, want %d", v.Name, n, v.Length)
		}
		if want := e.Class != nil && *e.Class == 0; e.Type == "deliver" && isClass0(pdu) != want {
			t.Errorf("%s: class 0 is %v", v.Name, !want)
		}
		// The vectors in the form that the writer uses: 8-bit, with no header.
		if e.Data != "" && pdu[0] != 0 && pdu[1+pdu[0]] == noMore {
			written++
			if got := deliverPDU(noMore, e.Address, e.DCS, e.SCTS, unhex(t, e.Data)); !bytes.Equal(got, pdu) {
				t.Errorf("%s: wrote %X, want %X", v.Name, got, pdu)
			}
		}
	}
	if read == 0 || written == 0 {
		t.Errorf("read %d vectors and wrote %d", read, written)
	}
}

func TestTimeWestOfGreenwich(t *testing.T) {
	at := time.Date(2028, 2, 29, 23, 59, 59, 0, time.FixedZone("", -(3*3600+1800)))
	if got := fmt.Sprintf("%X", appendTime(nil, at)); got != "82209232959549" {
		t.Errorf("got %s", got)
	}
}

func TestBadSubmits(t *testing.T) {
	for name, text := range map[string]string{
		"empty":             "",
		"a DELIVER":         "0000070781550541F2000401AA",
		"data cut short":    "0001070781550541F2000402AA",
		"data left over":    "0001070781550541F2000401AABB",
		"no pad":            "000107078155054102000401AA",
		"pad as a digit":    "0001070881550541F2000401AA",
		"no destination":    "0001070081000401AA",
		"validity left out": "0011070781550541F2000401AA",
		"header overruns":   "0041070781550541F20004020500",
		"part 3 of 2":       "0041070781550541F2000406050003090203",
		"part 0":            "0041070781550541F2000406050003090200",
		"141 octets":        "0001070781550541F200048D" + fmt.Sprintf("%0282d", 0),
	} {
		if s, err := parseSubmit(unhex(t, text)); err == nil {
			t.Errorf("%s was read as %+v", name, s)
		}
	}
}

func TestSubmitProperties(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		to := rapid.StringMatching(`\+?[0-9*#]{1,20}`).Draw(t, "to")
		data := rapid.SliceOfN(rapid.Byte(), 0, maxUserData).Draw(t, "data")
		pdu := slices.Concat(appendAddress([]byte{0, typeSubmit, 0}, to), []byte{0, dcs8Bit, byte(len(data))}, data)
		if s, err := parseSubmit(pdu); err != nil || s.to != to || !bytes.Equal(s.data, data) {
			t.Fatalf("read %+v, %v", s, err)
		}
		cut := rapid.IntRange(0, len(pdu)-1).Draw(t, "cut")
		if _, err := parseSubmit(pdu[:cut]); err == nil {
			t.Fatalf("accepted the first %d octets", cut)
		}
	})
}

func TestDeliveredPartsHoldTheData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := bytes.Repeat([]byte("abc"), 500)[:rapid.IntRange(maxUserData+1, 1500).Draw(t, "size")]
		pdus, err := DeliverPDUs(caller, time.Time{}, 9, data)
		if err != nil {
			t.Fatal(err)
		}
		var joined []byte
		for i, pdu := range pdus {
			const lengthAt = 26
			o := &octets{rest: pdu[lengthAt+1:]}
			size := len(o.rest)
			c, err := readHeader(o)
			if err != nil || c != (concat{9, len(pdus), i + 1}) || size != int(pdu[lengthAt]) || size > maxUserData {
				t.Fatalf("part %d is %X: %v", i+1, pdu, err)
			}
			joined = append(joined, o.rest...)
		}
		if !bytes.Equal(joined, data) {
			t.Fatalf("joined %q", joined)
		}
	})
}

func FuzzSubmit(f *testing.F) {
	f.Add(unhex(f, submitHex))
	f.Add(unhex(f, "0041010781550541F2000407050003090202BB"))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		isClass0(pdu)
		s, err := parseSubmit(pdu)
		if err == nil && (!isNumber(s.to) || len(s.data) > maxUserData || s.concat.part > s.concat.total) {
			t.Errorf("accepted %+v", s)
		}
	})
}
