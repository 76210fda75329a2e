package core

import "time"

// answerLimit ends an answer that the modem never confirms.
const answerLimit = 30 * time.Second

// openWindow starts the time after a call: the unit answers call-backs
// (GOST R 54620 7.5.3.27) and stays registered (9.3.5). It cannot answer
// unregistered, so the second time is at least the first.
func (m *Machine) openWindow(at time.Time) {
	timers := m.settings.Timers
	m.session.AnswerUntil = at.Add(timers.AutoAnswer)
	m.session.RegisteredUntil = at.Add(max(timers.Registered, timers.AutoAnswer))
}

func (m *Machine) closeWindow() {
	m.session.AnswerUntil, m.session.RegisteredUntil = time.Time{}, time.Time{}
}

func (m *Machine) inWindow() bool { return m.now.Steady.Before(m.session.RegisteredUntil) }

func (m *Machine) watchWindow() {
	if m.expired(m.session.AnswerUntil) {
		m.session.AnswerUntil = time.Time{}
	}
	if m.expired(m.session.RegisteredUntil) {
		m.closeWindow()
	}
}

// awaitingCallback is also true between redials after a drop, when the operator
// may be trying to ring back.
func (m *Machine) awaitingCallback() bool {
	switch {
	case m.call != nil || m.outOfService() != "" || m.test.step() == TestReporting:
		return false
	case m.session.Owed:
		return m.session.Drops > 0
	}
	return m.now.Steady.Before(m.session.AnswerUntil)
}

func (m *Machine) ringing() {
	if !m.awaitingCallback() {
		return
	}
	m.endTest("the operator is calling back")
	m.abortDownload("the operator is calling back")
	c := m.newCall()
	c.setupBy, m.session.Callback = m.after(answerLimit), true
	m.do(Answer{Call: c.id, MSD: m.offerToModule()})
	m.report(StepCallback, "")
}
