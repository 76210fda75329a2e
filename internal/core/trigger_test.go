package core

import (
	"testing"
	"time"
)

var (
	ignitionOff = line(InputIgnition, false)
	crashSignal = press(InputCrash, 20*time.Millisecond)
)

func TestTriggers(t *testing.T) {
	run(t, GOST54620,
		story("R-6.1a R-6.2 R-6.2.3a R-7.5.3.1a R-9.1.2 R-3.1.18 a crash calls as automatic",
			registered, crash, wantDials(AutomaticECall), wantMode(ModeEmergency)),
		story("R-6.1b R-7.5.3.3 R-9.1.2 SOS calls as manual",
			registered, sos, wantDials(ManualECall)),
		story("R-7.5.3.3 the call starts while SOS is still down",
			registered, line(InputSOS, true), wait(201*time.Millisecond), wantDials(ManualECall)),
		story("R-7.5.3.3 a press of just SOS_BUTTON_TIME does not call",
			registered, press(InputSOS, 200*time.Millisecond), wait(time.Minute), wantDials()),
		story("R-7.5.3.3 short presses do not add up",
			registered, repeat(20, press(InputSOS, 150*time.Millisecond), wait(30*time.Millisecond)), wantDials()),
		story("R-7.5.3.3 retrofit SOS works with the ignition off",
			registered, ignitionOff, wait(24*time.Hour), sos, wantDials(ManualECall)),
		story("R-7.5.3.4 factory-fit SOS needs the ignition",
			registered, ignitionOff, wait(time.Minute), sos, wantDials(),
			line(InputIgnition, true), sos, wantDials(ManualECall)).given(factoryFit),
		story("factory-fit SOS works after a call with the ignition off",
			afterCall, ignitionOff, wait(time.Minute), sos, wantDials(AutomaticECall, ManualECall)).given(factoryFit),
		story("R-7.5.3.1b a crash counts within the follow-up time",
			registered, ignitionOff, wait(4*time.Hour-time.Second), crash, wantDials(AutomaticECall)),
		story("R-7.5.3.1b a crash does not count after it",
			registered, ignitionOff, wait(4*time.Hour), crash, wantDials()),
		story("R-7.5.3.1c R-7.5.2.1 R-13.3.2 the vehicle's signal calls",
			registered, crashSignal, wantDials(AutomaticECall)).given(withSignal),
		story("R-7.5.2.1 the signal is off by default",
			registered, crashSignal, wantDials()),
		story("R-7.5.2.1 the sensor can be switched off",
			registered, crash, wantDials()).given(func(s *Settings) { s.CrashSensor = false }),
		story("R-7.5.3.2 factory-fit obeys the signal with the ignition on only",
			registered, ignitionOff, wait(time.Minute), crashSignal, wantDials(),
			line(InputIgnition, true), crashSignal, wantDials(AutomaticECall)).given(factoryFit),
		story("a collision that cuts the ignition first still calls",
			registered, ignitionOff, wait(100*time.Millisecond), crashSignal, wantDials(AutomaticECall)).given(factoryFit),
		story("lost lines do not leave the ignition off",
			registered, ignitionOff, wait(time.Hour), event(InputsLost{Inputs: 1<<inputCount - 1}), crash, wantDials(AutomaticECall)).given(factoryFit),
		story("R-6.7 no automatic calls, but SOS works",
			registered, crash, crashSignal, wantDials(), sos, wantDials(ManualECall),
		).given(func(s *Settings) { s.NoAutomatic, s.CrashSignal = true, true }),
		story("R-7.3.3 R-7.5.3.15 R-8.8.1.13 an unconfigured unit never dials",
			registered, crash, sos, event(SOSRequested{}), rungBack, wait(time.Hour),
			wantDials(), wantStored(), wantNetwork(false), wantMode(ModePassive)).given(unconfigured),
		story("a stuck SOS is a fault, and works again once released",
			registered, event(InputChanged{Input: InputSOS, Active: true, Initial: true}), wait(time.Hour),
			wantDials(), wantFault(FaultStuckSOS, true),
			line(InputSOS, false), wantFault(FaultStuckSOS, false), sos, wantDials(ManualECall)),
		story("a stuck crash line is a fault",
			registered, event(InputChanged{Input: InputCrash, Active: true, Initial: true}), line(InputCrash, true),
			wantDials(), wantFault(FaultStuckCrash, true)).given(withSignal),
		story("lines lost in mid-press are no press",
			registered, line(InputSOS, true), wait(50*time.Millisecond), event(InputsLost{Inputs: 1<<inputCount - 1}), wait(time.Minute), wantDials()),
		story("signal and sensor of one collision make one MSD, with the severity",
			crashSignal, wait(100*time.Millisecond), crash, registered, answered, wantStored(Pending),
			wantOffered("ASI15 × 100", severity, 231)).given(withSignal),
	)
}

func TestCancel(t *testing.T) {
	run(t, GOST54620,
		story("R-7.5.3.33 AUX cancels a manual call, and no SMS follows",
			registered, sos, rings, aux, wantCount[HangUp](1), wantMode(ModeERA), wantNetwork(false),
			end(EndLocal), wait(3*time.Hour), wantDials(ManualECall), wantCount[SendSMS](0), wantStored(Withdrawn)),
		story("R-8.8.1.8 the interface cancels too, between attempts as well",
			registered, event(SOSRequested{}), busy, event(CancelRequested{}), wait(time.Hour), wantDials(ManualECall)),
		story("R-7.5.3.33 not once connected",
			registered, sos, answered, aux, wantCount[HangUp](0)),
		story("R-7.5.3.33 nor when redialling a call that was connected",
			registered, sos, answered, drop, wait(time.Second), aux, wantCount[HangUp](0)),
		story("R-7.5.3.33 nor when it is not allowed",
			registered, sos, aux, wantCount[HangUp](0)).given(func(s *Settings) { s.CanCancel = false }),
		story("R-8.8.1.7 nor an automatic call",
			registered, crash, aux, wantCount[HangUp](0)),
		story("a cancelled call leaves the earlier call's window open",
			afterCall, sos, aux, wantNetwork(true), rungBack, wantCount[Answer](1)),
	)
}

func TestSecondCrash(t *testing.T) {
	run(t, GOST54620,
		story("while dialling for SOS: automatic, not cancellable, and the first MSD by SMS",
			registered, sos, wait(5*time.Second), crash, aux, wantCount[HangUp](0), busy, smsSent, wait(30*time.Second),
			wantDials(ManualECall, AutomaticECall), answered, wantOffered("ASI15 × 100", severity, 231),
			transferred, wantStored(DeliveredBySMS, DeliveredInband)),
		story("while talking: the call stays, and the MSD goes by SMS",
			talking, crash, wantCount[HangUp](0), wantVoice(true), smsSent, wantStored(DeliveredInband, DeliveredBySMS),
			hungUp, wait(time.Minute), wantDials(AutomaticECall)),
		story("while sending: the acknowledgement is the first MSD's alone",
			connected, wait(2*time.Second), started, crash, appAck, wantStored(DeliveredInband, Pending)),
		story("while sending in vain: both go by SMS",
			connected, wait(2*time.Second), started, crash, smsSent, wait(20*time.Second), smsSent,
			wantStored(DeliveredBySMS, DeliveredBySMS)),
		story("a request that crosses the new MSD does not strike it from the outbox",
			talking, crash, started, appAck, wantStored(DeliveredInband, Pending)),
		story("nor does its clear-down", talking, crash, started, appAck, wait(3*second), clearDown, wantStored(DeliveredInband, Pending)),
		story("a module that may have sent the earlier MSD is not believed",
			registered, sos, wait(second), crash, answered, transferred, smsSent, smsSent, wantStored(DeliveredBySMS, DeliveredBySMS)).given(byModule),
		story("during an emergency call that was found: it stays",
			event(ModemReady{Call: EmergencyCallFound}), answered, crash, wantCount[HangUp](0), drop, wait(6*second), wantDials(AutomaticECall)),
		story("during an incoming call: the emergency service is called",
			afterCall, rungBack, answered, crash, wantCount[HangUp](1), wantDials(AutomaticECall, AutomaticECall)),
	)
}
