package sms_test

import (
	"testing"
	"time"

	"github.com/eravd/eravd/internal/sms"
)

type arrival struct {
	after              time.Duration
	from               string
	ref, total, number byte
	data               string
}

func (a arrival) deliver() sms.Deliver {
	return sms.Deliver{
		From: sms.Address{Text: a.from}, SentAt: time.Unix(int64(a.number), 0),
		UserData: sms.UserData{
			DCS: sms.DCSData, Data: []byte(a.data),
			Header: []sms.Element{{ID: 8, Data: []byte{a.ref, 0, a.total, a.number}}},
		},
	}
}

// U-A10.3.7.2.3: with an impossible part number, the message stands alone.
func TestReassembler(t *testing.T) {
	first, second := arrival{0, "1", 7, 2, 1, "a"}, arrival{0, "1", 7, 2, 2, "b"}
	flood := []arrival{first}
	for ref := range byte(100) {
		flood = append(flood, arrival{0, "2", ref, 2, 1, "x"})
	}
	for name, tt := range map[string]struct {
		arrivals  []arrival
		want      string
		discarded int
	}{
		"backwards":             {[]arrival{second, second, first}, "ab;", 0},
		"another sender":        {[]arrival{first, {0, "2", 7, 2, 2, "x"}, second}, "ab;", 0},
		"another reference":     {[]arrival{first, {0, "1", 8, 2, 2, "x"}, second}, "ab;", 0},
		"another total":         {[]arrival{first, {0, "1", 7, 3, 2, "x"}, second}, "ab;", 0},
		"a reference reused":    {[]arrival{first, {0, "1", 7, 2, 1, "c"}, second}, "cb;", 1},
		"a repeat afterwards":   {[]arrival{first, second, second}, "ab;", 0},
		"just in time":          {[]arrival{first, {sms.MaxAge - 1, "1", 7, 2, 2, "b"}}, "ab;", 0},
		"too late":              {[]arrival{first, {sms.MaxAge - 1, "1", 7, 2, 1, "a"}, {sms.MaxAge, "1", 7, 2, 2, "b"}}, "", 1},
		"part 0":                {[]arrival{{0, "1", 7, 2, 0, "x"}}, "x;", 0},
		"a part past the total": {[]arrival{{0, "1", 7, 2, 3, "x"}}, "x;", 0},
		"too many parts":        {[]arrival{{0, "1", 7, sms.MaxParts + 1, 1, "a"}}, "", 1},
		"a stranger's flood":    {append(flood, second), "ab;", 101 - sms.MaxPending},
	} {
		var r sms.Reassembler
		got := ""
		for _, a := range tt.arrivals {
			if m, ok := r.Add(a.deliver(), time.Time{}.Add(a.after)); ok {
				got += string(m.Data) + ";"
				if len(m.Data) > 1 && m.SentAt.Unix() != 1 {
					t.Errorf("%s: the stamp is not that of part 1", name)
				}
			}
		}
		if discarded := r.Discarded(); got != tt.want || discarded != tt.discarded || r.Discarded() != 0 {
			t.Errorf("%s: got %q and discarded %d, want %q and %d", name, got, discarded, tt.want, tt.discarded)
		}
	}
}

func TestTextAndStalePartsAreCounted(t *testing.T) {
	var r sms.Reassembler
	var start time.Time
	_, whole := r.Add(sms.Deliver{UserData: sms.UserData{Text: "hello"}}, start)
	r.Add(arrival{0, "1", 7, 2, 1, "a"}.deliver(), start)
	if r.Expire(start.Add(sms.MaxAge)); whole || r.Discarded() != 2 {
		t.Error("want both discarded")
	}
}
