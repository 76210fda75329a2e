package core

import (
	"fmt"
	"time"
)

const (
	// searchWait is how long registration is awaited. After it the unit dials
	// regardless: an emergency call needs a cell, and no SIM or registration.
	searchWait = 5 * time.Second
	// noNetworkPause parts the attempts that find no cell.
	noNetworkPause = 10 * time.Second
	// settlePause comes before any redial. It lets the network release the old
	// call, and an acknowledgement overtaken by the call's end arrive.
	settlePause = time.Second
	// setupLimit ends an attempt that neither rings nor fails.
	setupLimit = time.Minute
	// longestPause bounds the spreading of few attempts over a long time.
	longestPause = 3 * time.Minute
	// redialPause parts the attempts where the profile limits only their time.
	redialPause = 10 * time.Second
)

// dialling is what stands between the duty to call and the next attempt.
type dialling struct {
	storedBy    time.Time // zero once the disk has answered
	searchUntil time.Time // zero until the modem is there to search
	next        time.Time
	tried       bool
	failed      bool
	// lackedNetwork lets registration cut the pause short.
	lackedNetwork bool
	// plain is set when the modem has refused the eCall command.
	plain bool
	// resumed is set until the modem tells whether a call outlived the daemon.
	resumed bool
}

// grantBudget follows GOST R 54620 7.5.3.30 to 7.5.3.32.
func (m *Machine) grantBudget() {
	timers := m.settings.Timers
	m.session.DialUntil = m.after(timers.DialDuration)
	m.session.AttemptsLeft = timers.ManualAttempts
	if m.session.Automatic {
		m.session.AttemptsLeft = timers.AutomaticAttempts
	}
	if m.test != nil {
		m.session.DialUntil, m.session.AttemptsLeft = m.after(testDialDuration), testAttempts
	}
}

func (m *Machine) watchDialling() {
	if !m.session.Owed || m.call.isConnected() {
		return
	}
	switch {
	case m.reached(m.session.DialUntil):
		m.giveUp("the time for dialling is over")
	case m.call != nil:
		if m.expired(m.call.setupBy) {
			m.hangUp()
			m.attemptFailed(m.lastCall, EndOther)
		}
	case m.session.AttemptsLeft <= 0:
		m.giveUp("the attempts are used up")
	case m.mayDial():
		m.dial()
	}
}

func (m *Machine) mayDial() bool {
	d := &m.dialling
	if !m.modemReady || m.power.off {
		return false
	}
	if d.searchUntil.IsZero() {
		d.searchUntil = m.after(searchWait)
	}
	return m.reached(d.storedBy) && m.reached(d.next) &&
		(m.registration != Unregistered || m.reached(d.searchUntil))
}

func (m *Machine) dial() {
	kind, number := ManualECall, "" // GOST R 54620 9.1.2
	switch {
	case m.test != nil:
		kind, number = TestCall, m.settings.Test.Number
	case m.dialling.plain:
		kind = PlainEmergency
	case m.session.Automatic:
		kind = AutomaticECall
	}
	c := m.newCall()
	c.kind, c.setupBy = kind, m.after(setupLimit)
	m.dialling.tried = true
	wire := m.offerToModule()
	m.do(Dial{Call: c.id, Kind: kind, Number: number, MSD: wire, Push: wire != nil && m.session.Push})
	m.report(StepDialling, kind.String())
}

func (m *Machine) registrationChanged(state Registration) {
	was := m.registration
	m.registration = state
	if state != Registered || was == Registered {
		return
	}
	if m.session.Owed && !m.call.isConnected() {
		m.report(StepRegistered, "")
	}
	if m.dialling.lackedNetwork {
		m.dialling.next = time.Time{} // GOST R 54620 7.5.3.40: within 1 s
	}
	m.retryMissedSMS()
}

// attemptFailed plans the next attempt after one that was never answered.
func (m *Machine) attemptFailed(c *call, cause EndCause) {
	d, s := &m.dialling, &m.session
	d.failed = true
	d.lackedNetwork = cause == EndNoNetwork || m.registration == Unregistered && !c.rang && !c.hadNetwork
	switch {
	case cause == EndUnsupported && !d.plain:
		d.plain, d.next = true, time.Time{}
		m.report(StepDialFailed, "the modem refused the eCall command")
	case d.lackedNetwork:
		// This uses no attempt: GOST 33467 6.13 brings the network back after
		// minutes, and expects the call.
		d.next = m.after(noNetworkPause)
		if m.registration == Registered && !c.hadNetwork {
			d.next = time.Time{} // it came during the attempt
		}
		m.report(StepDialFailed, "no network")
	default:
		// The standard sets no pause. Spreading the attempts over the time that
		// is left lets both limits serve.
		share := s.DialUntil.Sub(c.startedAt) / time.Duration(max(s.AttemptsLeft, 1))
		d.next = latest(c.startedAt.Add(min(share, longestPause)), m.after(settlePause))
		s.AttemptsLeft--
		m.report(StepDialFailed, fmt.Sprintf("not answered; %d attempts left", s.AttemptsLeft))
	}
	if c.kind == PlainEmergency {
		d.plain = false // the refusal may have been a passing one
	}
	if m.settings.Way == NoWay && cause != EndUnsupported {
		m.fallBackToSMS(m.subject, 0) // no later call would carry it
	}
}

// dropped follows GOST R 54620 7.5.3.37: a call that broke off is dialled again.
// Whether the MSD is pushed again (7.5.1.1, 7.5.1.2) was settled by the transfer.
func (m *Machine) dropped() {
	s, profile := &m.session, m.settings.Profile
	if s.Drops++; s.Drops > m.settings.MaxDrops {
		m.giveUp("the call keeps breaking off")
		return
	}
	m.report(StepDropped, "")
	m.grantBudget()
	if profile.RedialDuration > 0 {
		s.DialUntil = m.after(profile.RedialDuration)
		s.AttemptsLeft = int(profile.RedialDuration / redialPause)
	}
	s.Push = s.Push || profile.PushOnEveryRedial
	m.dialling = dialling{next: m.after(settlePause), tried: true}
}

func (m *Machine) giveUp(why string) {
	m.hangUp()
	m.report(StepGaveUp, why)
	if m.test == nil && !m.power.off {
		m.display.impossibleTill = m.after(impossibleHold) // GOST R 54620 7.5.3.24
		m.prompt(PromptImpossible)
	}
	m.finish(m.now.Steady)
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
