package platform_test

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/pkg/egts"
)

func TestEveryNameAndCodeFindsItsParameter(t *testing.T) {
	for _, p := range platform.Parameters() {
		for _, name := range []string{p.Name, p.Code.String(), strings.ToLower(strings.ReplaceAll(p.Name, "_", "-"))} {
			if got, err := platform.Lookup(name); got != p {
				t.Errorf("%s: %+v, %v", name, got, err)
			}
		}
	}
}

func TestSetting(t *testing.T) {
	tests := []struct {
		name, value string
		code        egts.Code
		data        string // or "refused"
	}{
		{"EGTS_ECALL_CCFT", " 010 ", 0x0217, "0a000000"},
		{"EGTS_ECALL_NAD_DEREGISTRATION_TIMER", "2", 0x021D, "02000000"},
		{"egts_unit_id", "4294967295", 0x0404, "ffffffff"},
		{"LANGUAGE_ID", "0x5F", 0x0410, "5f000000"},
		{"crash-signal-internal", "No", 0x0211, "00"},
		{"gprs_apn", "мтс", 0x0203, "ecf2f1"},
		{"0x7777", "01 FF", 0x7777, "01ff"},
		{"CCFT", "1h", 0, "refused"},
		{"CCFT", "2147483648", 0, "refused"},
		{"UNIT_ID", "-1", 0, "refused"},
		{"gprs_apn", "日本", 0, "refused"},
		{"0x10000", "00", 0, "refused"},
	}
	for _, tt := range tests {
		c, err := platform.Setting(tt.name, tt.value)
		if (err != nil) != (tt.data == "refused") || err == nil && (c.Code != tt.code || hex.EncodeToString(c.Data) != tt.data) {
			t.Errorf("%s=%s: %+v, %v", tt.name, tt.value, c, err)
		}
	}
}

// survives reports whether a value that parses reads back as the same bytes.
func survives(p platform.Parameter, value string) bool {
	data, err := p.Parse(value)
	if err != nil || p.Type == platform.String && bytes.ContainsRune(data, 0) {
		return true
	}
	text, err := p.Format(&egts.CommandData{Code: p.Code, Data: data})
	again, _ := p.Parse(text)
	return err == nil && bytes.Equal(again, data)
}

func TestValuesReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom(platform.Parameters()).Draw(t, "parameter")
		if value := rapid.StringMatching(`-?[0-9]{1,10}|0x[0-9a-f]{2,8}|on|false|[а-яa-z ]*`).Draw(t, "value"); !survives(p, value) {
			t.Fail()
		}
	})
}

func FuzzSetting(f *testing.F) {
	f.Add("CCFT", "60")
	f.Add("0x0203", "internet")
	f.Fuzz(func(t *testing.T, name, value string) {
		if p, err := platform.Lookup(name); err == nil && !survives(p, value) {
			t.Errorf("%s=%q does not read back", name, value)
		}
	})
}

func TestParseOrder(t *testing.T) {
	for text, want := range map[string]psap.Command{
		"call=Automatic": psap.CallRequest(true), "msd": psap.MSDRequest(0), "msd=08": psap.MSDRequest(8),
		"TEST_MODE = end": psap.TestMode(false), "start-test=3": psap.StartTest(3), "0x0003=03": psap.StartTest(3),
		"raw-data=2:03 00": psap.RawData(2, []byte{3, 0}), "auth-code=a=b": psap.SetAuthCode("a=b"),
		"0x0217": psap.ReadParameter(0x0217), "gprs_apn=": psap.SetParameter(0x0203, []byte{}),
		"delete=ccft": {Action: egts.ActionDelete, Code: 0x0217},
	} {
		if got, err := platform.ParseOrder(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "=", "call", "restart=now", "msd=-1", "start-test=256", "raw-data=2", "auth-code", "CCFT=", "0x0003=3"} {
		if got, err := platform.ParseOrder(text); err == nil {
			t.Errorf("%q gives %+v", text, got)
		}
	}
}

func FuzzParseOrder(f *testing.F) {
	for _, usage := range platform.Verbs() {
		f.Add(usage)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := platform.ParseOrder(text); err == nil && len(text) < 1000 {
			if _, err := (psap.Unit{}).Packet(1, c); err != nil {
				t.Errorf("%q cannot be sent: %v", text, err)
			}
		}
	})
}
