package core

import "time"

// A call is one attempt, or one connection.
type call struct {
	id        CallID
	kind      CallKind
	startedAt time.Time
	// droppedAt is zero unless it was the unit's own call, and taken for dropped.
	droppedAt time.Time
	// setupBy is zero once the far end rings: the network then limits the wait.
	setupBy    time.Time
	hadNetwork bool
	rang       bool
	connected  bool
	voice      bool
	presses    int // of SOS, in speech
	// clearedEarly marks a hang-up by the far end that was taken for a drop.
	clearedEarly bool
	transfer     transfer
}

func (c *call) isConnected() bool { return c != nil && c.connected }

func (c *call) is(id CallID) bool { return c != nil && c.id == id }

func (m *Machine) newCall() *call {
	m.lastCallID++
	m.call = &call{id: m.lastCallID, startedAt: m.now.Steady, hadNetwork: m.registration == Registered}
	return m.call
}

func (m *Machine) alerting(id CallID) {
	if c := m.call; c.is(id) && !c.rang && !c.connected {
		c.rang, c.setupBy = true, time.Time{}
		m.report(StepAlerting, "")
	}
}

func (m *Machine) connected(id CallID) {
	c, s := m.call, &m.session
	if !c.is(id) || c.connected {
		return
	}
	c.connected, s.Cancellable = true, false
	if s.ConnectedAt.IsZero() { // else the call outlived the daemon, and CCFT runs on
		s.ConnectedAt = m.now.Steady
	}
	if !s.Callback && m.test == nil {
		m.health.set(FaultPlainCall, c.kind == PlainEmergency,
			"the modem refused the eCall command, so the call went out with no eCall category")
	}
	m.report(StepConnected, "")
	m.startTransfer()
}

// ended takes the modem's word that a call is over.
//
// GOST R 54620 wants every break redialled (7.5.3.37), yet lets the operator end
// the call (7.5.3.39). Only normal clearing is taken for the latter.
func (m *Machine) ended(id CallID, cause EndCause) {
	c, s := m.call, &m.session
	if !c.is(id) {
		return
	}
	callback, found := s.Callback, s.Found
	if cause == EndNormalBefore && m.lastCall != nil && m.lastCall.droppedAt.After(m.subject.Began) {
		cause = EndNormal // the operator had ended this emergency, and has had one call more
	}
	m.release()
	switch {
	case found && !c.connected && m.subject.Delivery == OnRequest && !m.inWindow():
		// Nothing came of it, and its record would hide one that a late disk still holds.
		m.report(StepEnded, "the call that the modem held was not answered")
		m.erase(m.subject)
	case callback && !s.Owed:
		// Not redialled: anyone may have rung, and the operator can ring again.
		m.report(StepEnded, "the call-back is over")
		if c.connected && (found || m.settings.Profile.CallbackRenewsWindow) {
			m.openWindow(m.now.Steady)
		}
	case !c.connected && callback:
		// The caller gave up before the answer; the redial goes on as planned.
	case !c.connected:
		m.attemptFailed(c, cause)
	case cause != EndNormal, callback, m.missedCrash(c):
		// An incoming call may be anyone's, and so does not end the duty to call.
		if !callback {
			c.droppedAt = m.now.Steady
		}
		m.dropped()
	case m.settings.Profile.EarlyHangUpIsDrop && c.transfer.unanswered():
		c.clearedEarly = true
		m.dropped()
	default:
		m.report(StepEnded, "the operator hung up")
		m.finish(m.now.Steady)
	}
}

// missedCrash reports whether a crash came too late for the call to carry its
// MSD, and only another call can.
func (m *Machine) missedCrash(c *call) bool {
	late := m.subject.Began.After(c.startedAt) && c.transfer.carried != m.subject
	return late && m.session.Owed && m.session.Push && !m.settings.Profile.SMS && m.settings.Way != NoWay
}

// watchCall follows CCFT of GOST R 54620, Annex A.
func (m *Machine) watchCall() {
	c := m.call
	switch {
	case c.isConnected() && m.reached(m.session.ConnectedAt.Add(m.settings.Timers.CallLimit)):
		m.clear("the longest time for a call is over")
	case c != nil && !c.connected && m.session.Callback && m.expired(c.setupBy):
		m.hangUp()
		m.report(StepEnded, "the call-back was never connected")
	}
}

// clear ends the emergency call from this side.
func (m *Machine) clear(why string) {
	renew := m.session.Owed || m.session.Found || m.settings.Profile.CallbackRenewsWindow
	m.hangUp()
	m.report(StepEnded, why)
	if renew {
		m.finish(m.now.Steady)
	}
}

func (m *Machine) hangUp() {
	if m.call != nil {
		m.do(HangUp{Call: m.call.id})
		m.release()
	}
}

func (m *Machine) release() {
	if m.call.connected {
		m.do(StopAudio{})
	}
	m.lastCall, m.call, m.display.impossibleTill = m.call, nil, time.Time{}
	m.leaveOlderToSMS()
	m.session.disconnect()
}

// finish returns to ERA (GOST R 54620 7.5.3.16). An MSD that the call did not
// deliver goes by SMS.
func (m *Machine) finish(at time.Time) {
	m.session.Owed, m.session.Push, m.session.Cancellable = false, false, false
	m.dialling = dialling{}
	m.fallBackToSMS(m.subject, settlePause)
	m.openWindow(at)
}

// sosInSpeech follows GOST R 54620 7.5.3.38: the first three presses of SOS send
// 0, 1 and 2, by which someone who cannot speak can answer.
//
// Whoever presses on in an incoming call, which may be a stranger's, has no other
// way out of it: that press calls the emergency service.
func (m *Machine) sosInSpeech() {
	const digits = "012"
	c, s := m.call, m.session
	switch c.presses++; {
	case c.presses <= len(digits) && m.settings.Profile.DTMF:
		m.do(SendDTMF{Call: c.id, Digit: digits[c.presses-1]})
	case c.presses > len(digits) && s.Callback && !s.Found:
		m.begin(trigger{})
	}
}
