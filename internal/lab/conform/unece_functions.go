package conform

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/msd"
)

func operability(b *bench) {
	b.step("4.4.3", "Connect the diagnostic program.")
	b.ready()
	versions, err := b.diag.Versions()
	b.must(diagAnswers, err)
	b.require("It shows that its link is up", len(versions) > 0, "eravd %s answers, and lists %d parts", b.result.Unit.Version, len(versions))
	b.step("4.4.4", "Have it run all its tests.")
	b.must("The self-test starts", b.diag.StartSelfTest())
	b.wait(10 * time.Second)
	for _, part := range []string{"mic_connection", "uim", "battery", "crash_sensor", "firmware_image", "modem_interface", "gnss_receiver", "events_memory"} {
		b.requireVerdict(part, core.Passed, reactionTime)
	}
	s := b.status()
	failed := slices.DeleteFunc(s.Checks, func(c bus.Check) bool { return c.Verdict != core.Failed })
	b.require("No error is reported", len(failed)+len(s.Faults) == 0, "failed checks %v, faults %v", failed, s.Faults)
}

// smsTimeLimit reads the 20 s as running from the end of the 20 s that the in-band
// transfer has, since GOST R 54620 9.1.6 allows no SMS before that.
func smsTimeLimit(b *bench) {
	b.step("4.1.2", connectAction+" "+noInbandAction)
	b.disableInband()
	b.ready()
	for _, way := range []struct {
		action  string
		trigger func()
	}{{crashAction, b.simulateCrash}, {sosAction, b.pressSOS}} {
		b.step("4.1.2", way.action+" See that voice is connected, and nothing comes in-band.")
		way.trigger()
		call := b.requireVoiceOnly()
		b.step("4.1.3", "Time the SMS, and end the call.")
		m := b.requireMSD(psap.SMS, smsTime)
		late := m.At.Sub(call.ConnectedAt.Add(transferTime))
		b.require("It arrives within 20 s of the in-band transfer's failure", late <= transferTime,
			"%s after the answer, of which the in-band transfer has 20 s", Lasting(m.At.Sub(call.ConnectedAt)))
		b.requireContents(m.Message, b.incident)
		b.hangUp()
	}
}

func estimatedPosition(b *bench) {
	b.step("4.2.1-2", "Connect the unit to the bench, drive, and read the emergency number.")
	b.drive(testSpeed)
	b.ready()
	b.requireNumbers()
	b.step("4.2.3", "Have the receiver go on by dead reckoning for 10 s. "+crashAction)
	b.Sky.SetFixQuality(world.ReckonedFix)
	b.wait(10 * time.Second)
	b.simulateCrash()
	b.step("4.2.4", "See what the emulator receives. The position is to be the estimate.")
	m := b.requireInband()
	b.requireContents(m, b.incident)
	b.requireDirection(m, b.incident.drive)
	b.step("4.2.5", "See how it is marked.")
	b.requireTrust(m, false)
}

func speakerFault(b *bench) {
	b.step("4.4.1-2", connectAction)
	b.ready()
	b.step("4.4.3", "Read the test number, and set the period between tests.")
	b.requireValue(ecallTestNumber, testNumber)
	b.setTime(testPeriod, 5*time.Minute)
	testSoundUnit(b, "4.4.4", "4.4.5", "4.4.6", "4.4.7")
	b.step("4.4.7", "Remove external power, and disconnect the loudspeaker.")
	b.powerOff()
	b.setConnected(loudspeaker, false)
	b.step("4.4.10", "Apply power.")
	b.ready()
	b.step("4.4.11-12", "Press AUX, go through the test, and see what the emulator receives and the lamp shows.")
	// The tester cannot hear their own voice either.
	b.requireOnlyFaults(b.runTestMode(), msd.FaultSpeakers, msd.FaultMicConnection|msd.FaultMic)
	b.awaitEndOfTest()
	b.requireFaultLamp(true)
}

func callAfterClearing(b *bench) {
	// GOST R 54620 8.10.2 asks for room for 100.
	const room, crashes = 100, 110
	b.step(Added, "Fill the memory: simulate 110 crashes while the emulator refuses calls and data.")
	b.ready()
	b.setService(false)
	for range crashes {
		b.simulateCrash()
		b.wait(2 * time.Second)
	}
	b.awaitEndOfDialling()
	held := len(b.memory().Records)
	b.require("The memory is full", held >= room && held < crashes, "%d MSDs", held)
	b.step("4.5.22", "Clear the memory with the diagnostic program.")
	b.must("The memory can be cleared", b.diag.ClearMemory())
	memory := b.memory()
	b.require("It is empty", len(memory.Records)+len(memory.CrashData) == 0, "%d MSDs, %d sets of crash data", len(memory.Records), len(memory.CrashData))
	b.setService(true)
	b.step("4.5.23", crashAction)
	b.simulateCrash()
	b.step("4.5.24", receiveAction)
	b.requireContents(b.requireInband(), b.incident)
}

func (b *bench) switchOff(transports ...bus.Transport) {
	b.did("has these transports off: %v", transports)
	b.must("The transports can be switched", b.diag.SetTransportsOff(transports...))
	off := b.status().TransportsOff
	b.require("Those transports, and no others, are off", slices.Equal(off, transports), "%v", off)
}

func threeManualCalls(b *bench) {
	b.step("4.9.1", connectAction)
	b.ready()
	b.step("4.9.2", "Read the SMS number, and switch packet data off.")
	b.requireNumbers()
	b.switchOff(bus.TransportPacket)
	b.step("4.9.3", "Screen the antenna from the network.")
	b.Module.SetCoverage(cellular.NoCoverage)
	b.step("4.9.4", "Press SOS three times, each once dialling has stopped.")
	var incidents []incident
	for range 3 {
		b.pressSOS()
		incidents = append(incidents, b.incident)
		b.requireMode(core.ModeEmergency)
		b.awaitEndOfDialling()
	}
	b.requireNothing(psap.Inband)
	b.requireNothing(psap.SMS)
	b.step("4.9.5", "Take the screen away.")
	b.Module.SetCoverage(cellular.FullCoverage)
	b.step("4.9.6", receiveAction)
	b.requireStored(incidents, b.readTime(transmitInterval)+smsTime)
}

func retryLimit(b *bench) {
	const retries = 10
	b.step("4.9.13", "Switch the in-band transfer, SMS and packet data off with the diagnostic program.")
	b.ready()
	b.switchOff(bus.AllTransports...)
	b.step("4.9.14", "Set the number of tries of a stored MSD, and the interval of 4.9.8.")
	b.setNumber(transmitAttempts, retries)
	b.setTime(transmitInterval, time.Minute)
	b.step("4.9.15", "Simulate an automatic call, end it, and wait for 15 min.")
	b.simulateCrash()
	b.requireVoiceOnly()
	b.hangUp()
	b.wait(15 * time.Minute)
	b.requireNothing(psap.Inband)
	b.requireNothing(psap.SMS)
	b.step("4.9.16", "Read the memory. Switch the transports on, and wait for 5 min.")
	records := b.memory().Records
	b.require("The MSD is still stored", len(records) == 1, "%d MSDs", len(records))
	b.require("It was given up after its first try and 10 more", records[0].Delivery == core.Abandoned && records[0].SMSFailures == 1+retries,
		"%s after %d tries", records[0].Delivery, records[0].SMSFailures)
	b.switchOff()
	b.wait(5 * time.Minute)
	b.requireNothing(psap.SMS)
}

func testCallOnCommand(b *bench) {
	b.step(Added, windowAction)
	b.callAndHangUp()
	b.step("4.15.1-2", "Send the command for a manual call.")
	orderCall(b, "4.15.3", "4.15.4")
}

func testMSDOnCommand(b *bench) {
	b.step(Added, windowAction)
	b.callAndHangUp()
	b.step("4.16.1", "Ask for a new MSD by SMS, and wait up to 30 s for the confirmation and the MSD.")
	sent := b.sendCommand(psap.MSDRequest(0))
	b.requireConfirmation(sent)
	b.requireRequestedMSD(sent)
}

func msdByNumber(b *bench) {
	b.step(Added, windowAction)
	last := b.callAndHangUp()
	b.step("4.18.1-2", "Ask for the MSD by SMS, with the number of the last one.")
	sent := b.sendCommand(psap.MSDRequest(int32(last.Message.ID)))
	b.step("4.18.3", "Wait for the confirmation.")
	b.requireConfirmation(sent)
	b.step("4.18.4", awaitMSDAction)
	b.requireRequestedMSD(sent)
}
