package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband"
)

// working is the least that can call.
const working = `[unit]
configured = true
[vehicle]
vin = "XXXTEST0000000001"
type = "M1"
propulsion = ["gasoline"]
[modem]
port = "/dev/modem"
`

func parse(t *testing.T, text string) Config {
	t.Helper()
	c, err := Parse("f", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// values drops what tells two spellings of one configuration apart.
func values(c Config) Config {
	c.Text, c.sources = "", nil
	return c
}

func shipped(t testing.TB) string {
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "configs", "eravd.toml"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestShippedFileIsPassiveAndShowsTrueDefaults(t *testing.T) {
	defaults := Default(core.GOST54620)
	defaults.RealtimePriority = 20 // the service has the right to it
	if c := parse(t, shipped(t)); !reflect.DeepEqual(values(c), defaults) || c.Rules.Configured {
		t.Errorf("it gives\n%s", c.TOML())
	}
	c := parse(t, regexp.MustCompile(`(?m)^#(\w+ = )`).ReplaceAllString(shipped(t), "$1"))
	if c.GPIO[0].Address.String() != "SOS_BTN" || !c.GPIO[0].ActiveLow {
		t.Errorf("the example of SOS gives %+v", c.GPIO[0])
	}
	if c.GPIO, c.ownLines, c.Buses = defaults.GPIO, defaults.ownLines, defaults.Buses; !reflect.DeepEqual(values(c), defaults) {
		t.Errorf("a commented value is not the default:\n%s", c.TOML())
	}
}

func TestAnnexADefaults(t *testing.T) {
	c := parse(t, working)
	for standard, want := range map[string]string{
		"RADIO_MUTE_DELAY": `"0s"`, "CALL_AUTO_ANSWER_TIME": `"20m"`, "INT_MEM_TRANSMIT_INTERVAL": `"1h"`,
		"INT_MEM_TRANSMIT_ATTEMPTS": "10", "CRASH_SIGNAL_INTERNAL": "true", "CRASH_SIGNAL_EXTERNAL": "false",
		"ASI15_TRESHOLD": "1.8", "ECALL_NO_AUTOMATIC_TRIGGERING": "false", "SOS_BUTTON_TIME": `"200ms"`, "CCFT": `"1h"`,
		"MSD_MAX_TRANSMISSION_TIME": `"20s"`, "NAD_DEREGISTRATION_TIME": `"2h"`, "ECALL_DIAL_DURATION": `"5m"`,
		"ECALL_AUTO_DIAL_ATTEMPTS": "10", "ECALL_MANUAL_DIAL_ATTEMPTS": "10", "ECALL_MANUAL_CAN_CANCEL": "true",
		"ECALL_SMS_FALLBACK_NUMBER": `"112"`, "IGNITION_OFF_FOLLOW_UP_TIME2": `"4h"`, "IGNITION_OFF_FOLLOW_UP_TIME1": `"2h"`,
		"POST_TEST_REGISTRATION_TIME": `"2m"`, "TEST_MODE_END_DISTANCE": "300", "GARAGE_MODE_END_DISTANCE": "300",
		"TEST_REGISTRATION_PERIOD": `"5m"`, "GNSS_POWER_OFF_TIME": `"500ms"`,
	} {
		if got := find(func(p parameter) bool { return p.Standard == standard }).value(&c).String(); got != want {
			t.Errorf("%s = %s, want %s", standard, got, want)
		}
	}
}

func TestProfileSetsDefaultsWhereverItStands(t *testing.T) {
	c := parse(t, "call.time_limit = \"30m\"\nunit.profile = \"pan-european\"\n")
	if timers := c.Rules.Timers; timers.CallLimit != 30*time.Minute || timers.Registered != 12*time.Hour {
		t.Errorf("timers = %+v", timers)
	}
}

func TestAsPeopleTypeIt(t *testing.T) {
	clean := parse(t, working+"[call]\ndial_duration = \"1m30s\"\n[sms]\nnumber = \"+70000000001\"\n[gpio.sos]\nbias = \"pull-up\"\n")
	typed := parse(t, `Unit = { Configured = true }
		[VEHICLE]
		VIN = ' xxxtest-0000000001 '
		Type = "m1"
		propulsion = "Petrol"
		[Modem]
		"port" = "/dev/modem"
		[call]
		Dial-Duration = "1,5 min"
		[sms]
		number = "+7 (000) 000-00-01"
		[gpio]
		SOS.bias = "Pull Up"`)
	if !reflect.DeepEqual(values(typed), values(clean)) {
		t.Errorf("it reads as\n%s", typed.TOML())
	}
}

func TestMistakes(t *testing.T) {
	for _, tt := range []struct{ name, text, want string }{
		{"misspelt key", "[modem]\ndialekt = 1", "f:2: modem.dialekt: unknown key; did you mean modem.dialect?"},
		{"misspelt table", "[vehcile]\nvin = 1", "did you mean vehicle.vin?"},
		{"wrong table", "[unit]\nsos_hold = 1", "did you mean trigger.sos_hold?"},
		{"the standard's name", "CCFT = 60", "f:1: ccft: unknown key; did you mean call.time_limit?"},
		{"nothing like it", "zzzzzzzz = 1", "unknown key; eravd --check"},
		{"a table as a key", `modem = "/dev/x"`, "this is a table: write [modem]"},
		{"misspelt choice", `modem.dialect = "quectl"`, `did you mean "quectel"?`},
		{"no unit", "call.time_limit = 60", `found a number with no unit; want a duration from "1m"`},
		{"R-7.5.3.32b no manual attempts", "call.manual_attempts = 0", "found 0; want a whole number from 1 to 65535"},
		{"R-7.5.3.32b no automatic attempts", "call.automatic_attempts = 0", "found 0; want a whole number from 1"},
		{"R-7.5.3.27 short auto-answer", `call.auto_answer_time = "5m"`, `want "20m" or more`},
		{"not a number", "trigger.asi15_threshold = nan", "want a number from 0.5 to 20"},
		{"bare phone number", "sms.number = 112", "found a number; want, in quotes, a phone number"},
		{"a command in a number", `sms.number = "112\rATD911;"`, "want a phone number"},
		{"two commands in one", `modem.commands.init = ["ATE0\rATD112;"]`, "f:1: modem.commands.init: "},
		{"twice", "[log]\nlevel = \"info\"\nLevel = \"warn\"", "f:3: log.level: already set on line 2"},
		{"VIN", `vehicle.vin = "XXXOEST0000000001"`, "vehicle.vin: character 4 is 'O'"},
		{"type of a later version", `vehicle.type = "SA"`, "unit.profile sets the version"},
		{"configured and empty", "\nunit.configured = true", "f:2: modem.port: not set"},
		{"R-7.5.2.1 no crash source", working + "[trigger]\ncrash_sensor = false", "f:10: trigger.crash_sensor: no source"},
		{"one port twice", working + "[gnss]\nport = \"/dev/modem\"", "f:10: gnss.port: the same device as modem.port"},
		{"module MSD on a dialect with none", `modem.msd = "module"`, "f:1: modem.msd: "},
		{"a default in conflict", working + "[power]\nlow_percent = 1", "f:10: power."},
		{"tests to 112", `test.number = "112"`, "may be an emergency number"},
		{"no time for the MSD", `inband.time_limit = "0s"`, `want a duration from "1s" to "18h12m15s"`},
		{"tracking in Europe", "unit.profile = \"pan-european\"\ncall.auto_answer_time = \"2h\"", `f:2: call.auto_answer_time: the privacy rules`},
		{"mirror", "sensor.mounting = [[1,0,0],[0,-1,0],[0,0,1]]", "mirror image"},
		{"short row", "sensor.mounting = [[1,0,0],[0,1],[0,0,1]]", "2 numbers in row 2"},
		{"curly quotes", "[vehicle]\ntype = “M1”", "f:2: vehicle.type: "},
		{"unquoted", "[call]\ntime_limit = 5m\n", "go in quotes"},
		{"True", "unit.configured = True", "lower case"},
		{"empty", "# nothing\n", "f: the file sets nothing"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			if _, err := Parse("f", []byte(tt.text)); err == nil || !strings.Contains(err.Error(), tt.want) {
				t.Errorf("error = %v\nwant    %s", err, tt.want)
			}
		})
	}
}

func TestAllMistakesAtOnceAndNoneTwice(t *testing.T) {
	_, err := Parse("f", []byte(`[unit]
configured = true
[vehicle]
vin = XXXTEST0000000001
type = "M9"
propulsion = ["diesel"]
[modem]
port = "ttyUSB2"
[gnss
port = "/dev/gnss"
[sms]
number = "+7000000000x"
retries = -1
`))
	all, _ := errors.AsType[*Error](err)
	var got []string
	for _, m := range all.Mistakes {
		got = append(got, fmt.Sprint(m.Line, " ", m.Key))
	}
	if want := []string{"4 vehicle.vin", "5 vehicle.type", "8 modem.port", "9 ", "12 sms.number", "13 sms.retries"}; !slices.Equal(got, want) {
		t.Errorf("mistakes at %q, want %q\n%v", got, want, err)
	}
	if text := err.Error(); strings.Contains(text, "XXXTEST") || strings.Contains(text, "7000000000") {
		t.Errorf("the VIN or a number would reach the log:\n%s", text)
	}
}

func TestLargeFileIsRefused(t *testing.T) {
	_, err := Load("-", strings.NewReader(working+strings.Repeat("#", MaxFileSize)))
	if err == nil || !strings.Contains(err.Error(), "256 KiB") {
		t.Errorf("error = %v", err)
	}
}

func TestWay(t *testing.T) {
	description := inband.ProvisionalTables().Description()
	description.Status = inband.Imported
	description.Coding.Scrambler[0] ^= 1
	description.Coding.Interleaver[0], description.Coding.Interleaver[1] = description.Coding.Interleaver[1], description.Coding.Interleaver[0]
	slices.Reverse(description.Coding.RVs[0])
	tables, err := inband.NewTables(description)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := tables.MarshalText()
	good, damaged := filepath.Join(t.TempDir(), "good"), filepath.Join(t.TempDir(), "damaged")
	if err := errors.Join(os.WriteFile(good, text, 0o600), os.WriteFile(damaged, text[:len(text)/2], 0o600)); err != nil {
		t.Fatal(err)
	}

	const line = "audio.line = \"hw:1,0\"\n"
	for _, tt := range []struct {
		name, text string
		way        core.Way
		warning    string
		refused    bool
	}{
		{"provisional", line, core.NoWay, "a real PSAP cannot read, so the transfer is skipped: the MSD goes by SMS", false},
		{"provisional in Europe", line + `unit.profile = "pan-european"`, core.NoWay, "NO MSD", false},
		{"the lab", line + `inband.far_end = "lab"`, core.OwnModem, "muted in vain", false},
		{"imported", line + "inband.tables = " + quote(good), core.OwnModem, "not verified", false},
		{"imported, with no line", "inband.tables = " + quote(good), core.NoWay, "audio.line is not set", false},
		{"damaged", line + "inband.tables = " + quote(damaged), core.NoWay, "provisional tables", true},
		{"the module", "[modem]\ndialect = \"telit\"\nmsd = \"module\"", core.ModuleModem, "passive", false},
	} {
		plan := parse(t, tt.text).Plan()
		if plan.Way != tt.way || !strings.Contains(plan.Warnings[0], tt.warning) || (plan.TablesErr != nil) != tt.refused {
			t.Errorf("%s: way %v, error %v, warnings %q", tt.name, plan.Way, plan.TablesErr, plan.Warnings)
		}
	}
}

// checkRoundTrip holds for any text: it is refused by line, or its effective
// form is TOML that gives the same values.
func checkRoundTrip(fatalf func(string, ...any), text string) {
	c, err := Parse("f", []byte(text))
	if err != nil {
		if all, _ := errors.AsType[*Error](err); all == nil || strings.Count(err.Error(), "\n") > maxMistakes {
			fatalf("error %v", err)
		}
		return
	}
	var general map[string]map[string]any
	if err := toml.Unmarshal([]byte(c.TOML()), &general); err != nil {
		fatalf("not TOML: %v\n%s", err, c.TOML())
	}
	c.Rules.Operator.AuthCode, c.Modem.SIMPIN, c.platform.User, c.platform.Password = "", "", "", ""
	if again, err := Parse("f", []byte(c.TOML())); err != nil || again.TOML() != c.TOML() {
		fatalf("%v\n%s", err, c.TOML())
	}
}

func TestEffectiveFormReadsBack(t *testing.T) {
	literals := []string{
		"true", "false", "0", "3", "9600", "1.5", "1e3", `""`, `"7s"`, `"45m"`, `"/dev/x y"`, `"unix:/run/é"`, `"hw:1,0"`, `"a\"b\\"`,
		`"+7 000"`, `[]`, `["ATE0", "AT+X=\"y\""]`, `["sos"]`, `["diesel", "lpg"]`, `"lab"`, `"gpiochip0:3"`, `[[0,1,0],[-1,0,0],[0,0,1]]`,
	}
	var valid []string
	for _, p := range table {
		for _, literal := range literals {
			line := p.Key + " = " + literal + "\n"
			checkRoundTrip(t.Fatalf, line)
			if _, err := Parse("f", []byte(line)); err == nil {
				valid = append(valid, line)
			}
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		checkRoundTrip(t.Fatalf, strings.Join(rapid.SliceOfN(rapid.SampledFrom(valid), 1, 10).Draw(t, "lines"), ""))
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{working, shipped(f), "[a\nb = [1,\n", "x = \"\"\"\n", "[[unit]]\n=", "a.b = {c = 1}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { checkRoundTrip(t.Fatalf, text) })
}
