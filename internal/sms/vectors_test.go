package sms_test

import (
	"encoding/hex"
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/sms"
	"github.com/eravd/eravd/internal/testenv"
)

type fields = map[string]any

type vector struct {
	Name, Dir, PDU, EGTS string
	Length               int
	Valid                bool
	Expect               fields
}

func TestVectors(t *testing.T) {
	for _, v := range testenv.Manifest[vector](t, "modem", "sms.jsonl") {
		t.Run(v.Name, func(t *testing.T) {
			pdu := parse(t, v.PDU)
			if pdu.Length() != v.Length {
				t.Errorf("length = %d, want %d", pdu.Length(), v.Length)
			}
			got, err := describe(t, v, pdu)
			if (err == nil) != v.Valid {
				t.Fatalf("error = %v, valid = %t", err, v.Valid)
			}
			if !v.Valid {
				return
			}
			delete(v.Expect, "udl") // a decoder keeps the data, not its length
			text, _ := json.Marshal(got)
			var plain fields
			if err := json.Unmarshal(text, &plain); err != nil || !reflect.DeepEqual(plain, v.Expect) {
				t.Errorf("got  %v (%v)\nwant %v", plain, err, v.Expect)
			}
		})
	}
}

func TestVectorsJoinToTheirPackets(t *testing.T) {
	packets := map[string]string{}
	for _, p := range testenv.Manifest[struct{ Name, Hex string }](t, "egts", "packets.jsonl") {
		packets[p.Name] = p.Hex
	}
	var r sms.Reassembler
	joined := 0
	for _, v := range testenv.Manifest[vector](t, "modem", "sms.jsonl") {
		if v.Dir != "mt" || v.EGTS == "" {
			continue
		}
		if m, ok := r.Add(deliver(t, v.PDU), time.Time{}); ok {
			joined++
			if got := hex.EncodeToString(m.Data); got != packets[v.EGTS] {
				t.Errorf("%s: data = %s, want %s", v.Name, got, packets[v.EGTS])
			}
		}
	}
	if joined < 5 || r.Discarded() != 0 {
		t.Errorf("joined %d messages, or discarded some", joined)
	}
}

func describe(t *testing.T, v vector, pdu sms.PDU) (fields, error) {
	if v.Dir == "mo" {
		s, err := sms.DecodeSubmit(pdu)
		if again, err := s.Encode(); v.Valid && again.Hex() != v.PDU {
			t.Errorf("encoded %s, %v", again.Hex(), err)
		}
		f := parties("submit", s.Centre, s.To)
		f["mr"], f["srr"], f["pid"] = s.Reference, s.StatusReport, s.Protocol
		f["vp_minutes"] = orNull(s.Validity.Minutes(), s.Validity > 0)
		return withUserData(f, s.UserData), err
	}
	in, err := sms.Decode(pdu)
	switch m := in.(type) {
	case sms.Deliver:
		f := parties("deliver", m.Centre, m.From)
		f["more"], f["scts"], f["pid"] = m.More, m.SentAt, m.Protocol
		return withUserData(f, m.UserData), err
	case sms.StatusReport:
		f := parties("status_report", m.Centre, m.To)
		f["mr"], f["scts"], f["discharge"], f["status"] = m.Reference, m.SentAt, m.DischargedAt, m.Status
		f["outcome"] = map[[2]bool]string{{true, false}: "delivered", {false, true}: "pending", {}: "failed"}[[2]bool{m.Status.Delivered(), m.Status.Pending()}]
		return f, err
	}
	return nil, err
}

func parties(kind string, centre, other sms.Address) fields {
	address := other.String()
	if other.Type == 0xd0 {
		address = other.Text
	}
	return fields{"type": kind, "smsc": orNull(centre.String(), centre != sms.Address{}), "address": address, "toa": other.Type}
}

func withUserData(f fields, u sms.UserData) fields {
	f["dcs"] = u.DCS
	f["alphabet"] = map[sms.Alphabet]string{sms.GSM7: "gsm7", sms.EightBit: "8bit", sms.UCS2: "ucs2"}[u.DCS.Alphabet()]
	f["class"] = orNull(u.DCS.Class())
	header := []fields{}
	for _, e := range u.Header {
		header = append(header, fields{"iei": e.ID, "hex": hex.EncodeToString(e.Data)})
	}
	f["udh"] = header
	part, ok := u.Part()
	f["concat"] = orNull(fields{"ref": part.Reference, "total": part.Total, "seq": part.Number}, ok)
	if u.DCS.Alphabet() == sms.EightBit {
		f["data_hex"] = hex.EncodeToString(u.Data)
	} else {
		f["text"] = u.Text
	}
	return f
}

func orNull(v any, ok bool) any {
	if !ok {
		return nil
	}
	return v
}

func parse(t *testing.T, line string) sms.PDU {
	t.Helper()
	pdu, err := sms.ParsePDU(line)
	if err != nil {
		t.Fatal(err)
	}
	return pdu
}

func deliver(t *testing.T, line string) sms.Deliver {
	t.Helper()
	in, err := sms.Decode(parse(t, line))
	d, ok := in.(sms.Deliver)
	if !ok {
		t.Fatalf("got %+v, %v, want a DELIVER", in, err)
	}
	return d
}
