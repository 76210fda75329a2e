package core

import (
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

func wantStep(s TestStep) step {
	return want("test step", func(u *unit) TestStep { return u.m.Status().TestStep }, s)
}

func wantDiagnostics(flags msd.Flags[msd.Fault]) step {
	return wantOffered("diagnostics", func(m msd.Message) msd.Flags[msd.Fault] {
		block, _ := m.ERA()
		return block.Diagnostics.Value
	}, flags)
}

func wantCheck(flag msd.Fault, v Verdict) step {
	return want("check of "+flag.String(), func(u *unit) Verdict {
		for _, c := range u.m.Status().Checks {
			if c.Name == flag.String() {
				return c.Verdict
			}
		}
		return ""
	}, v)
}

func fault(f Fault, active bool) step { return event(FaultChanged{Fault: f, Active: active}) }

func withLamp(s *Settings) { s.Fitted.StatusLamp = true }

func TestTestMode(t *testing.T) {
	wired := steps(event(InputChanged{Input: InputSOS, Initial: true}), event(InputChanged{Input: InputIgnition, Active: true, Initial: true}))
	const dialogue = msd.FaultSpeakers | msd.FaultMicConnection | msd.FaultMic | msd.FaultStatusIndicator | msd.FaultUIM | msd.FaultIgnitionLine
	reporting := steps(registered, aux, aux, aux, wantStep(TestReporting))
	run(t, GOST54620,
		story("R-7.6.4 R-7.6.12a R-7.6.12b R-7.6.12c R-7.6.12d R-7.6.12e R-7.6.12f R-7.6.12g R-7.6.13 R-7.6.14 R-7.6.15a R-7.6.16 R-V.4.2b "+
			"the whole dialogue, and its MSD",
			wired, registered, fault(FaultCrashSensor, false), mains(BatteryGood), aux, wantCount[SelfTest](2),
			wantStep(TestSpeaker), wantOutput(OutputRadioMute, true), aux, wantStep(TestMicrophone), wantPrompt(PromptTestHeard), aux,
			wait(10*second), wantStep(TestLamps), wantOutput(OutputFaultLamp, true), aux, wantStep(TestSOS), aux, wantStep(TestSOS), sos,
			wantStep(TestIgnition), wait(second), ignitionOff, wait(3*second), ignitionOn, wantDials(TestCall),
			want("number", func(u *unit) string { return last[Dial](u).Number }, testNumber), answered,
			wantOffered("test call", func(m msd.Message) bool { return m.TestCall && !m.Automatic }, true),
			wantDiagnostics(msd.Flags[msd.Fault]{False: dialogue | msd.FaultCrashSensor | msd.FaultBatteryLow}),
			transferred, wantCount[HangUp](1), wantCount[SetVoice](0), wantMode(ModeERA), wantPrompt(PromptTestPassed), wantStored(),
		).given(withLamp),
		story("silence or a no is a fault, in the MSD, on the lamp and in the announcement; until the next ignition",
			registered, aux, event(TestAnswered{Yes: false}), wait(20*second), answered,
			wantDiagnostics(msd.Flags[msd.Fault]{True: msd.FaultSpeakers | msd.FaultMicConnection | msd.FaultMic}), transferred,
			wantPrompt(PromptTestFailed), wantOutput(OutputFaultLamp, true), ignitionOff, ignitionOn, wait(5*second), wantOutput(OutputFaultLamp, false)),
		story("R-7.6.12c a recent change of the ignition stands in",
			wired, ignitionOff, ignitionOn, registered, aux, aux, aux, sos, wantStep(TestReporting), wantCheck(msd.FaultIgnitionLine, Passed)),
		story("an ignition that stays off ends the test", wired, aux, aux, aux, sos, ignitionOff, wait(20*second), wantMode(ModeERA), wantDials()),
		story("R-7.6.2 not moving, nor asleep, nor on battery",
			fixAt(55, 37), wait(59*second), aux, wantMode(ModeERA), wait(second), ignitionOff, aux, wantMode(ModeERA),
			ignitionOn, onBattery(BatteryGood), aux, wantMode(ModeERA), mains(BatteryGood), aux, wantMode(ModeTest)),
		story("R-7.6.9 a second test waits its period; an emergency does not",
			reporting, answered, transferred, aux, wantMode(ModeERA), sos, wantDials(TestCall, ManualECall), aux, wait(5*time.Minute), aux, wantMode(ModeTest)),
		story("R-7.6.9 a power cycle lifts that wait, on the battery too; other news of the supplies does not",
			reporting, answered, transferred, mains(BatteryGood), aux, wantMode(ModeERA),
			onBattery(BatteryGood), mains(BatteryGood), aux, wantMode(ModeTest)),
		story("R-7.6.7 R-A.1b R-9.2.3 after it the unit stays registered for parameters, but answers and places no call",
			reporting, answered, transferred, rungBack, orderCall(), smsSent, orderMSD, smsSent, ordered(0x0223, nil, func(o *order) { o.command.Action = 1 }),
			wantCount[ParameterCommand](1), wait(119*second), wantNetwork(true), wait(second), wantNetwork(false),
			wantCount[Answer](0), wantDials(TestCall), wantSMSMessages[uint8]("identifiers", nil)),
		story("a test call is never made plain, sent by SMS or resumed",
			reporting, end(EndUnsupported), answered, wait(20*second), wantMode(ModeERA), wait(5*time.Minute), reporting, restart(second),
			event(ModemReady{}), registered, wait(time.Hour), wantDials(TestCall, TestCall, TestCall), wantCount[SendSMS](0)),
		story("with no number there is no call",
			registered, aux, aux, aux, wantMode(ModeERA), wantDials(), wantPrompt(PromptTestPassed)).given(func(s *Settings) { s.Test.Number = "" }),
		story("the emergency before it is still the one that the operator can ask for",
			afterCall, reporting, answered, transferred, rungBack, answered, wantOfferedID(2),
			wantOffered("test call", func(m msd.Message) bool { return m.TestCall }, false)),
		story("a call-back ends the dialogue", afterCall, aux, rungBack, wantMode(ModeEmergency)),
	)
}

func TestSelfTest(t *testing.T) {
	var stories []scenario
	for _, tt := range []struct {
		clause string
		fault  Fault
		flag   msd.Fault
	}{
		{"R-6.17.6a", FaultImage, msd.FaultFirmwareImage},
		{"R-6.17.6b", FaultModem, msd.FaultModemInterface},
		{"R-6.17.6c", FaultGNSS, msd.FaultGNSSReceiver},
		{"R-6.17.6d", FaultRAIM, msd.FaultRAIM},
		{"R-6.17.6e R-8.11.10", FaultBattery, msd.FaultBattery},
		{"R-6.17.6f", FaultGNSSAntenna, msd.FaultGNSSAntenna},
		{"R-6.17.6g", FaultModemAntenna, msd.FaultModemAntenna},
		{"R-6.17.6h R-8.7.6", FaultCrashSensor, msd.FaultCrashSensor},
		{"R-6.17.6i", FaultStuckSOS, msd.FaultUIM},
		{"R-6.17.6l", FaultSpeaker, msd.FaultSpeakers},
	} {
		stories = append(stories, story(tt.clause+" R-6.17.4 R-8.9.2b R-8.9.3a G-6.8.20 G-6.8.26 "+string(tt.fault),
			wait(time.Minute), wantCheck(tt.flag, NotTested), fault(tt.fault, true), wantCheck(tt.flag, Failed), wantMode(ModeERA),
			wantOutput(OutputFaultLamp, true), connected, wantDiagnostics(msd.Flags[msd.Fault]{True: tt.flag}),
			fault(tt.fault, false), wantCheck(tt.flag, Passed), wantOutput(OutputFaultLamp, false)))
	}
	run(t, GOST54620, append(stories,
		story("R-6.17.6j R-6.17.6k a card that opens does not prove the microphone",
			fault(FaultCabinAudio, false), wantCheck(msd.FaultMic, NotTested), fault(FaultMicrophone, false), wantCheck(msd.FaultMic, Passed),
			fault(FaultCabinAudio, true), wantCheck(msd.FaultMicConnection, Failed)),
		story("R-6.17.1 it runs at every ignition on", repeat(3, ignitionOff, ignitionOn), wantCount[SelfTest](4)),
		story("a bus that is absent is no fault of the unit's", wait(time.Minute), fault(FaultBus, true), wantOutput(OutputFaultLamp, false)),
	)...)
}
