package conform

import (
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
)

const (
	// callTime is allowed from a trigger to the call (GOST R 54620 7.5.1).
	callTime = 20 * time.Second
	// diallingTime is well over the 5 min for which a unit dials by default.
	diallingTime = 10 * time.Minute
)

func (b *bench) disableInband() {
	b.did("switches the emulator's in-band modem off")
	b.PSAP.SetOperator(psap.Operator{Request: psap.NoModem, Speak: true})
}

// setService has the emulator refuse calls and SMS, or take them again.
func (b *bench) setService(on bool) {
	b.did("has the emulator %s calls and data", either(on, "accept", "refuse"))
	b.Module.FailSMS(!on)
	if b.Module.SetPickup(cellular.IsBusy); on {
		b.Module.SetPickup(cellular.Answers)
	}
}

func (b *bench) lastCall() (call cellular.Call) {
	if calls := b.Module.Calls(); len(calls) > 0 {
		call = calls[len(calls)-1]
	}
	return call
}

// requireEmergencyCall waits for the incident's call, and holds it to
// GOST R 54620 9.1.2.
func (b *bench) requireEmergencyCall(limit time.Duration) cellular.Call {
	var call cellular.Call
	connected := b.within(limit, func() bool {
		call = b.lastCall()
		return call.Connected() && !call.Incoming && !call.At.Before(b.incident.at)
	})
	if !connected {
		b.require("The emergency call is connected", false, "not within %s, after %d dials in all", Lasting(limit), len(b.Module.Dials()))
	}
	b.require("The emergency call is connected", true, "%s after the trigger", Lasting(call.ConnectedAt.Sub(b.incident.at)))
	want := cellular.Manual
	if b.incident.automatic {
		want = cellular.Automatic
	}
	b.require("It is an eCall of the category "+want.String(), call.Emergency && call.Category == want,
		"%s: %s call, %v", call.Command, either(call.Emergency, "an emergency", "an ordinary"), call.Category)
	return call
}

// voices is how much speech each end has heard.
type voices struct{ cabin, operator time.Duration }

func (b *bench) voices() voices {
	v := voices{cabin: b.Cabin.Heard().Speech()}
	for _, call := range b.PSAP.Calls() {
		v.operator += call.Cabin
	}
	return v
}

func (b *bench) voicesSince(before voices) voices {
	now := b.voices()
	return voices{now.cabin - before.cabin, now.operator - before.operator}
}

func (b *bench) requireVoice() {
	const enough, patience = time.Second, 30 * time.Second
	var heard voices
	before := b.voices()
	met := b.within(patience, func() bool {
		heard = b.voicesSince(before)
		return min(heard.cabin, heard.operator) >= enough
	})
	b.require("There is voice both ways", met, "the cabin heard %s of the operator's speech, and the operator %s of the cabin's",
		Lasting(heard.cabin), Lasting(heard.operator))
}

// talk has the operator speak, and wants the cabin to hear it in every minute. The
// operator pauses for three fifths of the time.
func (b *bench) talk(minutes int) {
	const enough = 12 * time.Second
	least := time.Minute
	for range minutes {
		before := b.voices()
		b.wait(time.Minute)
		least = min(least, b.voicesSince(before).cabin)
	}
	b.require("The call lasts, and the cabin hears the operator throughout", b.Module.InCall() && least >= enough,
		"the call is %s after %d min; at least %s of speech in each minute", either(b.Module.InCall(), "up", "down"), minutes, Lasting(least))
}

// hangUp ends the call from the emulator's side.
func (b *bench) hangUp() {
	b.did("ends the call from the emulator")
	b.must("The call is still up for the emulator to end", b.Module.HangUp())
	b.requireMode(core.ModeERA)
}

func (b *bench) requireVoiceEnded() {
	b.wait(time.Second) // for the sound that is on its way
	before, dials := b.voices(), len(b.Module.Dials())
	b.wait(3 * time.Second)
	heard, dials := b.voicesSince(before), len(b.Module.Dials())-dials
	b.require("Voice has ended", !b.Module.InCall() && heard == voices{} && dials == 0,
		"%s; %s of speech and %d dials in 3 s", either(b.Module.InCall(), "a call is up", "no call"), Lasting(heard.cabin+heard.operator), dials)
}

// requireNothing wants no MSD by that way but those already judged.
func (b *bench) requireNothing(via psap.Via) {
	arrived := 0
	for _, m := range b.PSAP.MSDs()[b.judged:] {
		if m.Via == via {
			arrived++
		}
	}
	b.require("Nothing arrives "+either(via == psap.SMS, "by SMS", "in-band"), arrived == 0, "%d MSDs, %s after the trigger",
		arrived, Lasting(time.Since(b.incident.at)))
}

func (b *bench) awaitEndOfDialling() { b.requireModeWithin(core.ModeERA, diallingTime) }

func (b *bench) requireRegistered() {
	met := b.within(reactionTime, func() bool { return b.Module.Registered() && b.status().Registration == core.Registered.String() })
	b.require("The unit is registered", met, "the network has it %s; the unit says %q",
		either(b.Module.Registered(), "registered", "unregistered"), b.status().Registration)
}

// requireDeregistration wants the unit on the network from then on for as long as
// the parameter says, and no longer.
func (b *bench) requireDeregistration(p parameter, from time.Time) {
	const early, late = 5 * time.Second, 10 * time.Second
	period := b.readTime(p)
	b.wait(time.Until(from.Add(period - early)))
	b.requireRegistered()
	b.wait(early + late)
	left, observed := time.Duration(0), "it is still registered"
	for _, r := range b.Module.Registrations() {
		if !r.Registered && r.At.After(from) {
			left = r.At.Sub(from)
			observed = "it left the network after " + Lasting(left)
			break
		}
	}
	b.require("It deregisters when "+p.name+", "+Lasting(period)+", runs out", left > period-early && !b.Module.Registered(), "%s", observed)
	said := b.status().Registration
	b.require("The diagnostic program shows that", said != core.Registered.String(), "%q", said)
}
