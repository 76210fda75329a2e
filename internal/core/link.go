package core

import (
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

// linkLinger is how long an answer or an upload that is under way may keep the
// unit on the network past its window, counted from the last progress.
const linkLinger = 30 * time.Second

// link is the operator's link as core sees it.
type link struct {
	on     bool
	state  LinkState
	lastID LinkID
	// codeShown is true once a command on this connection has had the authorisation code.
	codeShown bool
	// answers wait for the link to be switched on; unconfirmed are with the actor.
	answers     []egts.Record
	unconfirmed map[LinkID]bool
	// parcel is the one notice or piece of crash data with the actor.
	parcel      *parcel
	lingerUntil time.Time
	// settleUntil lets the actor's own answer to an object leave.
	settleUntil time.Time
	// restUntil keeps a platform that refuses parcels from being asked without end.
	restUntil time.Time
}

// A parcel is a record that the unit sends of its own accord.
type parcel struct {
	id        LinkID
	record    egts.Record
	delivered func()
}

func (l *link) busy() bool { return l.owed() > 0 || l.parcel != nil }

// operatorWindow reports whether the operator may address the unit now: after a
// call or a test (GOST R 54620 9.2.3), or at its first configuration (7.3.4).
func (m *Machine) operatorWindow() bool {
	return m.afterEmergency() || m.inTestWindow() || m.inSetup() || m.test != nil && m.test.remote
}

func (m *Machine) linkLingers() bool {
	l := &m.link
	return l.on && (l.busy() && !m.reached(l.lingerUntil) || !m.reached(l.settleUntil))
}

// driveLink never connects in a call: on GSM, data and voice exclude each other.
// A link that is on outlasts a gap in registration, as its connection may.
func (m *Machine) driveLink() {
	l, s := &m.link, m.settings
	wanted := s.Profile.SMS && s.Fitted.Server && !m.tester.off.NoPacket && !m.inEmergency() && m.outputs.network &&
		(l.on || m.registration == Registered) &&
		(m.operatorWindow() || m.updates.downloading && !m.updates.local || m.linkLingers())
	if wanted != l.on {
		*l = link{on: wanted, state: l.state, lastID: l.lastID, answers: l.answers, lingerUntil: l.lingerUntil}
		m.do(SetLink{On: wanted})
	}
	if !l.on {
		if !m.operatorWindow() {
			l.answers = nil
		}
		return
	}
	for _, answer := range l.answers {
		if l.unconfirmed == nil {
			l.unconfirmed = map[LinkID]bool{}
		}
		l.unconfirmed[m.sendOverLink(answer)] = true
	}
	l.answers = nil
	if l.state == LinkUp && l.parcel == nil && m.reached(l.restUntil) {
		m.sendParcel()
	}
}

func (m *Machine) sendParcel() {
	l := &m.link
	if l.parcel = m.nextNotice(); l.parcel == nil {
		l.parcel = m.nextUpload()
	}
	if l.parcel != nil {
		l.parcel.id, l.lingerUntil = m.sendOverLink(l.parcel.record), m.after(linkLinger)
	}
}

func (m *Machine) sendOverLink(record egts.Record) LinkID {
	m.link.lastID++
	m.do(SendOverLink{ID: m.link.lastID, Record: record})
	return m.link.lastID
}

// maxLinkAnswers bounds what a platform that confirms nothing can queue. A whole
// table of parameters in one record fits.
const maxLinkAnswers = 128

func (l *link) owed() int { return len(l.answers) + len(l.unconfirmed) }

func (m *Machine) answerOverLink(record egts.Record) {
	if l := &m.link; l.owed() < maxLinkAnswers {
		l.answers = append(l.answers, record)
	}
}

func (m *Machine) linkChanged(e LinkChanged) {
	if e.State != LinkUp && e.State != LinkUnknownUnit {
		m.link.codeShown = false
	}
	if e.State == m.link.state {
		return
	}
	m.link.state = e.State
	if e.Detail != "" {
		m.report(StepLink, string(e.State)+": "+e.Detail)
	} else {
		m.report(StepLink, string(e.State))
	}
}

// linkDelivered drops the unit's copy only on a good status (GOST R 54619).
func (m *Machine) linkDelivered(e LinkDelivered) {
	l := &m.link
	delete(l.unconfirmed, e.ID)
	p := l.parcel
	if p == nil || p.id != e.ID {
		return
	}
	l.parcel = nil
	if e.Result.Failed() {
		const rest = 5 * time.Minute
		l.restUntil = m.after(rest)
		m.report(StepUpload, "the platform refused a record: "+e.Result.String())
		return
	}
	p.delivered()
	m.sendParcel() // at once, or past the window the link would close between two
}

// fromUnit returns a record that carries the unit's number, once it has one.
func (m *Machine) fromUnit(service egts.Service, subrecord egts.Subrecord) egts.Record {
	record := egts.FromUnit(service, 0, subrecord)
	if id := m.settings.Operator.UnitID; id != 0 {
		record.ObjectID = egts.Some(id)
	}
	return record
}
