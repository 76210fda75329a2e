package core

import (
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

func TestRestart(t *testing.T) {
	finds := func(call FoundCall) step { return steps(restart(second), event(ModemReady{Call: call}), registered) }
	live, gone := finds(EmergencyCallFound), finds(NoCallFound)
	undisturbed := steps(wantCount[Dial](1), wantCount[HangUp](0), wantCount[AdoptCall](1))
	run(t, GOST54620,
		story("before the dial: it dials", crash, gone, wantDials(AutomaticECall), wantOutput(OutputRadioMute, true)),
		story("while ringing: it waits for the answer", registered, crash, live, answered, wantPushes(true), undisturbed),
		story("while sending: the MSD goes again",
			connected, started, live, answered, wantPushes(true, true), transferred, wantStored(DeliveredInband), undisturbed),
		story("while talking: voice opens at once", talking, live, answered, wantVoice(true), wantPushes(true, false), undisturbed),
		story("a call that the modem does not name as an emergency is ours all the same",
			talking, finds(OtherCallFound), answered, undisturbed),
		story("a caller that the emergency was replacing is not taken for it",
			afterCall, rungBack, answered, crash, finds(OtherCallFound), wantCount[AdoptCall](0), wantCount[Dial](3)),
		story("nor is a test call",
			registered, aux, sos, answered, crash, event(ModemLost{}), event(ModemReady{Call: OtherCallFound}), registered,
			wantCount[AdoptCall](0), wantDials(TestCall, AutomaticECall, AutomaticECall)),
		story("the MSD keeps the place of the crash, not an older stored one",
			fixAt(55, 37), wait(14*time.Minute), fixAt(55.2, 37), connected, started,
			func(u *unit) { u.state.LastPlace = &Place{55, 37} }, gone, wait(second), answered, wantPosition(msd.PositionOf(55.2, 37), false)),
		story("and so does a later call",
			fixAt(55, 37), wait(14*time.Minute), fixAt(55.2, 37), afterCall, gone, sos, answered, wantPosition(msd.PositionOf(55.2, 37), false)),
		story("CCFT runs on", talking, wait(30*time.Minute), live, answered, wait(time.Hour), wantTimes[HangUp](time.Hour)),
		story("a call that died with the daemon is redialled",
			talking, wait(30*time.Minute), gone, wait(second), wantDials(AutomaticECall, AutomaticECall)),
		story("the network is never let go meanwhile",
			talking, live, wantList("network", mapped(func(a SetNetwork) bool { return a.On }), false, true, true)),
		story("the attempts stay counted",
			registered, crash, busy, gone, busy, wantMode(ModeERA)).given(func(s *Settings) { s.Timers.AutomaticAttempts = 2 }),
		story("after the call: no dial, and the window runs on",
			afterCall, wait(10*time.Minute), gone, wantNetwork(true), wait(9*time.Minute), rungBack, wantCount[Answer](1), wantCount[Dial](1)),
		story("in a call-back: it is taken up", afterCall, rungBack, answered, finds(OtherCallFound), answered, wantVoice(true), undisturbed),
		story("a call-back that died is not redialled", afterCall, rungBack, answered, gone, wait(time.Hour), wantCount[Dial](1)),
		story("after a cancel: no dial", registered, sos, aux, gone, wait(time.Hour), wantCount[Dial](1)),
		story("days later: no dial, and the MSD by SMS",
			crash, restart(72*time.Hour), event(ModemReady{}), registered, wait(second), smsSent, wantDials(), wantNetwork(false)),
		story("a power cut of unknown length: it dials if the MSD is not delivered",
			connected, reboot(time.Minute, true), event(ModemReady{}), registered, wait(second), wantCount[Dial](2)),
		story("or if nobody has spoken yet",
			registered, crash, busy, smsSent, reboot(time.Minute, true), event(ModemReady{}), registered, wantCount[Dial](2)).given(noInband),
		story("and otherwise waits for a call-back",
			talking, reboot(time.Minute, true), event(ModemReady{}), registered, wait(time.Minute), wantCount[Dial](1),
			rungBack, wantCount[Answer](1)),
		story("with no record: an emergency call gets its voice, and is never redialled",
			live, answered, wantVoice(true), wantNetwork(true), wantOfferedID(1), drop, wait(time.Hour), wantDials(), wantCount[SendSMS](0)),
		story("with no record: another call is left alone", finds(OtherCallFound), wantCount[AdoptCall](0), wantCount[HangUp](0)),
		story("a trigger does not take another call for its own",
			restart(0), crash, event(ModemReady{Call: OtherCallFound}), registered, wantCount[AdoptCall](0), wantDials(AutomaticECall)),
		story("a unit that is no longer configured does not dial",
			crash, func(u *unit) { u.settings.Configured = false }, gone, wait(time.Hour), wantDials(), wantMode(ModePassive)),
	)
}
