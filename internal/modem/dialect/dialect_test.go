package dialect

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func mustResolve(tb testing.TB, name string, sender Sender) Dialect {
	tb.Helper()
	d, err := Resolve(name, sender, Commands{})
	if err != nil {
		tb.Fatal(err)
	}
	return d
}

func TestKeysCoverCommands(t *testing.T) {
	var c Commands
	for _, key := range Keys {
		*key.Field(&c) = []string{key.Name}
	}
	v := reflect.ValueOf(c)
	for field, list := range v.Fields() {
		if list.Len() != 1 || !strings.EqualFold(strings.ReplaceAll(list.Index(0).String(), "_", ""), field.Name) {
			t.Errorf("field %s has the key %v", field.Name, list)
		}
	}
}

func TestBuiltinsPassTheChecksOfOverrides(t *testing.T) {
	for _, b := range builtins {
		for _, lists := range []table{common, b.both, b.forms[Host], b.forms[Module]} {
			for name := range lists {
				if !slices.ContainsFunc(Keys, func(k Key) bool { return k.Name == name }) {
					t.Errorf("%s: no key %s", b.name, name)
				}
			}
		}
		for sender := range Module + 1 {
			d, err := Resolve(b.name, sender, Commands{})
			if possible := sender == Host || b.name == "telit" || b.name == "ublox"; possible != (err == nil) {
				t.Errorf("%s with %v: error %v", b.name, sender, err)
			}
			for _, key := range Keys {
				if err := key.Check(*key.Field(&d.Commands)); err != nil {
					t.Errorf("%s: %s: %v", b.name, key.Name, err)
				}
			}
		}
	}
}

func TestSetsCategory(t *testing.T) {
	for name, want := range map[string]bool{"3gpp": true, "Telit": true, "ublox": true, "plain": false, "quectel": false, "simcom": false} {
		if got := mustResolve(t, name, Host).SetsCategory(); got != want {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestOverrides(t *testing.T) {
	d, err := Resolve("quectel", Module, Commands{
		DialManual: []string{"AT+X=2"}, DialAutomatic: []string{"AT+X=3"}, RawAudio: []string{}, LoadMSD: []string{`AT+Y="{msd}"`},
	})
	if err != nil || !d.SetsCategory() || len(d.RawAudio) != 0 || len(d.RoutePCM) != 1 {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestBadOverrides(t *testing.T) {
	for want, c := range map[string]Commands{
		`init: entry 2: character 3 is '\r'`:           {Init: []string{"AT", "AT\rATD112;"}},
		`init: entry 1: character 1 is '\u0410'`:       {Init: []string{"АТ+CSQ"}},
		`reset: entry 1: starts with "+C"`:             {Reset: []string{"+CFUN=1,1"}},
		"reset: entry 1: is blank":                     {Reset: []string{" "}},
		"has 302 characters; the limit is 256":         {Init: []string{"AT" + strings.Repeat("E", 300)}},
		"has 33 entries":                               {Init: slices.Repeat([]string{"AT"}, 33)},
		"dial_plain: is empty":                         {DialPlain: []string{}},
		"unknown placeholder {msd}; want one of {numb": {Init: []string{"AT+X={msd}"}},
		"unknown placeholder {number;":                 {DialPlain: []string{"ATD{number;"}},
		"dtmf: no command uses {digit}":                {DTMF: []string{"AT+VTS=1"}},
		"load_msd is set but the host sends":           {LoadMSD: []string{"AT+X={msd}"}},
	} {
		if _, err := Resolve("3gpp", Host, c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
	if _, err := Resolve("sierra", Host, Commands{}); err == nil || !strings.Contains(err.Error(), "3gpp, plain, quectel") {
		t.Errorf("error %v", err)
	}
}

func TestExpand(t *testing.T) {
	v := Values{Number: "112", Transfer: 1500 * time.Millisecond, Call: time.Hour, Window: 61 * time.Second, Digit: '2', MSD: []byte{1, 0xAB}}
	for template, want := range map[string][2]string{
		"ATD{number};": {"ATD112;"},
		"AT+T={transfer_s},{call_min},{window_min}": {"AT+T=2,60,2"},
		"AT+VTS={digit}":      {"AT+VTS=2"},
		`AT+M={pull},"{msd}"`: {`AT+M=1,"01AB"`},
		"AT#MSDSEND >{msd}":   {"AT#MSDSEND", "01AB"},
	} {
		if text, payload := v.Expand(template); [2]string{text, payload} != want {
			t.Errorf("%s: got %q, %q", template, text, payload)
		}
	}
}

// What passes the check expands to one command line with no placeholder left.
func FuzzOverride(f *testing.F) {
	f.Add("AT#MSDSEND>{msd}")
	f.Add(`AT+M={pull},"{msd}",{number}`)
	f.Fuzz(func(t *testing.T, template string) {
		if _, err := Resolve("plain", Module, Commands{LoadMSD: []string{template}}); err != nil {
			return
		}
		text, _ := Values{Number: "112", MSD: []byte{1}}.Expand(template)
		if strings.ContainsAny(text, "{}\r\n\x1a\x1b") || !strings.EqualFold(text[:2], "AT") {
			t.Errorf("%q became %q", template, text)
		}
	})
}
