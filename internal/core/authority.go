package core

import (
	"crypto/subtle"
	"hash/fnv"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

const (
	// clockSlack is how far the service centre's clock may lag the unit's.
	clockSlack = 2 * time.Minute
	// maxObeyed bounds the packets obeyed after one emergency.
	maxObeyed = 256
	// maxRefusals bounds the SMS that a wrong code can draw from the unit.
	maxRefusals = 5
)

// smsReceived decides whether a message is the operator's. Nothing authenticates
// an SMS, so it is obeyed only in its window, once, for this unit, and from a
// listed sender and with the authorisation code where those are configured.
func (m *Machine) smsReceived(e SMSReceived) {
	packet, err := egts.Decode(e.Data)
	digest := fnv.New64a()
	digest.Write(e.Data)
	switch {
	case m.deafToCommands() != "":
		m.rejectSMS(m.deafToCommands())
	case !m.listed(e.From):
		m.rejectSMS("the sender is not listed")
	case err != nil:
		m.rejectSMS("not an EGTS packet")
	case m.isLate(e.SentAt):
		m.rejectSMS("sent before the call")
	case slices.Contains(m.session.Obeyed, digest.Sum64()):
		m.rejectSMS("a repeat")
	case len(m.session.Obeyed) >= maxObeyed:
		m.rejectSMS("too many commands")
	default:
		if m.takeCommands(e.From, packet) {
			m.session.Obeyed = append(m.session.Obeyed, digest.Sum64())
		}
	}
}

// deafToCommands says why the unit takes no command now, or is empty
// (GOST R 54620 7.3.7, 7.5.3.34, 7.5.3.36, 9.2.3).
func (m *Machine) deafToCommands() string {
	switch {
	case !m.settings.Profile.SMS || m.power.off || m.state.Garage || !m.settings.Configured && !m.inSetup():
		return "this unit takes no commands"
	case !m.operatorWindow():
		return "outside the time after a call or test"
	}
	return ""
}

// takeCommands reports whether anything in the packet was the operator's.
func (m *Machine) takeCommands(from string, packet *egts.Packet) (authorised bool) {
	why := "no command in it"
	for record, data := range packet.Commands() {
		c := command{from: from, record: record, data: data}
		switch {
		case !m.isForUnit(record):
			why = "for another unit"
		case !m.hasAuthCode(data):
			why = "wrong authorisation code"
			if m.commands.refusals++; m.commands.refusals <= maxRefusals {
				m.answer(c, data.Confirm(egts.OutcomeIllegal))
			}
		default:
			authorised = true
			m.obey(c)
		}
	}
	for i := range packet.Records {
		authorised = authorised || m.takeSetupFile(from, &packet.Records[i])
	}
	if !authorised {
		m.rejectSMS(why)
	}
	return authorised
}

// linkCommand answers every command. Only one that is obeyed keeps the unit on
// the network for its answer.
func (m *Machine) linkCommand(e LinkCommand) {
	c := command{overLink: true, record: e.Record, data: e.Data}
	switch {
	case !m.link.on || m.link.owed()+m.commands.asked >= maxLinkAnswers: // what cannot be confirmed is not done
	case e.Data.Type == egts.TypeWithdrawal: // each command is carried out as it comes
		m.answer(c, e.Data.Confirm(egts.OutcomeNotFound))
	case e.Data.Type != egts.TypeCommand:
	case m.deafToCommands() != "" || !m.isForUnit(e.Record) || !m.hasAuthCode(e.Data):
		m.confirm(c, e.Data.Confirm(egts.OutcomeIllegal))
	default:
		m.link.lingerUntil, m.link.codeShown = m.after(linkLinger), m.settings.Operator.AuthCode != ""
		m.obey(c)
	}
}

func (m *Machine) isForUnit(record *egts.Record) bool {
	own := m.settings.Operator.UnitID
	return !record.ObjectID.Present || own == 0 || record.ObjectID.Value == own
}

func (m *Machine) hasAuthCode(data *egts.CommandData) bool {
	code := m.settings.Operator.AuthCode
	return code == "" || subtle.ConstantTimeCompare(data.AuthCode.Value, []byte(code)) == 1
}

// forgetCommands starts the count of a new window, unless one is open.
func (m *Machine) forgetCommands() {
	if !m.operatorWindow() {
		m.session.Obeyed, m.commands.refusals = nil, 0
	}
}

func (m *Machine) listed(sender string) bool {
	senders := m.settings.Operator.Senders
	return len(senders) == 0 || slices.ContainsFunc(senders, func(listed string) bool {
		return strings.TrimPrefix(listed, "+") == strings.TrimPrefix(sender, "+")
	})
}

// isLate finds a message that the service centre or the SIM has held
// since an earlier time. Without a clock the unit cannot tell.
func (m *Machine) isLate(sentAt time.Time) bool {
	began := m.tests.beganUTC
	if m.inSetup() {
		began = m.setup.beganUTC
	}
	if m.afterEmergency() {
		message, _ := msd.Decode(m.subject.MSD)
		began, _ = message.Timestamp.Time()
	}
	return !began.IsZero() && !sentAt.IsZero() && sentAt.Before(began.Add(-clockSlack))
}

// afterEmergency reports whether an emergency call is under way, or its window open.
func (m *Machine) afterEmergency() bool {
	return m.test.step() != TestReporting && (m.session.Owed || m.inWindow())
}

func (m *Machine) rejectSMS(why string) {
	m.commands.rejected++
	m.report(StepSMSRejected, why)
}
