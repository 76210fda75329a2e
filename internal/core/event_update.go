package core

import "github.com/eravd/eravd/pkg/egts"

// An UpdateAction is for the actor that receives and installs software.
type UpdateAction interface {
	Action
	updateAction()
}

type forUpdate struct{}

func (forUpdate) action()       {}
func (forUpdate) updateAction() {}

// OfferID names one [DownloadOffered] or [ConfigurationOffered].
type OfferID uint32

// DownloadOffered asks whether an image may be received. Its first part waits
// for the [AnswerOffer].
type DownloadOffered struct {
	isEvent
	ID OfferID
	// Local marks an image from the diagnostic interface, not from the link.
	Local bool
}

// ConfigurationOffered is a whole configuration file from the link, its checksum
// right. Its last part waits for the [AnswerOffer].
type ConfigurationOffered struct {
	isEvent
	ID   OfferID
	File []byte
}

// AnswerOffer gives the status that the sender gets.
type AnswerOffer struct {
	forUpdate
	ID     OfferID
	Result egts.Result
	Why    string // of a refusal, for people
}

// AbortDownload discards the image that is being received or checked, and
// refuses the rest of it. An image that is staged stays.
type AbortDownload struct{ forUpdate }

// InstallImage hands the staged image to the updater.
type InstallImage struct{ forUpdate }

// Reboot asks the system to start again, into the slot that the updater chose.
type Reboot struct{ forUpdate }

// JudgeImage ends the trial of new software. Bad software's stage becomes
// [UpdateRejected].
type JudgeImage struct {
	forUpdate
	Good bool
}

// UpdateStage is how far an update has come. The actor keeps it over restarts
// and reboots; one that was cut short falls back to the stage before.
type UpdateStage string

// The stages. They appear on D-Bus.
const (
	UpdateIdle       UpdateStage = "idle"
	UpdateReceiving  UpdateStage = "receiving"  // or checking what was received
	UpdateStaged     UpdateStage = "staged"     // whole and signed; waits for [InstallImage]
	UpdateInstalling UpdateStage = "installing" // into the slot that is not running
	UpdateInstalled  UpdateStage = "installed"  // waits for a [Reboot]
	UpdateOnTrial    UpdateStage = "on-trial"   // it runs, and waits for [JudgeImage]
	UpdateRejected   UpdateStage = "rejected"   // it runs, marked bad, and waits for a [Reboot]
)

// UpdateOutcome is how a download or an installation ended badly, or an update well.
type UpdateOutcome string

// The outcomes.
const (
	NoOutcome        UpdateOutcome = ""
	DownloadFailed   UpdateOutcome = "download-failed" // cut, stalled, damaged, unsigned or too large
	InstallFailed    UpdateOutcome = "install-failed"
	UpdateRolledBack UpdateOutcome = "rolled-back" // the old software runs again
	UpdateSucceeded  UpdateOutcome = "succeeded"
)

// UpdateChanged gives the stage at start-up and after each change, and the
// progress in whole per cents. Every download that [AnswerOffer] allowed passes
// through [UpdateReceiving].
type UpdateChanged struct {
	isEvent
	Update
	// Outcome is set in one event only, and Detail says its cause.
	Outcome UpdateOutcome
	Detail  string
}

// Update is the update in hand.
type Update struct {
	Stage   UpdateStage
	Version string // of the image, where known
	Percent uint8  // of receiving or installing
}
