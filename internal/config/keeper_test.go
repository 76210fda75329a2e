package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/pkg/egts"
)

func keeper(t *testing.T, file string) *Keeper {
	t.Helper()
	k, err := NewKeeper(parse(t, file), Changes{})
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func mustSet(t *testing.T, k *Keeper, namesAndValues ...string) {
	t.Helper()
	for pair := range slices.Chunk(namesAndValues, 2) {
		if err := k.Set(pair[0], pair[1]); err != nil {
			t.Fatalf("%q: %v", pair, err)
		}
	}
}

func wantShown(t *testing.T, k *Keeper, key, value string, source Source) {
	t.Helper()
	for _, p := range k.Config().Parameters() {
		if p.Key == key && p.Value == value && p.Source == string(source) {
			return
		} else if p.Key == key {
			t.Fatalf("%s = %s from %s, want %s from %s", key, p.Value, p.Source, value, source)
		}
	}
	t.Fatalf("%s is not listed", key)
}

// checkRestart wants the stored changes to give the configuration in force.
func checkRestart(fatalf func(string, ...any), k *Keeper) {
	if again, err := NewKeeper(k.file, k.Changes()); err != nil || !reflect.DeepEqual(again.Config(), k.Config()) {
		fatalf("after a restart with %v: %v", k.Changes(), err)
	}
}

func coded() []parameter {
	return slices.DeleteFunc(slices.Clone(table), func(p parameter) bool { return p.Code == 0 })
}

var typedValues = []string{
	"", "0", "1", "2", "5", "100", "9600", "65536", "-1", "1,5", "yes", "false", "3 s", "25 min", "M2", "diesel", "XXXTEST0000000002",
	"a.test:1", `"`, "[", "1\nunit.configured = true", "{a = 1}", "я",
}

// G-6.17b.
func TestLaterChangeHolds(t *testing.T) {
	const key = "call.time_limit"
	k := keeper(t, working+"[call]\ntime_limit = \"10m\"\n")
	before := k.Config()
	obeyAll(t, k, setInt(0x0217, 30))
	wantShown(t, k, key, `"30m"`, FromOperator)
	stored := k.Changes()
	mustSet(t, k, key, "40m")
	wantShown(t, k, key, `"40m"`, FromDiagnostics)
	obeyAll(t, k, setInt(0x0217, 50))
	wantShown(t, k, key, `"50m"`, FromOperator)
	mustSet(t, k, key, "55m")
	for _, step := range []struct {
		value  string
		source Source
	}{{`"50m"`, FromOperator}, {`"10m"`, FromFile}, {`"10m"`, FromFile}} {
		if err := k.Unset("CCFT"); err != nil {
			t.Fatal(err)
		}
		wantShown(t, k, key, step.value, step.source)
	}
	if before.sources[key] != FromFile || stored.Operator[key] != `"30m"` || len(stored.Diagnostics) > 0 {
		t.Error("what had been handed out was changed")
	}
}

// U-A6.2.2.2h.
func TestSetAsTyped(t *testing.T) {
	for _, tt := range [][4]string{
		{"Call.Time-Limit", " 30 мин", "call.time_limit", `"30m"`},
		{"EGTS_ECALL_SOS_BUTTON_TIME", `"1.5s"`, "trigger.sos_hold", `"1.5s"`},
		{"0x0223", "+7 (000) 000-00-01", "sms.number", `"+70000000001"`},
		{"TL_RESEND_ATTEMPTS", "1 000", "operator.resend_attempts", "1000"},
		{"asi15_treshold", "2,5", "trigger.asi15_threshold", "2.5"},
		{"call.can_cancel", "No", "call.can_cancel", "false"},
		{"vehicle.propulsion", "diesel, LPG", "vehicle.propulsion", `["diesel", "lpg"]`},
		{"operator.senders", "", "operator.senders", "[]"},
		{"vin", "xxxtest0000000002", "vehicle.vin", `"XXXTEST0000000002"`},
		{"GNSS_DATA_RATE", "5", "gnss.rate", "5"},
		{"CALL_AUTO_ANSWER_TIME", "5m", "call.auto_answer_time", `"5m"`}, // GOST 33467 6.16
	} {
		k := keeper(t, working)
		mustSet(t, k, tt[0], tt[1])
		wantShown(t, k, tt[2], tt[3], FromDiagnostics)
		checkRestart(t.Fatalf, k)
	}
}

func TestBadSetNamesTheCause(t *testing.T) {
	k := keeper(t, working)
	for _, tt := range [][3]string{
		{"call.time_limt", "1m", "did you mean call.time_limit?"},
		{"CCFT", "30", "want a duration"},
		{"call.manual_attempts", "many", "want a whole number from 1"},
		{"call.manual_attempts", "1\nunit.configured = false", "want a whole number from 1"},
		{"vehicle.vin", "", "vehicle.vin: not set"},
		{"unit.profile", "pan-european", "only the configuration file"},
		{"modem.commands.dial_manual", "ATD1;", "modem.commands"},
	} {
		if err := k.Set(tt[0], tt[1]); !strings.Contains(fmt.Sprint(err), tt[2]) || len(k.Changes().Diagnostics) > 0 {
			t.Errorf("%q: %v", tt, err)
		}
	}
}

func TestDiagnosticsNamesNoPathOrProgram(t *testing.T) {
	freeText := []string{"unit.serial", "operator.user", "operator.password", authCodeKey}
	file := parse(t, working)
	for _, p := range table {
		for _, path := range []string{"/bin/true", "unix:/run/x", "unix:path=/run/x", "hw:1,0", "gpiochip0:3"} {
			// Not through Set: a conflict must not be all that refuses it.
			assignments, _ := scan([]byte("value = " + p.fromTyped(path)))
			c := file
			takes := len(assignments) == 1 && p.value(&c).set(assignments[0].value) == nil
			isServer := p.Key == "operator.server" && path == "gpiochip0:3"
			if takes && p.settableBy(FromDiagnostics) && !slices.Contains(freeText, p.Key) && !isServer {
				t.Errorf("%s takes %s", p.Key, path)
			}
		}
	}
}

func TestSecretsAreNeverShown(t *testing.T) {
	const secret = "31415926"
	k := keeper(t, working)
	var shown []any
	for _, key := range []string{authCodeKey, simPINKey, "operator.user", "operator.password"} {
		mustSet(t, k, key, secret)
		wantShown(t, k, key, hidden, FromDiagnostics)
		for _, bad := range []string{secret + "\x01", `"` + secret, strings.Repeat(secret, 40)} {
			setErr := k.Set(key, bad)
			_, fileErr := Parse("f", []byte(key+" = "+bad))
			_, storedErr := NewKeeper(k.file, Changes{Diagnostics: map[string]string{key: bad}})
			if shown = append(shown, setErr, fileErr, storedErr); setErr == nil || fileErr == nil || storedErr == nil {
				t.Errorf("%s takes %q", key, bad)
			}
		}
	}
	if all := fmt.Sprint(shown, k.Config().Parameters(), k.Config().TOML(), k.Config().Plan()); strings.Contains(all, secret) {
		t.Error(all)
	}
}

func TestStoredValueThatNoLongerFits(t *testing.T) {
	stored := Changes{
		Operator: map[string]string{
			"call.time_limit": `"30m"`, crashSensorKey: "false", crashSignalKey: "true", configuredKey: "true", "modem.port": `"/dev/other"`,
		},
		Diagnostics: map[string]string{"call.time_limit": `"0s"`, "of.a_later_release": "1", "vehicle.vin": `"XXXTEST0000000002"`},
	}
	k, err := NewKeeper(parse(t, strings.Replace(passive, "XXXTEST0000000001", "", 1)), stored)
	for _, key := range []string{"modem.port", "call.time_limit", "of.a_later_release"} {
		if !strings.Contains(fmt.Sprint(err), key+", as set by") {
			t.Errorf("%s is not in %v", key, err)
		}
	}
	mustSet(t, k, "call.max_drops", "4")
	wantShown(t, k, "modem.port", `"/dev/modem"`, FromFile)
	wantShown(t, k, "call.time_limit", `"30m"`, FromOperator)
	wantShown(t, k, crashSensorKey, "false", FromOperator)
	wantShown(t, k, configuredKey, "true", FromOperator)

	if err := k.Unset("vehicle.vin"); err == nil {
		t.Error("a unit in service lost its VIN")
	}
	if err := k.Unset("of.a_later_release"); err != nil || len(k.Changes().Diagnostics) != 3 {
		t.Errorf("%v, %v", err, k.Changes())
	}
}

func TestAnyChangesOutlastARestart(t *testing.T) {
	file := parse(t, passive+"[sensor]\nname = \"a\"\n")
	rapid.Check(t, func(t *rapid.T) {
		k, _ := NewKeeper(file, Changes{})
		for range 12 {
			p := rapid.SampledFrom(coded()).Draw(t, "parameter")
			switch rapid.IntRange(0, 3).Draw(t, "how") {
			case 0:
				_ = k.Set(p.Key, rapid.SampledFrom(typedValues).Draw(t, "value"))
			case 1:
				_ = k.Unset(p.Key)
			case 2:
				k.Obey(setInt(p.Code, rapid.Int32().Draw(t, "number")))
			default:
				k.Obey(command(egts.ActionSet, p.Code, rapid.SliceOfN(rapid.Byte(), 0, 5).Draw(t, "data")))
			}
		}
		checkRestart(t.Fatalf, k)
	})
}
