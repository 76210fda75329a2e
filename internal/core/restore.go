package core

import (
	"cmp"
	"slices"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

// Started is the first event, and brings what the store held.
type Started struct {
	isEvent
	Records   []Record
	CrashData []CrashData
	State     UnitState
	// LostTime says that the board was off and cannot tell for how long.
	// [Now.Steady] then goes on from where it stopped.
	LostTime bool
}

// restore carries on where the daemon stopped (GOST R 54620 8.10.21).
func (m *Machine) restore(e Started) {
	m.restoreState(e.State)
	m.wake()
	for _, r := range e.Records {
		restored := &record{Record: r}
		if i := slices.IndexFunc(e.CrashData, func(d CrashData) bool { return d.Record == r.ID }); i >= 0 {
			restored.crash = &e.CrashData[i]
		}
		m.records = append(m.records, restored)
		m.lastRecordID = max(m.lastRecordID, r.ID)
	}
	slices.SortFunc(m.records, func(a, b *record) int { return cmp.Compare(a.ID, b.ID) })
	if len(m.records) == 0 {
		return
	}
	// An older session is left over from a move that was cut short, or has lost
	// its successor to damage; either way it must not dial.
	if newest := m.records[len(m.records)-1]; newest.Session != nil {
		m.subject, m.session = newest, *newest.Session
		m.session.Obeyed = slices.Clone(m.session.Obeyed)
		m.resumeSession(e.LostTime)
	}
	for _, r := range slices.Clone(m.records) {
		switch {
		case r == m.subject && m.session.Owed:
		case e.LostTime && m.settings.Profile.EraseAfter > 0:
			m.erase(r) // it may be past its time
		case e.LostTime && !r.SendAt.IsZero():
			r.SendAt = m.now.Steady // or short trips would never see the interval out
		default:
			m.fallBackToSMS(r, 0)
		}
	}
}

// catchUp moves the restored records back by the time that the receiver shows
// the steady clock to have missed: a board with no clock, or one that sets it to
// the time of its last shutdown, cannot tell how long it was off. An emergency
// that is under way is left alone.
func (m *Machine) catchUp() {
	const tolerance = 5 * time.Minute
	for _, r := range m.records {
		message, _ := msd.Decode(r.MSD)
		began, known := message.Timestamp.Time()
		missed := m.utc().Sub(began) - m.now.Steady.Sub(r.Began)
		// Only with a trusted position is the MSD's time surely the receiver's.
		if !known || !message.PositionTrusted || missed < tolerance || r == m.subject && m.inEmergency() {
			continue
		}
		shift(-missed, &r.Began, &r.SendAt)
		r.dirty = true
		if r == m.subject {
			shift(-missed, &m.session.AnswerUntil, &m.session.RegisteredUntil)
		}
	}
}

// resumeSession keeps the duty to call unless its time ran out meanwhile: a
// unit that is powered again days later, in a workshop, must not dial. Where it
// cannot tell, it dials unless the operator has had both the MSD and a call.
func (m *Machine) resumeSession(lostTime bool) {
	s := &m.session
	if !m.settings.Configured {
		*s = Session{}
		return
	}
	end := s.DialUntil
	if !s.ConnectedAt.IsZero() {
		end = s.ConnectedAt.Add(m.settings.Timers.CallLimit)
	}
	if lostTime && m.subject.Delivery != Pending && (!s.ConnectedAt.IsZero() || s.Drops > 0) {
		end = m.now.Steady
	}
	switch {
	case !s.Owed && !s.Callback:
	case m.now.Steady.Before(end) || !s.Owed:
		m.dialling.resumed = true
		s.DialUntil = end
		m.report(StepResumed, "")
	default:
		s.disconnect()
		m.report(StepGaveUp, "the unit was off until the time for the call was over")
		m.finish(end)
	}
}

// modemStarted matches what the modem holds against what core believes, after
// the daemon or the modem has been away.
func (m *Machine) modemStarted(found FoundCall) {
	m.modemReady, m.modemWorked, m.registration = true, true, Unregistered
	if found == EmergencyCallFound {
		m.endTest("the modem holds an emergency call")
	}
	resumed := m.dialling.resumed
	m.dialling.resumed, m.dialling.searchUntil = false, time.Time{}
	s := &m.session
	// Any other call is one that the emergency was about to replace.
	ours := s.Callback || !s.ConnectedAt.IsZero() || m.test != nil

	switch {
	case found == EmergencyCallFound && (m.call != nil || resumed), found == OtherCallFound && (m.call != nil || resumed) && ours:
		m.adopt()
	case found == EmergencyCallFound && m.outOfService() == "":
		m.adoptStray()
	case m.call.isConnected() || m.call != nil && s.Callback:
		m.ended(m.call.id, EndOther)
	case m.call != nil:
		m.release() // the attempt was lost with the modem, and does not count
	case resumed:
		wasConnected := !s.ConnectedAt.IsZero()
		s.disconnect()
		if s.Owed && wasConnected {
			m.dropped()
		}
	}
}

func (m *Machine) adopt() {
	if m.call == nil {
		m.newCall()
		if m.settings.Way == ModuleModem {
			// The module may be sending what an earlier daemon gave it for another record.
			m.call.transfer.offer.doubtUntil = m.after(m.settings.Timers.TransferLimit)
		}
	}
	m.do(AdoptCall{Call: m.call.id, MSD: m.offerToModule()})
}

// adoptStray gives a voice to an emergency call of which there is no record,
// as after a restart with a read-only disk. With no trigger on record it is
// treated as a call-back: the MSD goes on request, and a drop is not redialled.
func (m *Machine) adoptStray() {
	if !m.session.Owed {
		if !m.inWindow() {
			m.takeSubject(m.addRecord(m.buildMSD(trigger{}), OnRequest))
			m.session = Session{}
		}
		m.session.Callback, m.session.Found = true, true
	}
	m.report(StepResumed, "the modem holds an emergency call")
	m.adopt()
}
