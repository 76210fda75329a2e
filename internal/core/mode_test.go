package core

import (
	"testing"
	"time"
)

func mains(b Battery) step     { return event(PowerChanged{External: true, Battery: b}) }
func onBattery(b Battery) step { return event(PowerChanged{Battery: b}) }

// parkedAt is a fix at rest, so many metres north of the start, a second later.
func parkedAt(north Metres) step {
	return steps(wait(second), fixAt(55+Degrees(north)/111_195, 37, func(f *Fix) { f.Speed = 0 }))
}

func wantPart(p Part, on bool) step {
	return want("power of the part", func(u *unit) bool {
		on := true
		for _, a := range all[SetPower](u) {
			if a.Part == p {
				on = a.On
			}
		}
		return on
	}, on)
}

var (
	ignitionOn = line(InputIgnition, true)
	longAux    = press(InputAux, 10*second)
	garage     = event(GarageRequested{On: true})
	download   = steps(event(DownloadOffered{}), updateAt(UpdateReceiving))
	powerCut   = steps(onBattery(BatteryAbsent), wait(10*second))
	configured = func(u *unit) {
		u.settings.Configured = true
		u.send(SettingsChanged{Settings: u.settings})
	}
)

// The stories are numbered as the table in docs/modes.md.
func TestTransitions(t *testing.T) {
	downloading := steps(afterCall, download, wantMode(ModeDownload))
	run(t, GOST54620,
		story("1 R-7.2.2 R-7.3.3 Off to Passive", powerCut, wantMode(ModeOff), mains(BatteryAbsent), wantMode(ModePassive)).given(unconfigured),
		story("2 R-7.1.2 R-7.1.4 R-7.4 R-7.5.3.14 R-8.11.5 Off to ERA, even on a flat battery, and the outbox resumes",
			connected, onBattery(BatteryEmpty), wait(time.Hour), wantCount[SendSMS](0), mains(BatteryEmpty), wantMode(ModeERA), wantCount[SendSMS](1)),
		story("3 Off to Garage", garage, powerCut, wantOutput(OutputGarageMode, false), restart(time.Hour), wantMode(ModeGarage),
			wantOutput(OutputGarageMode, true)),
		story("4 R-7.2.1 R-7.2.3 to Off with no battery", powerCut, wantMode(ModeOff), wantOutput(OutputPowerOff, true),
			wantPart(PartGNSS, false), wantPart(PartCrashSensor, false)),
		story("4 R-7.5.3.16b to Off when the battery is empty, in a call too",
			talking, onBattery(BatteryEmpty), wantMode(ModeOff), wantCount[HangUp](1), wantNetwork(false)),
		story("4 a collision that cuts the supply first still calls, for as long as the unit runs",
			registered, onBattery(BatteryAbsent), wait(second), crash, answered, wait(time.Minute), wantMode(ModeEmergency)),
		story("4 a battery that cannot be read switches nothing off", onBattery(BatteryUnknown), wait(time.Hour), wantMode(ModeERA)),
		story("5 R-7.3.4a AUX in Passive registers", aux, wantNetwork(true), wantMode(ModePassive)).given(unconfigured),
		story("5 R-7.3.7 not with the ignition off", ignitionOff, aux, wantNetwork(false)).given(unconfigured),
		story("6 configured", aux, configured, wantMode(ModeERA), wantNetwork(false), registered, sos, wantDials(ManualECall)).given(unconfigured),
		story("7 R-7.3.5 the wait ends with its time, the ignition or the power",
			aux, wait(10*time.Minute), wantNetwork(false), aux, ignitionOff, wantNetwork(false), ignitionOn, wantNetwork(false),
			aux, onBattery(BatteryGood), wantNetwork(false)).given(unconfigured),
		story("8 R-7.3.6 a restart comes back in Passive", aux, restart(second), wantMode(ModePassive), wantNetwork(false)).given(unconfigured),
		story("9 R-7.3.8 a long AUX tests a Passive unit, with no call",
			longAux, wantMode(ModeTest), aux, aux, wantMode(ModePassive), wantPrompt(PromptTestPassed), wantDials(), wantCount[SetNetwork](1),
		).given(unconfigured),
		story("10 R-8.8.1.9 R-7.7.4 R-8.8.1.10 Off and Garage take no trigger and no test",
			registered, garage, sos, crash, aux, wantMode(ModeGarage), event(GarageRequested{}), powerCut, sos, crash, aux, longAux,
			wantMode(ModeOff), wantDials()),
		story("11 R-8.8.1.4 SOS", registered, sos, wantMode(ModeEmergency), wantDials(ManualECall)),
		story("12 the sensor", crash, wantMode(ModeEmergency)),
		story("13 R-6.2.1 the vehicle's signal, of a rollover too", press(InputRollover, second), wantMode(ModeEmergency)).given(withSignal),
		story("14 the operator's command", afterCall, orderCall(), smsSent, wantMode(ModeEmergency)),
		story("15 a call-back", afterCall, rungBack, wantMode(ModeEmergency)),
		story("16 R-7.6.5 AUX starts Test, and registers", aux, wantMode(ModeTest), wantNetwork(true), wantOutput(OutputECallMode, false)),
		story("16 R-7.6.6 in a factory-fit unit the interface does",
			aux, wantMode(ModeERA), event(TestRequested{On: true}), wantMode(ModeTest)).given(factoryFit),
		story("17 R-7.7.3 R-7.7.5d R-5.3 a long AUX starts Garage", longAux, wantMode(ModeGarage), wantOutput(OutputGarageMode, true),
			wantPrompt(PromptGarageOn)),
		story("17 not on the road, nor asleep, nor while a call-back is awaited",
			line(InputAux, true), repeat(11, wait(second), fixAt(55, 37)), line(InputAux, false), wantMode(ModeERA),
			wait(time.Minute), ignitionOff, longAux, wantMode(ModeERA), ignitionOn, afterCall, longAux, wantMode(ModeERA)),
		story("17 nor by an AUX that was stuck at the start",
			event(InputChanged{Input: InputAux, Active: true, Initial: true}), wait(time.Hour), line(InputAux, false), wantMode(ModeERA)),
		story("18 R-7.8.4a R-7.8.4b a download, from ERA or Garage", downloading, updateAt(UpdateIdle), garage, download, wantMode(ModeDownload)),
		story("19 R-7.8.5 R-7.5.3.18 not outside a window, in a call or on battery; and no Test or Garage in a call",
			download, wantMode(ModeERA), talking, download, garage, longAux, event(TestRequested{On: true}), wantMode(ModeEmergency),
			hungUp, wantMode(ModeERA), onBattery(BatteryGood), download, wantMode(ModeERA)),
		story("20 cancel, which starts no test", registered, sos, aux, wantMode(ModeERA), wantPrompt(PromptCancelled)),
		story("21 a drop", talking, drop, wantMode(ModeEmergency)),
		story("22 R-8.11.1 R-8.11.2 R-8.11.3a the battery carries the call, the hour after it and a call-back",
			talking, ignitionOff, onBattery(BatteryGood), wait(5*time.Minute), hungUp, wait(time.Hour), onBattery(BatteryLow),
			rungBack, answered, wait(5*time.Minute), wantPhase(PhaseVoice),
		).given(func(s *Settings) { s.Timers.AutoAnswer = 2 * time.Hour }),
		story("23 the operator hangs up", afterCall, wantMode(ModeERA), wantNetwork(true)),
		story("24 dialling is given up", crash, wait(5*time.Minute), wantMode(ModeERA), wantShown(ShowImpossible), wantStored(Pending)),
		story("25 another crash", talking, crash, wantMode(ModeEmergency), wantStored(DeliveredInband, Pending)),
		story("26 R-8.8.1.11 SOS in Test places the test call", registered, aux, sos, wantDials(TestCall), wantMode(ModeTest)),
		story("26 but a real one while a call-back is awaited", afterCall, aux, wantMode(ModeTest), sos, wantDials(AutomaticECall, ManualECall)),
		story("27 R-7.6.3 Test ends on request", aux, event(TestRequested{}), wantMode(ModeERA), wantNetwork(false)),
		story("28 R-7.6.3 R-7.6.15b with the ignition or the power",
			aux, ignitionOff, wantMode(ModeERA), ignitionOn, wait(5*time.Minute), aux, wantMode(ModeTest), onBattery(BatteryGood), wantMode(ModeERA)),
		story("29 R-7.6.15c R-7.6.11a R-7.6.11b and 345 m from the first fix",
			aux, parkedAt(1000), parkedAt(1340), wantMode(ModeTest), parkedAt(1350), wantMode(ModeERA)),
		story("30 U-A10.4.7.3.2g and with its time", aux, wait(15*second), wantMode(ModeERA)).given(func(s *Settings) { s.Test.Limit = 15 * second }),
		story("31 a crash abandons the test call",
			registered, aux, sos, answered, crash, wantCount[HangUp](1), wantDials(TestCall, AutomaticECall), answered, transferred,
			wantStored(DeliveredInband)),
		story("32 R-7.7.5a R-7.7.5c Garage ends 345 m on, with the ignition on, also after a restart",
			parkedAt(0), garage, restart(time.Hour), parkedAt(340), ignitionOff, parkedAt(5000), wantMode(ModeGarage),
			parkedAt(350), ignitionOn, wantMode(ModeERA), wantOutput(OutputGarageMode, false)),
		story("32 R-7.7.5b with no position, from the first fix; a poor one does not count",
			garage, parkedAt(9000), wait(second), fixAt(56, 37, func(f *Fix) { f.Radius = 500 }), wantMode(ModeGarage), parkedAt(9350), wantMode(ModeERA)),
		story("33 G-6.10.7 a long AUX ends Garage, and SOS works", registered, longAux, longAux, sos, wantDials(ManualECall)),
		story("34 R-7.8.6 R-7.8.11a an emergency abandons a download", downloading, sos, wantMode(ModeEmergency), answered, transferred, hungUp, wantMode(ModeERA)),
		story("35 36 a download ends in the mode that it came from",
			downloading, updateAt(UpdateIdle), wantMode(ModeERA), garage, download, onBattery(BatteryGood), wantMode(ModeGarage)),
	)
}

func TestWhatIsPowered(t *testing.T) {
	run(t, GOST54620,
		story("R-8.1.16 R-11.4.3a R-11.4.4a R-6.8.7 parked: the receiver goes, then the sensor, and SOS wakes the receiver",
			ignitionOff, wantPart(PartGNSS, true), wait(500*time.Millisecond), wantPart(PartGNSS, false), wantOutput(OutputGNSSPower, false),
			wait(4*time.Hour-second), wantPart(PartCrashSensor, true), wait(second), wantPart(PartCrashSensor, false), wantNetwork(false),
			sos, wantPart(PartGNSS, true)),
		story("the sensor stays for the longer of the two times",
			ignitionOff, wait(2*time.Hour-second), wantPart(PartCrashSensor, true)).given(func(s *Settings) { s.CrashFollowUp = time.Minute }),
		story("R-11.4.2a after a call: registered, the sensor on, the receiver off but for an MSD request",
			afterCall, ignitionOff, wait(time.Minute), wantNetwork(true), wantPart(PartCrashSensor, true), wantPart(PartGNSS, false),
			orderMSD, wantPart(PartGNSS, true), wait(2*time.Minute), wantPart(PartGNSS, false)),
		story("R-7.7.5e Garage with the ignition off powers everything down",
			afterCall, garage, ignitionOff, wantNetwork(false), wantPart(PartGNSS, false), wantPart(PartCrashSensor, false)),
		story("R-8.11.6 R-8.11.8 the battery is charged with the ignition on only",
			garage, wantPart(PartCharger, true), ignitionOff, wantPart(PartCharger, false)),
		story("R-8.11.4 a low battery is told once, and lights the lamp",
			wait(time.Minute), mains(BatteryLow), mains(BatteryEmpty), wantCount[PlayPrompts](1), wantPrompt(PromptBatteryLow),
			wantOutput(OutputFaultLamp, true), mains(BatteryGood), wantOutput(OutputFaultLamp, false)),
	)
}
