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
	case !m.settings.Profile.SMS || m.outOfService() != "":
		m.rejectSMS("this unit takes no commands")
	case !m.afterEmergency() && !m.inTestWindow(): // GOST R 54620 7.5.3.34, 7.5.3.36, 9.2.3
		m.rejectSMS("outside the time after a call or test")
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

// takeCommands reports whether any command was the operator's.
func (m *Machine) takeCommands(from string, packet *egts.Packet) (authorised bool) {
	operator, why := m.settings.Operator, "no command in it"
	for record, data := range packet.Commands() {
		c := command{from: from, record: record, data: data}
		switch id := record.ObjectID; {
		case id.Present && operator.UnitID != 0 && id.Value != operator.UnitID:
			why = "for another unit"
		case operator.AuthCode != "" && subtle.ConstantTimeCompare(data.AuthCode.Value, []byte(operator.AuthCode)) != 1:
			why = "wrong authorisation code"
			if m.commands.refusals++; m.commands.refusals <= maxRefusals {
				m.answer(c, data.Confirm(egts.OutcomeIllegal))
			}
		default:
			authorised = true
			m.obey(c)
		}
	}
	if !authorised {
		m.rejectSMS(why)
	}
	return authorised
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
