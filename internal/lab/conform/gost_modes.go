package conform

import (
	"cmp"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/msd"
)

const (
	auxAction        = "Press AUX."
	testNumberAction = "Read the test number with the diagnostic program."
)

// testedParts are those of GOST 33467 6.9.8.
const testedParts = msd.FaultMicConnection | msd.FaultSpeakers | msd.FaultIgnitionLine | msd.FaultUIM | msd.FaultStatusIndicator |
	msd.FaultBatteryLow | msd.FaultCrashSensor | msd.FaultFirmwareImage | msd.FaultGNSSReceiver

func testMode(b *bench) {
	b.step("6.9.1-4", connectAction+" "+eraAction)
	b.ready()
	b.step("6.9.5", testNumberAction)
	b.requireValue(ecallTestNumber, testNumber)
	b.step("6.9.6", "Set the time of registration after a test.")
	b.setTime(postTestRegistration, 5*time.Minute)
	testSoundUnit(b, "6.9.7", "6.9.8", "6.9.9", "6.9.10")
	b.step("6.9.11", "Remove external power, and disconnect the microphone.")
	b.powerOff()
	b.setConnected(microphone, false)
	b.step("6.9.12", "Apply power.")
	b.ready()
	b.step("6.9.13-14", "Press AUX, go through the test, and see what the emulator receives.")
	b.requireOnlyFaults(b.runTestMode(), msd.FaultMicConnection, msd.FaultMic)
	ended := b.awaitEndOfTest()
	b.step("6.9.15", "Look for the indication of a fault.")
	b.requireFaultLamp(true)
	b.step("6.9.16", "Watch the registration.")
	b.requireDeregistration(postTestRegistration, ended)
}

func testSoundUnit(b *bench, start, dialogue, report, end string) {
	b.step(start, auxAction)
	began, l := time.Now(), b.listen()
	b.pressAUX()
	b.step(dialogue, "Go through the unit's questions, and say yes only to what is heard and seen.")
	done := b.answerQuestions(l)
	all := []core.TestStep{core.TestSpeaker, core.TestMicrophone, core.TestLamps, core.TestSOS, core.TestIgnition}
	b.require("The tester hears the prompt and their own voice, sees the lamps, and is asked for SOS and the ignition", slices.Equal(done, all), "%v", done)
	b.step(report, receiveAction)
	results := b.requireTestMSD(began)
	b.require("It reports as sound each part that the standard lists", results.False&testedParts == testedParts,
		"sound: %v; lacking: %s", results.False, cmp.Or((testedParts&^results.False).String(), "none"))
	b.require("It reports no fault", results.True == 0, "%s", cmp.Or(results.True.String(), "none"))
	b.step(end, "Wait for the end of the test.")
	b.awaitEndOfTest()
	announced := b.hears(l, core.PromptTestPassed, questionTime)
	b.require("A prompt announces the result", announced, "the cabin heard %v", l.sound().Prompts())
	b.requireSteadyLamp()
}

// requireOnlyFaults wants the fault reported, and beside it only what follows from it.
func (b *bench) requireOnlyFaults(results msd.Flags[msd.Fault], fault, following msd.Fault) {
	b.require("It reports the fault "+fault.String()+", and none of an unrelated part", results.True&^following == fault,
		"%s", cmp.Or(results.True.String(), "none"))
}

func garageMode(b *bench) {
	b.step("6.10.1-2", connectAction+" "+eraAction)
	b.ready()
	b.requirePin(pins.GarageMode, false)
	b.step("6.10.3", "Enter Garage mode: hold AUX for 10 s.")
	b.press(pins.Aux, longPress)
	b.requireMode(core.ModeGarage)
	b.step("6.10.4", "Read GARAGE_MODE_PIN.")
	b.requirePin(pins.GarageMode, true)
	b.step("6.10.5", sosAction)
	b.pressSOS()
	b.step("6.10.6", "See what the emulator receives in a minute.")
	b.wait(time.Minute)
	b.require("Nothing is dialled", len(b.Module.Dials()) == 0, "%d dials", len(b.Module.Dials()))
	b.requireNothing(psap.Inband)
	b.requireNothing(psap.SMS)
	b.step("6.10.7", "Leave Garage mode: hold AUX for 10 s.")
	b.press(pins.Aux, longPress)
	b.requireMode(core.ModeERA)
	b.step("6.10.8", "Read GARAGE_MODE_PIN.")
	b.requirePin(pins.GarageMode, false)
	b.step("6.10.9", sosAction)
	b.pressSOS()
	b.step("6.10.10", receiveAction)
	b.requireContents(b.requireInband(), b.incident)
}
