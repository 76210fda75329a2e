package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/msd"
)

// A test is one that "eravctl check" can run.
type test struct {
	Name  string `json:"name"`
	About string `json:"description"`
	// Guided marks one that needs a person, and so runs only when named.
	Guided bool `json:"guided"`
	run    func(context.Context, *testBench) (finding, error)
}

type finding struct {
	verdict core.Verdict
	detail  string
}

var allTests = []test{
	{Name: "link", About: "The unit answers the diagnostic program.", run: testLink},
	{Name: "configuration", About: "The unit is configured to call.", run: testConfiguration},
	{Name: "network", About: "The unit is registered. At rest it need not be.", run: testNetwork},
	{Name: "memory", About: "Each stored MSD can be read and decoded.", run: testMemory},
	selfTest(msd.FaultMicConnection, "The microphone is connected."),
	selfTest(msd.FaultMic, "The microphone works."),
	selfTest(msd.FaultSpeakers, "The loudspeaker works."),
	selfTest(msd.FaultIgnitionLine, "The ignition line has been seen to change."),
	selfTest(msd.FaultUIM, "The buttons work."),
	selfTest(msd.FaultStatusIndicator, "The lamps worked in Test mode."),
	selfTest(msd.FaultBattery, "The backup battery is sound."),
	selfTest(msd.FaultBatteryLow, "The backup battery is charged."),
	selfTest(msd.FaultCrashSensor, "The crash sensor works."),
	selfTest(msd.FaultFirmwareImage, "The software is what was installed."),
	selfTest(msd.FaultModemInterface, "The modem answers."),
	selfTest(msd.FaultGNSSReceiver, "The GNSS receiver speaks."),
	selfTest(msd.FaultRAIM, "The receiver trusts its fixes."),
	selfTest(msd.FaultGNSSAntenna, "The GNSS antenna is neither open nor shorted."),
	selfTest(msd.FaultModemAntenna, "The modem's antenna is neither open nor shorted."),
	selfTest(msd.FaultEventsMemory, "Records can be written."),
	selfTest(msd.FaultOtherCritical, "No fault of the SIM, the call's sound, CAN or Modbus."),
	selfTest(msd.FaultOtherNoncritical, "No other fault."),
	{Name: "test-mode", About: "Test mode's questions, and the call that takes the results to the test number.", Guided: true, run: guideTestMode},
}

type testNames []string

// Choices makes it a [cli.Chooser].
func (testNames) Choices() (names []string) {
	for _, t := range allTests {
		names = append(names, t.Name)
	}
	return names
}

func (typed testNames) lookUp() (tests []test, err error) {
	for _, name := range asNames(typed) {
		i := slices.Index(typed.Choices(), name)
		if i < 0 {
			return nil, cli.UsageError(fmt.Sprintf(`no test %q; "eravctl check --list" names them`, name))
		}
		tests = append(tests, allTests[i])
	}
	if tests == nil {
		tests = slices.DeleteFunc(slices.Clone(allTests), func(t test) bool { return t.Guided })
	}
	return tests, nil
}

func listTests(flags *commands, streams *cli.Streams) error {
	table := [][]string{{"TEST", "PASSES IF"}}
	for _, t := range allTests {
		table = append(table, []string{t.Name, t.About})
	}
	return present(flags, streams, allTests, table)
}

// testLink has nothing left to do: each test begins with an exchange.
func testLink(_ context.Context, b *testBench) (finding, error) {
	return finding{core.Passed, "up, to eravd " + b.status.Version}, nil
}

func testConfiguration(_ context.Context, b *testBench) (finding, error) {
	if i := slices.IndexFunc(b.status.Faults, func(f bus.Fault) bool { return f.Name == string(core.FaultConfig) }); i >= 0 {
		return finding{core.Failed, b.status.Faults[i].Detail}, nil
	}
	if b.status.Mode == core.ModePassive {
		return finding{core.Failed, "the unit is passive, and places no calls"}, nil
	}
	return finding{core.Passed, "profile " + b.status.Profile}, nil
}

func testNetwork(_ context.Context, b *testBench) (finding, error) {
	if b.status.Registration == core.Registered.String() {
		return finding{core.Passed, b.status.Registration}, nil
	}
	return finding{core.NotTested, b.status.Registration}, nil
}

func testMemory(_ context.Context, b *testBench) (finding, error) {
	memory, err := b.client.Memory()
	for _, r := range decodeMemory(memory).Records {
		if r.MSD == nil {
			return finding{core.Failed, fmt.Sprintf("record %d: %s", r.ID, r.Error)}, nil
		}
	}
	return finding{core.Passed, fmt.Sprintf("MSDs stored: %d", len(memory.Records))}, err
}

// selfTest is an item of the unit's self-test, which is started once in a cycle.
func selfTest(item msd.Fault, about string) test {
	return test{Name: asName(item.String()), About: about, run: func(ctx context.Context, b *testBench) (finding, error) {
		if !b.selfTested {
			if err := b.client.StartSelfTest(); err != nil {
				return finding{}, err
			}
			pause(ctx, b.settle)
			if err := b.refresh(); err != nil {
				return finding{}, err
			}
			b.selfTested = true
		}
		if i := slices.IndexFunc(b.status.Checks, func(c bus.Check) bool { return c.Name == item.String() }); i >= 0 {
			return finding{verdict: b.status.Checks[i].Verdict}, nil
		}
		return finding{verdict: core.NotTested}, nil
	}}
}

func failedChecks(status bus.Properties) string {
	var names []string
	for _, c := range status.Checks {
		if c.Verdict == core.Failed {
			names = append(names, asName(c.Name))
		}
	}
	return strings.Join(names, ", ")
}
