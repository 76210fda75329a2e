package config

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/egts"
)

// passive lacks its number, and the commit.
var passive = strings.Replace(working, "true", "false", 1)

func command(action egts.Action, code egts.Code, data []byte) *egts.CommandData {
	return &egts.CommandData{Type: egts.TypeCommand, Action: action, Code: code, Data: data}
}

func setInt(code egts.Code, n int32) *egts.CommandData {
	return command(egts.ActionSet, code, egts.IntData(n))
}

func setText(code egts.Code, s string) *egts.CommandData {
	return command(egts.ActionSet, code, []byte(s))
}

func obeyAll(t *testing.T, k *Keeper, commands ...*egts.CommandData) {
	t.Helper()
	for _, c := range commands {
		if answer, changed := k.Obey(c); answer.Outcome != egts.OutcomeOK || !changed {
			t.Fatalf("%v %v: %v, changed %v", c.Action, c.Code, answer.Outcome, changed)
		}
		checkRestart(t.Fatalf, k)
	}
}

func TestTimeUnderItsUnitReadsAsOne(t *testing.T) {
	k := keeper(t, working+"[call]\nregistration_time = \"5m\"\n")
	if answer, _ := k.Obey(command(egts.ActionRead, 0x021D, nil)); !bytes.Equal(answer.Data, egts.IntData(1)) {
		t.Errorf("hours: % x", answer.Data)
	}
}

func TestBadCommandChangesNothing(t *testing.T) {
	k := keeper(t, working+"[sensor]\nname = \"a\"\n[trigger]\ncrash_signal = true\n")
	before := values(k.Config()).TOML()
	for name, bad := range map[string]*egts.CommandData{
		"overflowing hours":         setInt(0x021D, 5124096),
		"wrong size":                command(egts.ActionSet, 0x0217, []byte{1}),
		"an AT command as a number": setText(0x0223, "1\"\rATD112;"),
		"an AT command as an APN":   setText(0x0203, `a";D112;`),
		"more TOML":                 setText(0x0223, "1\"\nunit.configured = false"),
		"a shell's words":           setText(0x0204, "$(id):1"),
		"the only wired source":     command(egts.ActionSet, 0x0211, egts.BoolData(false)),
		"112 for tests":             setText(0x020D, "112"),
		"code 0":                    command(egts.ActionRead, 0, nil),
		"running a parameter":       command(egts.ActionRun, 0x0217, egts.IntData(5)),
		"adding an unknown one":     command(egts.ActionAdd, 0x0999, egts.IntData(5)),
		"the IMEI, not yet known":   command(egts.ActionRead, 0x0405, nil),
		"an empty code":             command(egts.ActionRun, egts.CodeSetAuthCode, nil),
		"too long a code":           command(egts.ActionRun, egts.CodeSetAuthCode, make([]byte, 256)),
	} {
		if answer, changed := k.Obey(bad); answer.Outcome == egts.OutcomeOK || changed || k.Config().TOML() != before {
			t.Errorf("%s: %v, changed %v", name, answer.Outcome, changed)
		}
	}
}

func TestFirstConfigurationByCommands(t *testing.T) {
	apn, server, id := setText(0x0203, "era.test"), setText(0x0204, "platform.test:7001"), setInt(0x0404, -2)
	t.Run("R-7.3.4c the number is the commit", func(t *testing.T) {
		k := keeper(t, passive)
		if obeyAll(t, k, apn, server, setInt(0x0404, 0)); k.Config().Rules.Configured {
			t.Fatal("in service with no number")
		}
		obeyAll(t, k, id)
		c := k.Config()
		if l := c.Link(); !c.Rules.Configured || l.UnitID != 0xFFFFFFFE || l.APN != "era.test" || l.Server != "platform.test:7001" ||
			l.Validate() != nil || !c.Settings(Plan{}).Fitted.Server {
			t.Errorf("link %+v\n%s", l, c.TOML())
		}
	})
	t.Run("R-A.1a the vehicle's data may follow it, and then are fixed", func(t *testing.T) {
		k := keeper(t, "modem.port = \"/dev/modem\"")
		if obeyAll(t, k, id, setText(0x0311, "XXXTEST0000000002"), setInt(0x0312, 2)); k.Config().Rules.Configured {
			t.Fatal("in service with no energy store")
		}
		if obeyAll(t, k, setInt(0x0313, 2)); !k.Config().Rules.Configured {
			t.Fatal("still passive")
		}
		for _, c := range []*egts.CommandData{setInt(0x0404, 5), setInt(0x0312, 1), command(egts.ActionDelete, 0x0311, nil)} {
			if answer, _ := k.Obey(c); answer.Outcome != egts.OutcomeIllegal {
				t.Errorf("%v: %v", c.Code, answer.Outcome)
			}
		}
	})
	t.Run("a unit in service gets its number once", func(t *testing.T) {
		k := keeper(t, working)
		obeyAll(t, k, id)
		if answer, _ := k.Obey(setInt(0x0404, 5)); answer.Outcome != egts.OutcomeIllegal {
			t.Error(answer.Outcome)
		}
	})
	t.Run("shutting the operator out leaves it in service", func(t *testing.T) {
		k := keeper(t, passive)
		obeyAll(t, k, server, id)
		err := k.Reload(parse(t, passive+"[operator]\nmay_set = false\n"))
		if c := k.Config(); err != nil || !c.Rules.Configured || c.Link().Server != "" {
			t.Errorf("%v\n%s", err, c.TOML())
		}
		if answer, _ := k.Obey(apn); answer.Outcome != egts.OutcomeIllegal {
			t.Error(answer.Outcome)
		}
	})
}

// U-A10.4.7.3.1c, U-A10.4.7.3.2b, U-A10.4.7.3.2c.
func TestDeleteResetAndAuthCode(t *testing.T) {
	k := keeper(t, passive+"[call]\ntime_limit = \"10m\"\n")
	for _, code := range []string{" padded ", "hex:00", "\x00\xff", "plain"} {
		if obeyAll(t, k, command(egts.ActionRun, egts.CodeSetAuthCode, []byte(code))); k.Config().Rules.Operator.AuthCode != code {
			t.Errorf("the code %q became %q", code, k.Config().Rules.Operator.AuthCode)
		}
	}
	obeyAll(t, k, setInt(0x0404, 7), setInt(0x0205, 42), command(egts.ActionAdd, 0x0217, egts.IntData(30)))
	wantShown(t, k, "call.time_limit", `"30m"`, FromOperator)
	obeyAll(t, k, command(egts.ActionDelete, 0x0217, nil))
	wantShown(t, k, "call.time_limit", `"10m"`, FromFile)

	mustSet(t, k, "call.manual_attempts", "3", "call.max_drops", "4")
	obeyAll(t, k, setInt(0x0213, 900), command(egts.ActionRun, egts.CodeConfigReset, nil))
	wantShown(t, k, "trigger.sos_hold", `"200ms"`, FromDefault)
	wantShown(t, k, "call.manual_attempts", "10", FromDefault)
	wantShown(t, k, "call.max_drops", "4", FromDiagnostics)
	if c := k.Config(); !c.Rules.Configured || c.Rules.Operator.UnitID != 7 || c.Rules.Operator.AuthCode != "plain" || c.Modem.SIMPIN != "0042" {
		t.Errorf("the reset took the unit out of service: %+v", c.Rules)
	}
}

const operatorsFile = "# настройки\nEGTS_GPRS_APN=era.test\nEGTS_SERVER_ADDRESS=platform.test:7001\nEGTS_UNIT_ID=77\nCCFT=30\n"

// U-A10.4.7.2.9a, R-7.3.4c.
func TestOperatorsFileAsItIsWritten(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(operatorsFile)
	cp1251, _ := charmap.Windows1251.NewEncoder().String(operatorsFile)
	for name, file := range map[string]string{
		"plain": operatorsFile, "UTF-16": utf16, "Windows-1251": cp1251, "terminated": operatorsFile + "\x00",
		"BOM and CRLF": "\uFEFF" + strings.ReplaceAll(operatorsFile, "\n", "\r\n"),
		"lower case":   strings.ToLower(operatorsFile),
		"codes":        "; INI\n[main]\n0x0203 = era.test\n0x0204 = \"platform.test:7001\"\n0x0404 = 0x4D\n0x0217 = 30 min",
		"TOML":         "call.time_limit = '30m'\n[modem]\napn = \"era.test\" # \"\n[operator]\nserver = \"platform.test:7001\"\n[unit]\nid = 77",
	} {
		k := keeper(t, passive)
		for range 2 { // a platform may send it again
			result, err := k.Configure([]byte(file))
			c := k.Config()
			if l := c.Link(); result != egts.ResultOK || !c.Rules.Configured || l.UnitID != 77 || l.APN != "era.test" ||
				l.Server != "platform.test:7001" || c.Rules.Timers.CallLimit != 30*time.Minute {
				t.Errorf("%s: %v, %v, %v", name, result, err, k.Changes())
			}
		}
		checkRestart(t.Fatalf, k)
	}
}

func TestBadOperatorsFileChangesNothing(t *testing.T) {
	const good, bad, denied = "CCFT=30\n", egts.ResultBadData, egts.ResultProcessingDenied
	for _, tt := range []struct {
		file, cause string
		result      egts.Result
	}{
		{"# nothing", "sets nothing", bad},
		{good + "hunter2", "line 2: want NAME = VALUE", bad},
		{good + "hunter2=1", "line 2: no parameter", bad},
		{good + "[can.none]\nid=1", "line 3: no parameter", bad},
		{good + "0x0217=5", "line 2: call.time_limit is already set", bad},
		{good + "SOS_BUTTON_TIME=65536", "line 2: trigger.sos_hold", bad},
		{good + "EGTS_SIM_PIN=hunter2", "modem.sim_pin: want 4 to 8 digits", bad},
		{good + "CRASH_SIGNAL_INTERNAL=0", "no source of crashes", bad},
		{good + "VIN=XXXTEST0000000002", "vehicle.vin", denied},
		{good + "operator.bearer_command=/bin/true", "operator.bearer_command", denied},
		{good + "unit.configured=false", "unit.configured", denied},
		{good + strings.Repeat("\n", MaxOperatorFileSize), "the most is", egts.ResultNoResources},
	} {
		k := keeper(t, working)
		result, err := k.Configure([]byte(tt.file))
		if said := fmt.Sprint(err); result != tt.result || !strings.Contains(said, tt.cause) || strings.Contains(said, "hunter2") ||
			len(k.Changes().Operator) > 0 || k.Config().Rules.Timers.CallLimit != time.Hour {
			t.Errorf("%.60q: %v, %v", tt.file, result, err)
		}
	}
}

// checkConfigure holds for any file: it is taken whole and lasts, or changes nothing.
func checkConfigure(fatalf func(string, ...any), start Config, file []byte) {
	k, _ := NewKeeper(start, Changes{})
	result, err := k.Configure(file)
	if result.Failed() != (err != nil) || err != nil && (len(k.Changes().Operator) > 0 || k.Config().TOML() != start.TOML()) {
		fatalf("%v, %v, %v", result, err, k.Changes())
	}
	for key := range k.Changes().Operator {
		if p := lookup(key); !p.Settable && !p.FirstOnly && key != configuredKey {
			fatalf("a file set %s", key)
		}
	}
	if err := k.Config().Link().Validate(); err != nil {
		fatalf("%v", err)
	}
	checkRestart(fatalf, k)
}

func TestAnyOperatorsFile(t *testing.T) {
	start := parse(t, passive)
	rapid.Check(t, func(t *rapid.T) {
		line := rapid.Custom(func(t *rapid.T) string {
			return rapid.SampledFrom(coded()).Draw(t, "parameter").Standard + "=" + rapid.SampledFrom(typedValues).Draw(t, "value")
		})
		checkConfigure(t.Fatalf, start, []byte(strings.Join(rapid.SliceOfN(line, 0, 2).Draw(t, "lines"), "\n")))
	})
}

func FuzzConfigure(f *testing.F) {
	start, _ := Parse("f", []byte(passive))
	for _, seed := range []string{operatorsFile, "[vehicle]\npropulsion = diesel, lpg\ntype=4", "[\n]\n=\"#", "0x0408=2\n0x0211=yes"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) { checkConfigure(t.Fatalf, start, file) })
}

//
func TestOperatorMovesAnOutputToAnotherPin(t *testing.T) {
	k := keeper(t, working+"[pins]\nconnector = [\"out1\", \"out2\"]\n[gpio.ecall_mode]\nline = \"own\"\nactive_low = true\n")
	want := func(ecall, garage string) {
		t.Helper()
		c := k.Config()
		if e, g := c.GPIO[pins.ECallMode], c.GPIO[pins.GarageMode]; e.Address.String() != ecall || !e.ActiveLow ||
			g.Address.String() != garage || c.Wired(pins.GarageMode) != (garage != "") {
			t.Errorf("%+v and %+v, want %q and %q", e, g, ecall, garage)
		}
	}
	want("own", "")
	obeyAll(t, k, setInt(0x0216, 2), setInt(0x020C, 1))
	k.Obey(setInt(0x0216, 1)) // taken
	k.Obey(setInt(0x0216, 3)) // not there
	want("out2", "out1")
	obeyAll(t, k, setInt(0x0216, 0), setInt(0x020C, 0))
	want("own", "")
}
