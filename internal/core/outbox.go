package core

import (
	"fmt"
	"slices"
	"time"
)

const (
	// smsNetworkWait is how long an SMS waits for registration before it is
	// tried regardless.
	smsNetworkWait = time.Minute
	// smsLimit ends the wait for a modem that is absent or never answers.
	smsLimit = 10 * time.Minute
	// smsRoom is the least pause between dial attempts that an SMS may use.
	smsRoom = 10 * time.Second
	// maxReplies bounds what the operator's commands can queue.
	maxReplies = 16
	// replyTries gets a reply past a modem that had to be reset.
	replyTries = 3
)

// smsQueue sends one SMS at a time: stored MSDs, oldest first, then replies.
type smsQueue struct {
	replies []reply
	// waitUntil is zero unless a message is waiting for the network.
	waitUntil time.Time
	flight    *flight
	lastID    SMSID
	// packets numbers the EGTS packets and their records.
	packets uint16
}

// A reply answers a command. It does not outlive the daemon.
type reply struct {
	to   string
	data []byte
	// afterCall marks a requested MSD (GOST R 54620 7.5.3.36).
	afterCall bool
	failures  int
}

// A flight is the SMS that the modem has in hand.
type flight struct {
	id     SMSID
	record *record // nil for a reply
	reply  reply
	failAt time.Time
}

// fallBackToSMS follows GOST R 54620 7.5.3.35, once for each record (9.1.7).
func (m *Machine) fallBackToSMS(r *record, delay time.Duration) {
	if r == nil || r.Delivery != Pending || !r.SendAt.IsZero() || !m.settings.Profile.SMS {
		return
	}
	r.SendAt, r.dirty = m.after(delay), true
	if r == m.subject {
		m.session.MessageID = max(m.session.MessageID, 1)
	}
}

// leaveOlderToSMS hands over every MSD but the newest: no call will carry them.
func (m *Machine) leaveOlderToSMS() {
	for _, r := range m.records {
		if r != m.subject {
			m.fallBackToSMS(r, 0)
		}
	}
}

func (m *Machine) delivered(r *record, how Delivery) {
	if r != nil && r.Delivery != DeliveredInband && r.Delivery != DeliveredBySMS {
		r.Delivery, r.dirty = how, true
		m.report(StepMSDDelivered, string(how))
	}
}

// dueRecord returns the oldest MSD whose time to go by SMS has come.
func (m *Machine) dueRecord() *record {
	if m.outOfService() != "" || !m.settings.Profile.SMS {
		return nil
	}
	for _, r := range m.records {
		if r.Delivery == Pending && m.expired(r.SendAt) {
			return r
		}
	}
	return nil
}

func (m *Machine) dueReply() int {
	return slices.IndexFunc(m.sms.replies, func(r reply) bool { return !r.afterCall || !m.inEmergency() })
}

func (m *Machine) smsWaiting() bool {
	return m.sms.flight != nil || m.dueRecord() != nil || m.dueReply() >= 0
}

// portIsFree keeps an SMS, which can hold the modem for minutes, out of the
// way of dialling.
func (m *Machine) portIsFree() bool {
	if m.call != nil || !m.session.Owed {
		return m.call == nil || m.call.connected
	}
	return m.registration == Registered && m.dialling.next.Sub(m.now.Steady) >= smsRoom
}

func (m *Machine) sendSMS() {
	q := &m.sms
	if q.flight != nil {
		if m.reached(q.flight.failAt) {
			m.smsResult(SMSResult{ID: q.flight.id})
		}
		return
	}
	if !m.smsWaiting() || !m.portIsFree() {
		q.waitUntil = time.Time{}
		return
	}
	if q.waitUntil.IsZero() {
		q.waitUntil = m.after(smsNetworkWait)
	}
	if m.registration != Registered && !m.tester.off.NoSMS && !m.reached(q.waitUntil) {
		return
	}

	q.lastID++
	q.flight = &flight{id: q.lastID, record: m.dueRecord(), failAt: m.after(smsLimit)}
	var message reply
	if r := q.flight.record; r != nil {
		message = reply{to: m.settings.SMSNumber, data: m.msdPacket(r.MSD)}
	} else {
		i := m.dueReply()
		message, q.flight.reply = q.replies[i], q.replies[i]
		q.replies = slices.Delete(q.replies, i, i+1)
	}
	if m.tester.off.NoSMS {
		m.smsResult(SMSResult{ID: q.lastID})
		return
	}
	m.do(SendSMS{ID: q.lastID, To: message.to, Data: message.data})
}

// smsResult follows GOST R 54620 9.1.7, 9.1.8 and 8.10.18 to 8.10.20.
func (m *Machine) smsResult(e SMSResult) {
	f := m.sms.flight
	if f == nil || f.id != e.ID {
		return
	}
	m.sms.flight = nil
	r := f.record
	switch {
	case r == nil && !e.Sent:
		m.replyFailed(f.reply)
	case r == nil || r.Delivery != Pending:
	case e.Sent:
		m.delivered(r, DeliveredBySMS)
	case r.SMSFailures >= m.settings.Retries:
		r.SMSFailures++
		r.Delivery, r.dirty = Abandoned, true
		m.report(StepMSDAbandoned, fmt.Sprintf("after %d retries by SMS", r.SMSFailures-1))
	default:
		r.SMSFailures++
		r.SendAt, r.dirty = m.after(m.settings.RetryInterval), true
		r.missedNetwork = m.registration != Registered
		m.report(StepSMSFailed, fmt.Sprintf("the MSD is tried again in %v", m.settings.RetryInterval))
	}
}

func (m *Machine) replyFailed(r reply) {
	m.report(StepSMSFailed, "a reply to the operator")
	if r.failures++; r.failures < replyTries {
		m.sms.replies, m.sms.waitUntil = slices.Insert(m.sms.replies, 0, r), time.Time{}
	}
}

// retryMissedSMS spares an MSD the rest of its interval when all it lacked was
// the network, and that has come.
func (m *Machine) retryMissedSMS() {
	for _, r := range m.records {
		if r.missedNetwork && r.Delivery == Pending {
			r.missedNetwork, r.SendAt = false, m.now.Steady
		}
	}
}
