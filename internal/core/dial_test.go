package core

import (
	"testing"
	"time"
)

const second = time.Second

func TestDialling(t *testing.T) {
	busyFor := func(n int) step { return repeat(n, wait(3*second), busy, wait(27*second)) }
	run(t, GOST54620,
		story("R-8.10.9 the MSD is on disk before the dial", func(u *unit) {
			u.play(registered)
			u.diskStuck = true
			u.play(crash, wantCount[SaveRecord](1), wantDials(), event(RecordSaved{ID: 1}), wantTimes[Dial](0))
		}),
		story("a stuck disk gets 200 ms",
			func(u *unit) { u.diskStuck = true }, registered, crash, wait(second), wantTimes[Dial](200*time.Millisecond)),
		story("a full disk costs no time, and the MSD goes from memory",
			func(u *unit) { u.diskFails = true }, registered, crash, wantTimes[Dial](0), answered, wantOfferedID(1)),
		story("R-9.3.4 R-7.5.3.40 U-15.2.3.1 registration starts at once, and the dial follows it at once",
			crash, wantNetwork(true), wantPhase(PhaseRegistering), wait(2*second), registered, wantTimes[Dial](2*second)),
		story("R-7.5.1b with no registration or SIM it dials all the same",
			crash, wait(20*second), wantTimes[Dial](5*second)),
		story("R-9.3.1a an eCall-only SIM is not waited for",
			event(RegistrationChanged{State: RegistersOnDial}), crash, wantTimes[Dial](0)),
		story("a modem that comes up late is dialled on",
			event(ModemLost{}), crash, wait(time.Minute), wantDials(), event(ModemReady{}), registered, wantTimes[Dial](time.Minute)),
		story("R-7.5.3.31 ten automatic attempts, spread over the time",
			registered, crash, busyFor(2), wantTimes[Dial](0, 30*second, 60*second),
			busyFor(8), wantMode(ModeERA), wait(time.Minute), wantCount[Dial](10)),
		story("R-7.5.3.32a manual attempts have their own limit",
			registered, event(SOSRequested{}), busy, wait(150*second), busy, wantMode(ModeERA), wantCount[Dial](2),
		).given(func(s *Settings) { s.Timers.ManualAttempts = 2 }),
		story("R-7.5.3.30 R-7.5.3.35 dialling ends with its time; then the SMS, and the window",
			registered, crash, rings, wait(5*time.Minute), wantTimes[HangUp](5*time.Minute), wantMode(ModeERA),
			wait(second), smsSent, wantStored(DeliveredBySMS), rungBack, wantCount[Answer](1)),
		story("an attempt that neither rings nor fails is made again",
			registered, crash, wait(61*second), wantTimes[HangUp](time.Minute), wantTimes[Dial](0, 61*second)),
		story("G-6.13.10 no service uses no attempt, and its return dials at once",
			event(SOSRequested{}), wait(5*second), repeat(17, end(EndNoNetwork), wait(10*second)), end(EndOther),
			wait(5*second), registered, wantCount[Dial](19), answered, wantPushes(true)),
		story("a refused eCall command is followed at once by a plain call, and a fault",
			registered, crash, end(EndUnsupported), wantDials(AutomaticECall, PlainEmergency), wantTimes[Dial](0, 0),
			answered, wantFault(FaultPlainCall, true), wantPushes(true)),
		story("a modem that refuses both does not spin",
			registered, crash, end(EndUnsupported), end(EndUnsupported), wantCount[Dial](2), wait(30*second),
			wantDials(AutomaticECall, PlainEmergency, AutomaticECall)),
		story("an attempt lost with the modem does not count",
			registered, event(SOSRequested{}), event(ModemLost{}), wait(10*second), event(ModemReady{}), registered,
			wantTimes[Dial](0, 10*second)).given(func(s *Settings) { s.Timers.ManualAttempts = 1 }),
		story("an unanswered call that the network clears normally is tried again",
			registered, crash, rings, hungUp, wait(30*second), wantCount[Dial](2)),
		story("a crash line that pulses does not put the dial off",
			repeat(3, crashSignal, wait(4*second)), wantTimes[Dial](5*second)).given(withSignal),
		story("few attempts are not spread too thin",
			registered, crash, busy, wait(3*time.Minute), wantCount[Dial](2)).given(func(s *Settings) { s.Timers.DialDuration = 10 * time.Hour }),
		story("power that returns in time finds the call still owed",
			registered, crash, onBattery(BatteryEmpty), wantCount[HangUp](1), wait(3*second), wantCount[Dial](1), mains(BatteryEmpty), wantCount[Dial](2)),
		story("SOS while dialling changes nothing",
			registered, crash, sos, wantDials(AutomaticECall), wantStored(Pending)),
	)
}

func TestRedial(t *testing.T) {
	redialled := steps(drop, wait(second), answered)
	run(t, GOST54620,
		story("R-7.5.3.37 a drop is redialled, marked as before",
			talking, drop, wantPhase(PhaseRedialWait), wantOutput(OutputRadioMute, true), wait(second),
			wantDials(AutomaticECall, AutomaticECall)),
		story("R-7.5.1.1 before the request", connected, wait(3*second), redialled, wantPushes(true, true), wantOfferedID(1)),
		story("R-7.5.1.1 R-V.2b before AL-ACK", connected, started, linkAck, redialled, wantPushes(true, true), wantOfferedID(2)),
		story("R-7.5.1.2 after AL-ACK", talking, redialled, wantPushes(true, false), wantVoice(true)),
		story("R-7.5.1.2 after 20 s", connected, wait(20*second), redialled, wantPushes(true, false), wantVoice(true)),
		story("a drop earns a fresh budget",
			talking, wait(10*time.Minute), drop, wait(second), repeat(9, busy, wait(30*second)), wantCount[Dial](11),
			wantMode(ModeEmergency)),
		story("a call that keeps dropping is given up",
			talking, repeat(2, redialled), drop, wait(time.Hour), wantCount[Dial](3), wantMode(ModeERA),
		).given(func(s *Settings) { s.MaxDrops = 2 }),
		story("a modem reset in a call is a drop",
			talking, event(ModemLost{}), wait(15*second), wantVoice(true), event(ModemReady{}), registered, wait(second),
			wantCount[Dial](2)),
		story("a call that outlives the port goes on",
			talking, event(ModemLost{}), event(ModemReady{Call: EmergencyCallFound}), wantCount[AdoptCall](1), answered,
			wantVoice(true), wantCount[StartAudio](1), hungUp, wantMode(ModeERA)),
		story("a call between redials is answered, and does not end the duty to call",
			talking, drop, wait(second), busy, rungBack, answered, wantVoice(true), hungUp, wait(second), wantCount[Dial](3)),
		story("unless it brings a clear-down",
			talking, drop, wait(second), busy, rungBack, answered, started, clearDown, wait(time.Hour), wantCount[Dial](2)),
		story("nobody is answered before the first connection",
			registered, crash, busy, rungBack, wantCount[Answer](0)),
	)
}

func TestOrderings(t *testing.T) {
	over := steps(wait(time.Hour), wantCount[Dial](1), wantCount[SendSMS](0), wantStored(DeliveredInband), wantMode(ModeERA))
	sending := steps(connected, started)
	for _, p := range Profiles {
		t.Run(p.Name, func(t *testing.T) {
			run(t, p,
				story("clear-down, then the call ends", sending, clearDown, wantCount[HangUp](1), drop, over),
				story("the call ends with no cause, then clear-down", sending, drop, wait(200*time.Millisecond), clearDown, over),
				story("the call is cleared, then clear-down", sending, hungUp, wait(200*time.Millisecond), clearDown, over),
				story("AL-ACK, then the call is cleared", sending, appAck, hungUp, over),
				story("the call is cleared, then AL-ACK", sending, hungUp, wait(200*time.Millisecond), appAck, over),
				story("another call's end is not ours",
					talking, event(CallEnded{Call: 99, Cause: EndNormal}), event(Transfer{Call: 99, Step: TransferClearDown}),
					wantPhase(PhaseVoice), wantCount[HangUp](0)),
				story("an earlier attempt's end is not the present one's",
					talking, drop, wait(second), answered, event(CallEnded{Call: 1, Cause: EndNormal}), wantMode(ModeEmergency)),
				story("R-9.1.5a a request after the acknowledgement gets an MSD",
					talking, wait(time.Minute), wantOfferedID(2), started, wantVoice(false), appAck, wantVoice(true), wantOfferedID(3)),
				story("the shorter registration time does not stop auto-answer",
					afterCall, wait(15*time.Minute), wantNetwork(true), rungBack, wantCount[Answer](1),
				).given(func(s *Settings) { s.Timers.Registered = 5 * time.Minute }),
				story("the call's own timers do not stop auto-answer",
					talking, wait(59*time.Minute), hungUp, wait(19*time.Minute), rungBack, answered, wait(30*time.Minute),
					wantPhase(PhaseVoice)),
			)
		})
	}
}
