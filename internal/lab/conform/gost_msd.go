package conform

import (
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/msd"
)

// The actions that many tests share.
const (
	connectAction  = "Connect the unit to the bench, with power and ignition."
	numberAction   = "Read the emergency number with the diagnostic program."
	eraAction      = "See that the unit is in ERA."
	crashAction    = "Simulate an automatic call."
	sosAction      = "Press SOS."
	receiveAction  = "See what the emulator receives."
	noInbandAction = "Switch the emulator's in-band reception off."
	hangUpAction   = "End the call from the emulator."
)

// The way on which the position tests drive.
const (
	testCourse core.Degrees         = 128
	testSpeed  core.MetresPerSecond = 15
	// runUp gives the unit its two earlier positions.
	runUp = 12 * time.Second
)

func automaticInband(b *bench) {
	b.step("6.1.1.1", connectAction)
	b.powerOn()
	b.step("6.1.1.2", numberAction)
	b.requireNumbers()
	b.step("6.1.1.3", eraAction)
	b.ready()
	b.step("6.1.1.4", crashAction)
	b.simulateCrash()
	b.step("6.1.1.5", receiveAction)
	b.requireContents(b.requireInband(), b.incident)
}

func automaticSMS(b *bench) { bySMS(b, "6.1.2", crashAction, b.simulateCrash) }

func manualSMS(b *bench) { bySMS(b, "6.2.2", sosAction, b.pressSOS) }

func bySMS(b *bench, clause, action string, trigger func()) {
	b.step(clause+".1", connectAction)
	b.powerOn()
	b.step(clause+".2", noInbandAction)
	b.disableInband()
	b.step(clause+".3", eraAction)
	b.ready()
	b.step(clause+".4", action)
	trigger()
	b.step(clause+".5", "See that voice is connected, and nothing comes in-band.")
	b.requireVoiceOnly()
	b.step(clause+".6", receiveAction)
	b.requireContents(b.requireMSD(psap.SMS, smsTime).Message, b.incident)
}

func (b *bench) requireVoiceOnly() cellular.Call {
	call := b.requireEmergencyCall(callTime)
	b.requireVoice()
	b.requireNothing(psap.Inband)
	return call
}

func manualInband(b *bench) {
	b.step("6.2.1.1-3", "Apply power, check the emergency number, and wait for the indication of ERA.")
	b.powerOn()
	b.requireNumbers()
	b.requirePin(pins.StatusLamp, true)
	b.ready()
	b.step("6.2.1.4", sosAction)
	b.pressSOS()
	b.step("6.2.1.5", receiveAction)
	b.requireContents(b.requireInband(), b.incident)
}

// setOut is the first four steps of each test of the position.
func setOut(b *bench, clause string) {
	b.step(clause+".1-2", "Connect the unit to the bench, with power and ignition, and drive.")
	b.drive(testSpeed)
	b.powerOn()
	b.wait(runUp)
	b.step(clause+".3", numberAction)
	b.requireNumbers()
	b.step(clause+".4", eraAction)
	b.requireMode(core.ModeERA)
}

func trustedPosition(b *bench) {
	setOut(b, "6.3")
	b.step("6.3.5", crashAction)
	b.simulateCrash()
	b.step("6.3.6", receiveAction)
	m := b.requireInband()
	b.requireContents(m, b.incident)
	b.requireTrust(m, true)
	b.requireEarlierPositions(m, b.incident.drive)
}

func (b *bench) setSky(visible bool) {
	b.did("%s the GNSS antenna", either(visible, "uncovers", "covers"))
	b.Sky.SetSignal(visible)
}

func lastKnownPosition(b *bench) {
	setOut(b, "6.4")
	b.step("6.4.5", "Block the satellites' signals for 5 min, and drive on.")
	lastKnown := b.Sky.Drive()
	b.setSky(false)
	b.wait(5 * time.Minute)
	b.step("6.4.6", crashAction)
	b.simulateCrash()
	b.step("6.4.7", "See what the emulator receives. The position is to be that at which the signals were lost.")
	m := b.requireInband()
	b.requireVehicle(m)
	b.requirePosition(m, lastKnown)
	b.requireTrust(m, false)
	b.requireEvent(m, b.incident)
	b.requireEarlierPositions(m, lastKnown)
}

// erasePosition covers the antenna, for the lab's receiver needs no time for a first fix.
func (b *bench) erasePosition() {
	b.setSky(false)
	b.wait(fixAge)
	before := b.Sky.Receiver.State().ColdStarts
	b.did("erases the position with the diagnostic program")
	b.must("The position can be erased", b.diag.ErasePosition())
	met := b.within(reactionTime, func() bool { return b.Sky.Receiver.State().ColdStarts > before })
	b.require("The receiver is told to forget its ephemerides and almanacs", met, "%d cold starts", b.Sky.Receiver.State().ColdStarts-before)
	kept := b.memory().State.LastPlace != nil
	b.require("The unit's memory holds no position", !kept, "%s", either(kept, "it holds one", "none"))
}

func unknownPosition(b *bench) {
	setOut(b, "6.5")
	b.step("6.5.5", "Erase the last position, the ephemerides and the almanacs.")
	b.erasePosition()
	b.step("6.5.6", crashAction)
	b.simulateCrash()
	b.step("6.5.7", receiveAction)
	m := b.requireInband()
	b.requireVehicle(m)
	b.requireActivation(m, true)
	b.require("Both coordinates are 0x7FFFFFFF", m.Position == msd.Position{Lat: 0x7FFFFFFF, Lon: 0x7FFFFFFF}, "%s", place(m.Position))
	b.requireTrust(m, false)
}

func directionOfTravel(b *bench) {
	setOut(b, "6.6")
	b.step("6.6.5", crashAction)
	b.simulateCrash()
	b.step("6.6.6", receiveAction)
	m := b.requireInband()
	b.requireContents(m, b.incident)
	b.requireDirection(m, b.incident.drive)
}
