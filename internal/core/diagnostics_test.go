package core

import (
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

func TestDiagnostics(t *testing.T) {
	off := func(t Transports) step { return event(TransportsSwitched{Off: t}) }
	byModuleSettings := testSettings(GOST54620)
	byModule(&byModuleSettings)
	run(t, GOST54620,
		story("G-6.1.1.4a a simulated crash calls as a real one, whichever source the unit has",
			registered, event(CrashSimulated{}), wantDials(AutomaticECall)).given(func(s *Settings) { s.CrashSensor = false }),
		story("but not from Garage", registered, garage, event(CrashSimulated{}), wantDials()),
		story("R-8.10.22a the memory is read", afterCall, want("records and sets", func(u *unit) [2]int {
			return [2]int{len(u.m.Memory().Records), len(u.m.Memory().CrashData)}
		}, [2]int{1, 1})),
		story("R-8.10.22b and cleared, but not in a call",
			talking, event(MemoryCleared{}), wantStored(DeliveredInband), hungUp, event(MemoryCleared{}), wantStored(),
			wantCount[EraseCrashData](1), wantNetwork(false), sos, registered, wantDials(AutomaticECall, ManualECall)),
		story("G-6.5.5 the position is erased, on disk too",
			fixAt(55, 37), event(PositionErased{}), wantCount[ColdStart](1), restarted, crash, answered, wantPosition(msd.UnknownPosition(), false)),
		story("U-A11.4.9.7 with in-band off the MSD goes by SMS",
			off(Transports{NoInband: true}), connected, wantPushes(false), wantCount[SendSMS](1)),
		story("U-A11.4.9.7 with SMS off too it stays, and the retries run out",
			off(Transports{NoInband: true, NoSMS: true}), connected, hungUp, wait(9*time.Minute), wantStored(Pending),
			wait(2*time.Minute), wantStored(Abandoned), wantCount[SendSMS](0)).given(func(s *Settings) { s.RetryInterval = time.Minute }),
		story("a switch that was forgotten ends by itself", off(Transports{NoInband: true}), wait(TransportsOffLimit), connected, wantPushes(true)),
		story("a new way waits for the devices, which are not opened anew under an SMS",
			afterCall, ordered(egts.CodeMSDRequest, make([]byte, 5)), event(SettingsChanged{Settings: byModuleSettings}), sos, answered, wantPushes(true, true)),
		story("a call keeps its way and its settings",
			connected, off(Transports{NoInband: true}), func(u *unit) { u.send(SettingsChanged{Settings: Settings{Profile: PanEuropean}}) },
			transferred, wantStored(DeliveredInband), wantMode(ModeEmergency), hungUp, wantMode(ModePassive)),
	)
}

func TestVolume(t *testing.T) {
	wantVolume := func(l Level) step {
		return want("volume", func(u *unit) Level { return last[SetLevels](u).Speaker }, l)
	}
	choose := func(l Level) step { return event(VolumeRequested{Level: l}) }
	run(t, GOST54620,
		story("R-7.5.3.10a each call starts at the nominal volume",
			choose(1), wantVolume(1), talking, wantVolume(6), choose(200), wantVolume(MaxLevel), hungUp, wantVolume(6)),
	)
}
