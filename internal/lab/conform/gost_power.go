package conform

import (
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/pins"
)

func backupBattery(b *bench) {
	b.step("6.14.1-2", "Apply external power and the ignition. "+eraAction)
	b.setBattery(100)
	b.ready()
	b.step("6.14.3", "Read the SMS number with the diagnostic program.")
	b.requireNumbers()
	b.step("6.14.4", "Set the times of answering and of registration after a call.")
	b.setTime(autoAnswerTime, 120*time.Minute)
	b.setTime(deregistrationTime, 120*time.Minute)
	b.step("6.14.5", "See that the battery is charged.")
	battery := b.status().Battery
	b.require("The unit finds its battery good", battery == core.BatteryGood, "%s", battery)
	b.step("6.14.6", sosAction)
	b.pressSOS()
	b.step("6.14.7", "Remove external power and the ignition.")
	b.powerOff()
	b.requireOnBattery()
	b.step("6.14.8", "Talk with the operator, at full volume.")
	b.requireEmergencyCall(callTime)
	b.requireVoice()
	b.fullVolume()
	b.step("6.14.9", "The operator talks for 5 min.")
	b.talk(5)
	b.step("6.14.10", hangUpAction)
	b.hangUp()
	b.step("6.14.11", "Leave the unit on its battery for 1 h, while the gauge falls to 40 %.")
	for percent := 90; percent >= 40; percent -= 10 {
		b.setBattery(percent)
		b.wait(10 * time.Minute)
	}
	b.requireOnBattery()
	b.step("6.14.12", "Call the unit from the emulator.")
	b.must("The unit can be reached", b.Module.CallBack(psap.Number))
	answered := b.within(callTime, b.Module.InCall)
	b.require("The unit answers", answered, "%s after %s", either(answered, "connected", "still ringing"), Lasting(time.Since(b.lastCall().At)))
	b.requireVoice()
	b.step("6.14.13", "The operator talks for 5 min, while the gauge reads 20 %.")
	b.setBattery(20)
	b.talk(5)
	b.step("6.14.14", "Time the second call.")
	call := b.lastCall()
	lasted := time.Since(call.ConnectedAt)
	b.require("It lasts at least 5 min", call.Incoming && call.EndedAt.IsZero() && lasted >= 5*time.Minute, "%s so far", Lasting(lasted))
}

func (b *bench) requireOnBattery() {
	s := b.status()
	b.require("The unit runs on its battery", !s.ExternalPower && s.Mode != core.ModeOff, "external power %t, mode %s", s.ExternalPower, s.Mode)
	b.requirePin(pins.PowerOff, false)
}

func networkRegistration(b *bench) {
	b.step("6.15.1", "Apply external power and the ignition.")
	b.ready()
	b.step("6.15.2", crashAction)
	b.simulateCrash()
	b.step("6.15.3", receiveAction)
	b.requireContents(b.requireInband(), b.incident)
	b.requireVoice()
	b.step("6.15.4", "End the call, and switch the ignition off.")
	b.hangUp()
	b.setIgnition(false)
	b.step("6.15.5", "Watch the registration.")
	b.requireDeregistration(deregistrationTime, b.lastCall().EndedAt)
}

func powerConsumption(b *bench) {
	b.step("6.16.1-2", "Apply external power and the ignition. "+eraAction)
	b.ready()
	b.step("6.16.3", "Read the SMS number, and set the times of answering and of registration after a call.")
	b.requireNumbers()
	b.setTime(autoAnswerTime, 5*time.Minute)
	b.setTime(deregistrationTime, 5*time.Minute)
	b.step("6.16.4", sosAction)
	b.pressSOS()
	b.step("6.16.5", "Talk with the operator.")
	b.requireEmergencyCall(callTime)
	b.requireVoice()
	b.step("6.16.6", "Turn the volume up.")
	b.fullVolume()
	b.step("6.16.7-8", "The operator talks for 3 min. The current is not measured.")
	b.talk(3)
	b.step("6.16.9", hangUpAction)
	b.hangUp()
	b.requireVoiceEnded()
	b.step("6.16.10", "Switch the ignition off.")
	b.setIgnition(false)
	b.step("6.16.11", "In place of the current, see what the unit switches off.")
	b.wait(reactionTime)
	for _, pin := range []pins.Pin{pins.GNSSPower, pins.StatusLamp, pins.FaultLamp, pins.Backlight, pins.RadioMute} {
		b.requirePin(pin, false)
	}
	b.requirePinStays(pins.GNSSPower, false, time.Minute)
	charging := b.Supplies.Memory.Charging()
	b.require("The charger is off", !charging, "%s", either(charging, "auto", "inhibit-charge"))
	b.requireDeregistration(deregistrationTime, b.lastCall().EndedAt)
}
