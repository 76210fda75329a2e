package core

import (
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

const (
	// downloadLimit ends a download that is kept just short of stalling.
	downloadLimit = 2 * time.Hour
	// firstPartLimit ends the mode if the sender has gone before its first part was taken.
	firstPartLimit = 10 * time.Second
	// trialTime lets every check of new software be made, the modem's included.
	trialTime = time.Minute
	// notOfSoftware are the checks whose failure is no reason to roll back.
	notOfSoftware = msd.FaultBattery | msd.FaultBatteryLow | msd.FaultRAIM | msd.FaultGNSSAntenna | msd.FaultModemAntenna
)

// updates is the software update in hand.
type updates struct {
	Update
	downloading, local bool
	downloadBy         time.Time
	// urgent does not wait for the ignition to go off.
	urgent bool
	// actedOn is the stage whose action has been given.
	actedOn  UpdateStage
	trialEnd time.Time
}

// downloadOffered follows GOST R 54620 7.8.4 and 7.8.5. A tester at the vehicle
// needs no window, and may update a unit that is not yet configured.
func (m *Machine) downloadOffered(e DownloadOffered) {
	var why string
	switch mode := m.mode(); {
	case mode != ModeERA && mode != ModeGarage && (mode != ModePassive || !e.Local):
		why = "the unit is in the mode " + string(mode)
	case !m.power.external():
		why = "there is no external power"
	case !e.Local && !m.inWindow() && !m.inTestWindow():
		why = "outside the time after a call or test"
	default:
		u := &m.updates
		u.downloading, u.local, u.downloadBy = true, e.Local, m.after(firstPartLimit)
		m.report(StepMode, "Software download begins")
		m.do(AnswerOffer{ID: e.ID})
		return
	}
	m.refuse(ModeDownload, why)
	m.do(AnswerOffer{ID: e.ID, Result: egts.ResultProcessingDenied, Why: why})
}

// abortDownload follows GOST R 54620 7.8.11.
func (m *Machine) abortDownload(why string) {
	if u := &m.updates; u.downloading {
		u.downloading = false
		m.do(AbortDownload{})
		m.report(StepMode, "Software download is abandoned: "+why)
		if !u.local {
			m.notify(NoticeDownloadAborted)
		}
	}
}

func (m *Machine) updateChanged(e UpdateChanged) {
	u := &m.updates
	wasDownloading, changed := u.downloading, e.Stage != u.Stage
	if u.Update = e.Update; changed {
		u.actedOn, u.trialEnd = "", m.after(trialTime)
	}
	switch {
	case e.Stage == UpdateReceiving && changed:
		u.downloadBy = m.after(downloadLimit)
	case e.Stage != UpdateReceiving && u.downloading:
		u.downloading = false
		m.link.settleUntil = m.after(confirmWait)
		m.report(StepMode, "Software download ends")
	}
	if e.Outcome == NoOutcome {
		if changed && e.Stage != UpdateReceiving {
			m.report(StepUpdate, string(e.Stage))
		}
		return
	}
	u.urgent = false
	if e.Detail != "" {
		e.Detail = ": " + e.Detail
	}
	m.report(StepUpdate, string(e.Outcome)+e.Detail)
	if e.Outcome != DownloadFailed || wasDownloading && !u.local {
		m.notify(Notice(e.Outcome))
	}
}

// installRequested also serves the operator's restart, which is the "normal
// restart" after which GOST 33467 6.21 expects the new version.
func (m *Machine) installRequested() bool {
	u := &m.updates
	u.urgent = u.Stage == UpdateStaged || u.Stage == UpdateInstalling || u.Stage == UpdateInstalled
	return u.urgent
}

// watchUpdate follows GOST R 54620 7.8.8 and 7.8.9.
func (m *Machine) watchUpdate() {
	u := &m.updates
	if u.downloading && m.reached(u.downloadBy) {
		m.abortDownload("it takes too long")
	}
	if u.actedOn == u.Stage {
		return
	}
	switch {
	case u.Stage == UpdateStaged && m.power.external() && m.mayInterrupt(u.urgent):
		m.state.FailedBeforeUpdate = uint32(m.health.failed())
		m.saveState()
		m.do(InstallImage{})
	case u.Stage == UpdateInstalled && m.power.external() && m.mayInterrupt(u.urgent),
		u.Stage == UpdateRejected && (m.mayInterrupt(true) || m.cannotCall()):
		m.report(StepUpdate, "the unit reboots")
		m.do(Reboot{})
	case u.Stage == UpdateOnTrial && m.reached(u.trialEnd):
		broken := m.health.failed() &^ msd.Fault(m.state.FailedBeforeUpdate) &^ notOfSoftware
		if broken != 0 {
			m.report(StepUpdate, "the new software fails the self-test: "+broken.String())
		}
		m.do(JudgeImage{Good: broken == 0})
	default:
		return
	}
	u.actedOn = u.Stage
}

// cannotCall reports software that has never got the modem to work. Waiting for
// rest would then only put off the reboot that lets the unit call; the store
// carries an emergency over it.
func (m *Machine) cannotCall() bool {
	_, faulty := m.health.raised[FaultModem]
	return faulty && !m.modemWorked && !m.HoldsUnsaved() && m.inputs.sosAt.IsZero()
}

// mayInterrupt reports whether the unit can be away for as long as a reboot
// takes. A collision may cut the ignition before it is reported, so that waits
// a little.
func (m *Machine) mayInterrupt(urgent bool) bool {
	if !m.atRest() || m.awaitingCallback() {
		return false
	}
	if !m.ignitionOn() {
		return m.reached(m.inputs.ignitionOffAt.Add(ignitionGrace))
	}
	return urgent && m.reached(m.track.movedAt.Add(stillness))
}
