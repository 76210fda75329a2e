package conform

import (
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/pins"
)

func handsFree(b *bench) {
	b.step("6.7.1-2", "Apply external power and the ignition.")
	b.powerOn()
	b.step("6.7.3", eraAction)
	b.ready()
	b.step("6.7.4", "Read the output that mutes the radio.")
	b.requirePinStays(pins.RadioMute, false, time.Second)
	b.step("6.7.5", numberAction)
	b.requireNumbers()
	b.step("6.7.6", "Press SOS, and talk with the operator.")
	b.pressSOS()
	b.requireEmergencyCall(callTime)
	b.requireVoice()
	b.step("6.7.7", "Read the output that mutes the radio.")
	b.requirePinStays(pins.RadioMute, true, time.Second)
	b.step("6.7.8", hangUpAction)
	b.hangUp()
	b.requireVoiceEnded()
	b.step("6.7.9", "Read the output that mutes the radio.")
	b.requirePin(pins.RadioMute, false)
}

func cancelling(b *bench) {
	const ringing = 10 * time.Second
	b.step("6.12.1-2", "Connect the unit to the bench, with power and ignition. The emulator lets calls ring for 10 s.")
	b.Module.SetAnswerDelay(ringing)
	b.powerOn()
	b.step("6.12.3", eraAction)
	b.ready()
	b.step("6.12.4", sosAction)
	b.pressSOS()
	b.step("6.12.5", "As soon as dialling begins, press AUX.")
	dialled := b.within(callTime, func() bool { return len(b.Module.Dials()) > 0 })
	b.require("Dialling begins", dialled, "%s", either(dialled, b.lastCall().Command, "nothing was dialled"))
	b.pressAUX()
	b.step("6.12.6", "See that dialling has stopped.")
	b.wait(3 * ringing)
	call, dials := b.lastCall(), len(b.Module.Dials())
	byUnit := call.EndedBy == cellular.ByHost || call.EndedBy == cellular.ByAbort
	b.require("The unit hangs up before the answer, and dials no more", byUnit && !call.Connected() && dials == 1,
		"the call was %s, and its end is: %v; %d dial in all", either(call.Connected(), "answered", "never answered"), call.EndedBy, dials)
	b.requireMode(core.ModeERA)
}

func backlight(b *bench) {
	b.step("6.23.1", "Apply external power and the ignition.")
	b.ready()
	b.step("6.23.2", "Read the output that lights the button.")
	b.requirePinStays(pins.Backlight, true, reactionTime)
}
