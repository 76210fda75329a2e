package modem

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

const (
	// clearPatience is how long a dial waits for other calls to go.
	clearPatience = 2 * time.Second
	clearPause    = 100 * time.Millisecond
	// dialBusyPatience is how long a dial is repeated that finds the SIM busy.
	dialBusyPatience = 3 * time.Second
	// lateResult is the wait for a dial's result once the call has moved on
	// without it.
	lateResult = time.Second
	// freshNews is how long a line from the module shows that it is still there.
	freshNews = time.Second
)

func (s *session) dial(a core.Dial) {
	if a.Kind == core.TestCall {
		s.dialTest(a)
		return
	}
	s.giveWay()
	if s.pcm.stuck && len(s.sms.outbox) == 0 {
		s.failForDial(pcmStuck) // the call would be mute
		return
	}
	s.beginCall(a)
}

// giveWay ends core's call, if any, for a new one.
func (s *session) giveWay() {
	if old := s.call; old != nil {
		s.abortPlacing(old)
		s.list.unlisted = s.list.unlisted || old.phase == placing || old.phase == live
		s.finishCall(core.EndLocal)
	}
}

func (s *session) beginCall(a core.Dial) {
	c := &call{id: a.Call, order: a, outgoing: true, test: a.Kind == core.TestCall, index: noIndex, since: s.now}
	c.eCall = (a.Kind == core.ManualECall || a.Kind == core.AutomaticECall) && s.dialect.SetsCategory()
	s.call, s.holdUntil = c, time.Time{}
	s.net.cycles = 0
	s.log.Info("dialling", zap.Stringer("kind", a.Kind))
	if s.list.occupied() {
		s.clearOthers(c)
	} else {
		s.prepareDial(c)
	}
}

// clearOthers hangs up until the list is empty, or for as long as a dial can wait.
func (s *session) clearOthers(c *call) {
	c.cleared = true
	list := s.listCalls().then(func(r at.Result) {
		if r.OK() && s.list.occupied() && s.now.Sub(c.since) < clearPatience {
			c.work.notBefore = s.now.Add(clearPause)
			s.clearOthers(c)
		} else {
			c.obstructed = r.OK() && slices.ContainsFunc(s.list.others, func(o dialect.Call) bool { return o.Outgoing || o.State.Connected() })
			s.prepareDial(c)
		}
	})
	c.work.add(expand(s.dialect.HangUp, s.values, localTimeout)...)
	c.work.add(list)
}

func (s *session) prepareDial(c *call) {
	a := c.order
	s.enter(c, preparing)
	if s.now.Sub(s.heardAt) > freshNews {
		// A dial that a hung or booting module swallows looks like one that rings,
		// for a minute. A question finds that out in a second.
		c.probe = s.askRegistration()
		c.probe.Timeout = freshNews
		c.work.add(c.probe)
	}
	if a.Kind == core.PlainEmergency {
		c.transfer.unloaded = s.cfg.Sender == moduleSends // its modem runs in eCalls only
	} else {
		s.loadMSD(c, s.dialect.LoadMSD, a.MSD, a.Push)
	}
	values := s.values
	if c.test {
		values.Number = a.Number
	}
	steps := expand([...][]string{
		core.ManualECall:    s.dialect.DialManual,
		core.AutomaticECall: s.dialect.DialAutomatic,
		core.PlainEmergency: s.dialect.DialPlain,
		core.TestCall:       s.dialect.DialTest,
	}[a.Kind], values, localTimeout)
	last := len(steps) - 1
	for _, st := range steps[:last] {
		st.done = func(r at.Result) {
			// The dial would go out with the wrong category, unknown to core.
			if s.warnRefused(st, r) && a.Kind != core.PlainEmergency && s.call == c {
				c.placed = r
				s.callOver(c)
			}
		}
	}
	s.makePlacing(c, steps[last], dialTimeout)
	c.work.add(steps...)
}

// hearModule notes a sign of life, which spares a waiting dial its probe.
func (s *session) hearModule() {
	s.heardAt = s.now
	if c := s.call; c != nil {
		c.work.remove(c.probe)
	}
}

func (s *session) answer(a core.Answer) {
	if s.call != nil {
		s.emit(core.CallEnded{Call: a.Call})
		return
	}
	c := &call{id: a.Call, index: noIndex}
	s.call = c
	s.enter(c, preparing)
	s.loadMSD(c, s.dialect.LoadMSD, a.MSD, false)
	c.work.add(s.makePlacing(c, command("ATA", 0, nil), answerTimeout))
}

// makePlacing turns st into the step that dials or answers c.
func (s *session) makePlacing(c *call, st *step, timeout time.Duration) *step {
	giveUp := s.now.Add(dialBusyPatience)
	st.Call, st.Timeout = true, timeout
	st.started = func() {
		s.enter(c, placing)
		c.unregistered = !s.net.status.Registered()
	}
	st.done = func(r at.Result) {
		switch {
		case s.call != c:
		case r.SIMBusy() && !c.hangingUp && s.now.Before(giveUp):
			s.enter(c, preparing)
			s.retry(&c.work, st, pollInterval)
		default:
			s.onPlaced(c, r)
		}
	}
	return st
}

func (s *session) onPlaced(c *call, r at.Result) {
	c.placed = r
	s.enter(c, live)
	s.list.pollAt = s.now
	switch {
	case c.hangingUp || c.connected:
	case r.OK() && !c.outgoing:
		s.onConnected(c)
	case r.OK():
	case refusal(r) && c.obstructed && !c.test:
		s.failForDial(callStuck) // every later dial would be refused too
	case refusal(r) && c.outgoing && !c.test && !c.cleared:
		s.lookForObstacle(c)
	case refusal(r) || !c.outgoing && r.Final != at.NoResult:
		s.callOver(c)
	default:
		s.hearEnd(c)
	}
}

// lookForObstacle dials again at once if a call came in just before the dial.
func (s *session) lookForObstacle(c *call) {
	s.enter(c, clearing)
	c.work.add(s.listCalls().then(func(r at.Result) {
		switch {
		case s.call != c:
		case r.OK() && s.list.occupied():
			c.placed = at.Result{}
			s.clearOthers(c)
		default:
			s.callOver(c)
		}
	}))
}

// refusal reports whether a dial was not even tried.
func refusal(r at.Result) bool {
	return r.Final == at.Error || r.Final == at.CMEError || r.Final == at.CMSError
}

func (s *session) abortPlacing(c *call) {
	if p := s.callPort(); p != nil && c.phase == placing {
		p.Abort(s.now)
		p.Expire(s.now.Add(2 * lateResult))
	}
}

// releasePort stops waiting for the result of a dial whose call has connected
// or ended. Telit's modules may send none.
func (s *session) releasePort(c *call) {
	if p := s.callPort(); p != nil && c.phase == placing {
		p.Expire(s.now.Add(lateResult))
	}
}

func (s *session) nextToPlace(c *call) *step {
	if c.phase == preparing && c.outgoing {
		if !s.setup.empty() {
			return s.head(&s.setup)
		}
		if s.net.radio >= radioLeaving && !c.radioTried {
			st := s.switchRadio(radioOn)
			st.started = func() { c.radioTried = true }
			return st
		}
	}
	return s.head(&c.work)
}
