package core

import (
	"slices"

	"github.com/eravd/eravd/pkg/egts"
)

// A Notice is an informational message to the operator. The standards give it no
// format, so it goes as text (CT_MSGFROM). The store keeps it until then.
type Notice string

// The notices, besides each [UpdateOutcome].
const (
	NoticeDownloadAborted Notice = "download-aborted" // GOST R 54620 7.8.11
	NoticeNoProfile       Notice = "no-profile"       // 6.8.5
)

var noticeTexts = map[Notice]string{
	NoticeDownloadAborted:    "Software download aborted",
	NoticeNoProfile:          "Acceleration profile not recorded: the sensor is not accurate enough",
	Notice(DownloadFailed):   "Software download failed",
	Notice(InstallFailed):    "Software installation failed",
	Notice(UpdateRolledBack): "Software update rolled back",
	Notice(UpdateSucceeded):  "Software update succeeded",
}

// notify queues a notice, last of all even if it was waiting already.
func (m *Machine) notify(n Notice) {
	if m.settings.Fitted.Server {
		m.state.Notices = append(without(m.state.Notices, n), n)
		m.saveState()
	}
}

// without returns a new slice, for the store may still hold the old one.
func without(notices []Notice, n Notice) []Notice {
	return slices.DeleteFunc(slices.Clone(notices), func(other Notice) bool { return other == n })
}

func (m *Machine) nextNotice() *parcel {
	if len(m.state.Notices) == 0 {
		return nil
	}
	n := m.state.Notices[0]
	text, known := noticeTexts[n]
	if !known { // left by a later release
		text = string(n)
	}
	message := &egts.CommandData{Type: egts.TypeMessageFromUnit, ID: uint32(m.link.lastID) + 1, Data: []byte(text)}
	return &parcel{record: m.fromUnit(egts.ServiceCommands, message), delivered: func() {
		m.state.Notices = without(m.state.Notices, n)
		m.saveState()
	}}
}
