package conform

import (
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// withAntennaSense fits a module that can tell whether its antenna is there.
func withAntennaSense(o *world.Options) {
	o.Module.Dialect, o.Settings["modem.antenna_sense"] = cellular.UBlox, "true"
}

// A part is something that the tester can disconnect.
type part struct {
	name string
	// check is its name in the self-test and the MSD.
	check   string
	connect func(b *bench, connected bool)
}

var (
	modemAntenna = part{"the GSM/UMTS antenna", "modem_antenna", func(b *bench, connected bool) {
		b.Module.SetAntenna(map[bool]cellular.Antenna{true: cellular.AntennaGood, false: cellular.AntennaOpen}[connected])
	}}
	gnssAntenna = part{"the GNSS antenna", "gnss_antenna", func(b *bench, connected bool) {
		b.Sky.SetAntenna(map[bool]world.Antenna{true: world.AntennaGood, false: world.AntennaOpen}[connected])
	}}
	microphone  = part{"the microphone", "mic_connection", func(b *bench, connected bool) { b.Cabin.SetMicrophone(connected) }}
	loudspeaker = part{"the loudspeaker", "speakers", func(b *bench, connected bool) { b.Cabin.SetSpeaker(connected) }}
)

func (b *bench) setConnected(p part, connected bool) {
	b.did("%s %s", either(connected, "connects", "disconnects"), p.name)
	p.connect(b, connected)
}

func statusIndicators(b *bench) {
	b.step("6.8.1-2", "Apply external power and the ignition.")
	b.powerOn()
	b.step("6.8.3", "Time the red lamp.")
	b.within(15*time.Second, func() bool { return len(b.output(pins.FaultLamp)) >= 2 })
	var lit time.Duration
	lamp := b.output(pins.FaultLamp)
	if len(lamp) >= 2 {
		lit = lamp[1].Sub(lamp[0])
	}
	b.require("It is lit for 3 to 10 s", lit >= 3*time.Second && lit <= 10*time.Second, "%s", either(lamp.active(), "it stays lit", Lasting(lit)))
	b.step("6.8.4", eraAction)
	b.requireMode(core.ModeERA)
	b.requireSteadyLamp()

	indicateCall(b)
	indicateImpossibleCall(b)
	// The standard asks for any one of the three.
	for _, p := range []part{modemAntenna, gnssAntenna, microphone} {
		indicateFault(b, p)
	}
	indicateModes(b)
	indicateBattery(b)
}

func indicateCall(b *bench) {
	b.step("6.8.5", numberAction)
	b.requireNumbers()
	b.step("6.8.6", "Press SOS. The emulator lets the call ring for 3 s.")
	b.Module.SetAnswerDelay(3 * time.Second)
	b.pressSOS()
	b.step("6.8.7", "Look for the indication of an emergency call.")
	b.requirePin(pins.ECallMode, true)
	b.step("6.8.8", "Look for the indication of dialling.")
	dialling := b.requireBlink(connectingBlink, b.incident.at)
	b.step("6.8.9", "Look for the indication of the MSD's transfer.")
	sending := b.requireBlink(sendingBlink, dialling)
	b.step("6.8.10", receiveAction)
	b.requireContents(b.requireInband(), b.incident)
	b.step("6.8.11", "Talk with the operator.")
	b.requireVoice()
	b.requireBlink(voiceBlink, sending)
	b.step("6.8.12", hangUpAction)
	b.hangUp()
	b.requireVoiceEnded()
	b.step("6.8.13", "See that the emergency call is no longer shown.")
	b.requirePin(pins.ECallMode, false)
	b.requireSteadyLamp()
}

func indicateImpossibleCall(b *bench) {
	b.step("6.8.14", refuseAction)
	b.setService(false)
	b.step("6.8.15", crashAction)
	b.simulateCrash()
	b.step("6.8.16", "See what the emulator receives, until the unit stops dialling.")
	b.awaitEndOfDialling()
	b.requireNothing(psap.Inband)
	b.requireNothing(psap.SMS)
	b.step("6.8.17", "Look for the indication that a call is impossible.")
	b.requireBlink(impossibleBlink, time.Now())
}

func indicateFault(b *bench, p part) {
	b.step("6.8.18", "Remove external power, and disconnect "+p.name+".")
	b.powerOff()
	b.setConnected(p, false)
	b.step("6.8.19-20", "Apply power. "+eraAction)
	b.ready()
	b.step("6.8.21", "Look for the indication of a fault.")
	b.requireFaultLamp(true)
	b.requireVerdict(p.check, core.Failed, 0)
	b.step("6.8.22-23", "Remove external power, and connect "+p.name+".")
	b.powerOff()
	b.setConnected(p, true)
	b.step("6.8.24-25", "Apply power. "+eraAction)
	b.ready()
	b.step("6.8.26", "See that no fault is shown.")
	b.requireFaultLamp(false)
}

func indicateModes(b *bench) {
	b.step("6.8.27", testNumberAction)
	b.requireValue(ecallTestNumber, testNumber)
	b.step("6.8.28", auxAction)
	b.pressAUX()
	b.step("6.8.29", "Look for the indication of Test mode.")
	b.requireBlink(testBlink, time.Now())
	b.step("6.8.30", "Remove external power.")
	b.powerOff()
	b.step("6.8.31", "Apply power. "+eraAction)
	b.ready()
	b.step("6.8.32", "Enter Garage mode by D-Bus. The manual bars AUX from it while a call-back is awaited.")
	b.must("The unit enters Garage mode", b.diag.EnterGarage())
	b.step("6.8.33", "Look for the indication of Garage mode.")
	b.requireBlink(garageBlink, time.Now())
	b.step("6.8.34", "Leave Garage mode.")
	b.must("The unit leaves Garage mode", b.diag.LeaveGarage())
	b.requireMode(core.ModeERA)
	b.requireSteadyLamp()
	b.requireFaultLamp(false)
}

// indicateBattery looks twice, since a unit with neither supply can light no lamp.
func indicateBattery(b *bench) {
	b.step("6.8.35", "Remove external power, and run the battery down to 15 %.")
	b.setSupply(false)
	b.setBattery(15)
	b.wait(lossTime)
	b.step("6.8.36", "Look for the indication of a low battery or a fault.")
	b.requireFaultLamp(true)
	b.requireVerdict("battery_low", core.Failed, 0)
	b.step("6.8.35", "Fit a flat battery, and apply power again.")
	b.setBattery(0)
	b.powerOff()
	b.ready()
	b.step("6.8.36", "Look for the indication of a low battery or a fault.")
	b.requireFaultLamp(true)
	b.requireVerdict("battery_low", core.Failed, 0)
}
