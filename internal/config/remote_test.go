package config

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

func command(action egts.Action, code egts.Code, data []byte) *egts.CommandData {
	return &egts.CommandData{Type: egts.TypeCommand, Action: action, Code: code, Data: data}
}

func TestEveryCodeReadsAndWhatWasReadCanBeSet(t *testing.T) {
	c := parse(t, working+"[test]\nnumber = \"+70000000009\"\n")
	for _, p := range table {
		if p.Code == 0 {
			continue
		}
		read, _, _ := c.Obey(command(egts.ActionRead, p.Code, nil))
		if read.Outcome != egts.OutcomeOK || read.Code != p.Code || len(read.Data) == 0 {
			t.Errorf("%s: read gives %+v", p.Key, read)
		}
		set, changed, change := c.Obey(command(egts.ActionSet, p.Code, read.Data))
		if want := map[bool]egts.Outcome{true: egts.OutcomeOK, false: egts.OutcomeIllegal}[p.Settable]; set.Outcome != want ||
			(change != nil) != p.Settable || changed.TOML() != c.TOML() { // R-A.1a
			t.Errorf("%s: set gives %v, change %v", p.Key, set.Outcome, change)
		}
	}
}

func TestWireValues(t *testing.T) {
	c := parse(t, working+"[call]\nregistration_time = \"61m\"\n")
	for code, want := range map[egts.Code][]byte{
		0x0311: []byte("XXXTEST0000000001"), 0x0312: {1, 0, 0, 0}, 0x0313: {1, 0, 0, 0}, 0x0213: {200, 0, 0, 0},
		0x0217: {60, 0, 0, 0}, 0x021D: {2, 0, 0, 0}, 0x0222: {1}, 0x0223: []byte("112"),
	} {
		if answer, _, _ := c.Obey(command(egts.ActionRead, code, nil)); !bytes.Equal(answer.Data, want) {
			t.Errorf("%v reads % x, want % x", code, answer.Data, want)
		}
	}
}

func TestBadCommandChangesNothing(t *testing.T) {
	c := parse(t, working)
	for name, bad := range map[string]*egts.CommandData{
		"no attempts":       command(egts.ActionSet, 0x0220, egts.IntData(0)),
		"overflowing hours": command(egts.ActionSet, 0x021D, egts.IntData(5124096)),
		"wrong size":        command(egts.ActionSet, 0x0217, []byte{1}),
		"an AT command":     command(egts.ActionSet, 0x0223, []byte("1\"\rATD112;")),
		"more TOML":         command(egts.ActionSet, 0x0223, []byte("1\"\nunit.configured = false")),
		"the last source":   command(egts.ActionSet, 0x0211, egts.BoolData(false)),
		"a removed code":    command(egts.ActionSet, 0x0210, egts.BoolData(false)),
		"code 0":            command(egts.ActionRead, 0, nil),
		"delete":            command(egts.ActionDelete, 0x0223, nil),
	} {
		if answer, after, change := c.Obey(bad); answer.Outcome == egts.OutcomeOK || change != nil || after.TOML() != c.TOML() {
			t.Errorf("%s: %v, change %v", name, answer.Outcome, change)
		}
	}
}

func TestOperatorsValuesOverrideTheFile(t *testing.T) { // G-6.17b
	file := parse(t, working+"[call]\ntime_limit = \"10m\"\n")
	_, _, change := file.Obey(command(egts.ActionSet, 0x0217, egts.IntData(30)))
	stored := map[string]string{change.Key: change.TOML, "trigger.crash_sensor": "false", "trigger.crash_signal": "true"}
	c, err := file.WithOperator(stored)
	if err != nil || c.Rules.Timers.CallLimit != 30*time.Minute || c.Rules.CrashSensor || c.sources[change.Key] != FromOperator {
		t.Errorf("%v\n%s", err, c.TOML())
	}
	if file.sources[change.Key] != FromFile {
		t.Error("the file's own configuration was changed")
	}

	stored["modem.port"] = `"/dev/other"`
	c, err = file.WithOperator(stored)
	if err == nil || !strings.Contains(err.Error(), "modem.port") || c.ModemPort != file.ModemPort ||
		c.Rules.Timers.CallLimit != 30*time.Minute {
		t.Errorf("with a value that is not the operator's: %v", err)
	}
}

func TestOperatorCannotLeaveOnlyAnUnwiredCrashSource(t *testing.T) {
	c := parse(t, working+"[sensor]\nname = \"a\"\n[trigger]\ncrash_signal = true\n")
	if answer, _, change := c.Obey(command(egts.ActionSet, 0x0211, egts.BoolData(false))); change != nil {
		t.Errorf("the answer is %v", answer.Outcome)
	}
}
