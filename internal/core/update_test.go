package core

import (
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

func updateAt(stage UpdateStage) step { return event(UpdateChanged{Update: Update{Stage: stage}}) }

func updateEnds(outcome UpdateOutcome) step {
	return event(UpdateChanged{Update: Update{Stage: UpdateIdle}, Outcome: outcome})
}

func wantOffer(result egts.Result) step {
	return want("answer to the offer", func(u *unit) egts.Result { return last[AnswerOffer](u).Result }, result)
}

func TestDownload(t *testing.T) {
	const denied = egts.ResultProcessingDenied
	downloading := steps(afterTest, linkUp, download, wantOffer(egts.ResultOK), wantMode(ModeDownload))
	runLinked(t,
		story("R-7.8.3 R-7.8.4b a download outlasts the window, and its last answer leaves",
			downloading, wait(time.Hour), wantLink(true), updateAt(UpdateStaged), wantLink(true), wait(confirmWait), wantLink(false), wantNetwork(false)),
		story("but not for ever", downloading, wait(downloadLimit), wantCount[AbortDownload](1), wantNetwork(false)),
		story("nor if its sender has gone", afterTest, event(DownloadOffered{}), wait(firstPartLimit), wantMode(ModeERA)),
		story("R-7.8.5 it is refused outside a window, in a call, in Test and on battery",
			download, wantOffer(denied), aux, download, wantOffer(denied), talking, download, wantOffer(denied),
			hungUp, onBattery(BatteryGood), download, wantOffer(denied)),
		story("R-7.8.11a R-7.8.11b an emergency aborts it at once, and the operator is told after the call",
			downloading, sos, wantCount[AbortDownload](1), wantDials(TestCall, ManualECall), updateAt(UpdateIdle), answered, transferred, wantNotices(),
			hungUp, wantMode(ModeERA), wantNotices(NoticeDownloadAborted)),
		story("the operator is told of one that failed", downloading, updateEnds(DownloadFailed), wantMode(ModeERA), wantNotices(Notice(DownloadFailed))),
		story("U-A6.2.2.2i a tester needs no window, and the unit stays off the network",
			event(DownloadOffered{Local: true}), wantOffer(egts.ResultOK), updateAt(UpdateReceiving), wantNetwork(false)).given(unconfigured),
	)
}

func TestInstallation(t *testing.T) {
	staged, installed, onTrial := updateAt(UpdateStaged), updateAt(UpdateInstalled), updateAt(UpdateOnTrial)
	parked := steps(ignitionOff, wait(ignitionGrace))
	fault := func(f Fault) step { return event(FaultChanged{Fault: f, Active: true}) }
	wantJudged := func(good ...bool) step {
		return wantList("verdicts", mapped(func(a JudgeImage) bool { return a.Good }), good...)
	}
	runLinked(t,
		story("R-7.8.8 with the ignition off it is installed, and started",
			parked, staged, wantCount[InstallImage](1), updateAt(UpdateInstalling), wantCount[Reboot](0), installed, wait(time.Hour), wantCount[Reboot](1)),
		story("R-7.8.9 with the ignition on both wait",
			staged, wait(time.Hour), wantCount[InstallImage](0), parked, wantCount[InstallImage](1), ignitionOn, installed, wait(time.Hour),
			wantCount[Reboot](0), parked, wantCount[Reboot](1)),
		story("a collision that cuts the ignition is not met with a reboot",
			registered, installed, ignitionOff, wait(second), crash, answered, transferred, wait(time.Minute), wantCount[Reboot](0)),
		story("nothing happens while a call-back is awaited",
			afterCall, staged, parked, event(InstallRequested{}), wait(19*time.Minute), wantCount[InstallImage](0), wait(time.Minute), wantCount[InstallImage](1)),
		story("nor on the battery", onBattery(BatteryGood), parked, staged, installed, wait(time.Hour), wantCount[InstallImage](0), wantCount[Reboot](0)),
		story("nor under a finger on SOS", ignitionOff, installed, wait(ignitionGrace-100*time.Millisecond), sos, wantCount[Reboot](0)),
		story("G-6.21 the operator's restart starts the new version",
			afterTest, linkUp, staged, overLink(egts.CodeRestart, nil), wantCount[InstallImage](0), taken, wantCount[InstallImage](1),
			installed, wantCount[Reboot](1), wantCount[Restart](0)),
		story("but not in a moving vehicle",
			installed, fixAt(55, 37), event(InstallRequested{}), wait(stillness-second), wantCount[Reboot](0), wait(second), wantCount[Reboot](1)),
		story("R-7.8.8 new software that passes the self-test is kept",
			parked, staged, restarted, onTrial, wait(trialTime-second), wantJudged(), wait(time.Hour), wantJudged(true)),
		story("one that breaks the modem is given up, with the ignition on too",
			parked, staged, restarted, onTrial, fault(FaultModem), wait(trialTime), wantJudged(false), updateAt(UpdateRejected), wantCount[Reboot](1)),
		story("one that never reached the modem does not sit out an emergency, which the old software takes over",
			restart(second), fault(FaultModem), updateAt(UpdateOnTrial), fixAt(55, 37), crash, wait(trialTime), updateAt(UpdateRejected),
			wantCount[Reboot](1), restart(30*second), event(ModemReady{}), registered, wantDials(AutomaticECall)),
		story("one that can call finishes the call first",
			updateAt(UpdateOnTrial), talking, event(ModemLost{}), fault(FaultModem), updateAt(UpdateRejected), wait(time.Minute), wantCount[Reboot](0)),
		story("an old fault or a flat battery is not held against it",
			fault(FaultMicrophone), parked, staged, restarted, onTrial, fault(FaultMicrophone), mains(BatteryLow), wait(trialTime), wantJudged(true)),
		story("the operator hears of the outcome in the next window",
			updateEnds(UpdateRolledBack), wantNetwork(false), restarted, afterTest, linkUp, wantNotices(Notice(UpdateRolledBack))),
	)
}

func TestRestartAtRest(t *testing.T) {
	asked := event(RestartRequested{})
	run(t, GOST54620,
		story("at once when idle", asked, wait(time.Hour), wantTimes[Restart](0)),
		story("not in a call, nor while a call-back is awaited",
			talking, asked, wait(time.Minute), hungUp, wait(20*time.Minute-second), wantCount[Restart](0), wait(second), wantCount[Restart](1)),
		story("not while an MSD that is still to go is in memory alone",
			func(u *unit) { u.diskFails = true }, connected, wait(20*second), smsFails, hungUp, asked, wait(30*time.Minute), wantCount[Restart](0),
			event(RecordSaved{ID: 1}), wantCount[Restart](1)),
		story("the operator's waits for a call-back that the disk does not know of",
			func(u *unit) { u.diskFails = true }, afterCall, ordered(egts.CodeRestart, nil), smsSent, wait(19*time.Minute), wantCount[Restart](0),
			wait(time.Minute), wantCount[Restart](1)),
		story("and for that of a later emergency",
			afterCall, ordered(egts.CodeRestart, nil), sos, smsSent, answered, transferred, hungUp, wait(19*time.Minute), wantCount[Restart](0),
			wait(time.Minute), wantCount[Restart](1)),
		story("not in Test", aux, asked, wantCount[Restart](0), event(TestRequested{}), wantCount[Restart](1)),
		story("not while software is installed", updateAt(UpdateInstalling), asked, wantCount[Restart](0), updateEnds(InstallFailed), wantCount[Restart](1)),
	)
}
