package core

import (
	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// commandTestMode is EGTS_TEST_MODE of GOST R 54619.
func (m *Machine) commandTestMode(data *egts.CommandData) egts.Outcome {
	start, ok := data.Bool()
	switch {
	case !ok:
		return egts.OutcomeError
	case !start:
		m.endTest("on the operator's command")
	case !m.startRemoteTest():
		return egts.OutcomeIllegal
	}
	return egts.OutcomeOK
}

// numberedTests are those of EGTS_TEST_MODE_START_TEST, from 1. The first two are
// calls to call centres, which no check stands for.
var numberedTests = [...]msd.Fault{
	0, 0, msd.FaultMicConnection | msd.FaultMic, msd.FaultSpeakers, msd.FaultIgnitionLine, msd.FaultUIM,
	msd.FaultBattery | msd.FaultBatteryLow, msd.FaultCrashSensor,
}

// commandChecks answers with what the self-test knows: a result code for each
// test, and "denied" for one that was not asked for or cannot be made.
func (m *Machine) commandChecks(data *egts.CommandData) *egts.CommandData {
	if len(data.Data) != 1 || int(data.Data[0]) > len(numberedTests) {
		return data.Confirm(egts.OutcomeError)
	}
	chosen, health := int(data.Data[0]), m.health.current()
	results := make([]byte, len(numberedTests))
	for i, checks := range numberedTests {
		result := egts.ResultProcessingDenied
		switch {
		case chosen != 0 && chosen != i+1:
		case health.failed&checks != 0:
			result = egts.ResultTestFailed
		case health.passed&checks != 0:
			result = egts.ResultOK
		}
		results[i] = byte(result)
	}
	return data.Answer(results)
}
