package core

import (
	"cmp"
	"slices"
	"time"
)

// Started is the first event, and brings what the store held.
type Started struct {
	isEvent
	Records []Record
	State   UnitState
	// LostTime says that the board was off and cannot tell for how long.
	// [Now.Steady] then goes on from where it stopped.
	LostTime bool
}

// restore carries on where the daemon stopped (GOST R 54620 8.10.21).
func (m *Machine) restore(e Started) {
	m.restoreState(e.State)
	m.wake()
	for _, r := range e.Records {
		m.records = append(m.records, &record{Record: r})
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

// resumeSession keeps the duty to call unless its time ran out meanwhile: a
// unit that is powered again days later, in a workshop, must not dial. Where it
// cannot tell, it dials only if the operator has not heard of the emergency.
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
	if lostTime && m.subject.Delivery != Pending {
		end = m.now.Steady
	}
	switch {
	case !s.Owed && !s.Callback:
	case m.now.Steady.Before(end) || !s.Owed:
		m.dialling.resumed = true
		s.DialUntil = end
		m.report(StepResumed, "")
	default:
		s.ConnectedAt, s.Callback = time.Time{}, false
		m.report(StepGaveUp, "the unit was off until the time for the call was over")
		m.finish(end)
	}
}

// modemStarted matches what the modem holds against what core believes, after
// the daemon or the modem has been away.
func (m *Machine) modemStarted(found FoundCall) {
	m.modemReady, m.registration = true, Unregistered
	if found == EmergencyCallFound {
		m.endTest("the modem holds an emergency call")
	}
	resumed := m.dialling.resumed
	m.dialling.resumed, m.dialling.searchUntil = false, time.Time{}
	s := &m.session

	switch {
	case found != NoCallFound && (m.call != nil || resumed):
		m.adopt()
	case found == EmergencyCallFound && m.outOfService() == "":
		m.adoptStray()
	case m.call.isConnected() || m.call != nil && s.Callback:
		m.ended(m.call.id, EndOther)
	case m.call != nil:
		m.release() // the attempt was lost with the modem, and does not count
	case resumed:
		wasConnected := !s.ConnectedAt.IsZero()
		s.ConnectedAt, s.Callback = time.Time{}, false
		if s.Owed && wasConnected {
			m.dropped()
		}
	}
}

func (m *Machine) adopt() {
	if m.call == nil {
		m.newCall()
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
		m.session.Callback = true
	}
	m.report(StepResumed, "the modem holds an emergency call")
	m.adopt()
}
