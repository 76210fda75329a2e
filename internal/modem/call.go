package modem

import (
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

const (
	// clearPatience is how long a dial waits for other calls to go.
	clearPatience = 2 * time.Second
	clearPause    = 100 * time.Millisecond
	// dialBusyPatience is how long a dial is repeated that finds the SIM busy.
	dialBusyPatience = 3 * time.Second
	// messagePatience is how long the call's less urgent steps let a message
	// that is being sent run on.
	messagePatience = 5 * time.Second
	// lateResult is the wait for a dial's result once the call has moved on
	// without it.
	lateResult = time.Second
)

// A phase is a stage in a call's life.
type phase uint8

const (
	clearing  phase = iota // other calls are being ended
	preparing              // the commands before the dial are being sent
	placing                // the dial or answer is pending
	live                   // followed by the list of calls
	ended                  // the cause is being asked for
)

// A call is the one that core knows by its id.
type call struct {
	id       core.CallID
	outgoing bool
	adopted  bool
	phase    phase
	since    time.Time // of the phase
	work     script
	index    int // in the module's list; noIndex until it is seen there

	radioTried bool
	// unregistered says that the dial had first to find the network.
	unregistered bool
	placed       at.Result
	alerted      bool
	connected    bool
	hangingUp    bool
	hangUpAt     time.Time
	endHeard     time.Time // when a line said that some call had ended
	misses       int       // lists in a row that lacked the call
	doubts       int       // lists that failed since endHeard

	transfer transferState
	evidence endEvidence
}

const noIndex = -1

func (s *session) enter(c *call, p phase) { c.phase, c.since = p, s.now }

// current returns the call if it is the one that id names, and is not over.
func (s *session) current(id core.CallID) *call {
	if c := s.call; c != nil && c.id == id && c.phase != ended && !c.hangingUp {
		return c
	}
	return nil
}

func (s *session) placingCall() bool { return s.call != nil && s.call.phase < live }

func (s *session) dial(a core.Dial) {
	if old := s.call; old != nil {
		s.abortPlacing(old)
		s.list.unlisted = s.list.unlisted || old.phase == placing || old.phase == live
		s.finishCall(core.EndLocal)
	}
	if s.pcm.stuck && len(s.sms.outbox) == 0 {
		s.fail(pcmStuck) // the call would be mute
		return
	}
	c := &call{id: a.Call, outgoing: true, index: noIndex, since: s.now}
	s.call, s.holdUntil = c, time.Time{}
	s.net.cycles = 0
	s.log.Info("dialling", zap.Stringer("kind", a.Kind))
	if s.list.occupied() {
		s.clearOthers(c, a)
	} else {
		s.prepareDial(c, a)
	}
}

// clearOthers hangs up until the list is empty, or for as long as a dial can wait.
func (s *session) clearOthers(c *call, a core.Dial) {
	list := s.listCalls()
	listed := list.done
	list.done = func(r at.Result) {
		listed(r)
		if r.OK() && s.list.occupied() && s.now.Sub(c.since) < clearPatience {
			c.work.notBefore = s.now.Add(clearPause)
			s.clearOthers(c, a)
		} else {
			s.prepareDial(c, a)
		}
	}
	c.work.add(expand(s.dialect.HangUp, s.values, localTimeout)...)
	c.work.add(list)
}

func (s *session) prepareDial(c *call, a core.Dial) {
	s.enter(c, preparing)
	if a.Kind == core.PlainEmergency {
		c.transfer.unloaded = s.cfg.Sender == moduleSends // its modem runs in eCalls only
	} else {
		s.loadMSD(c, s.dialect.LoadMSD, a.MSD, a.Push)
	}
	steps := expand([...][]string{
		core.ManualECall:    s.dialect.DialManual,
		core.AutomaticECall: s.dialect.DialAutomatic,
		core.PlainEmergency: s.dialect.DialPlain,
	}[a.Kind], s.values, localTimeout)
	last := len(steps) - 1
	for _, st := range steps[:last] {
		st.done = func(r at.Result) {
			// The dial would go out without its category, unknown to core.
			if s.warnRefused(st, r) && a.Kind != core.PlainEmergency && s.call == c {
				c.placed = r
				s.callOver(c)
			}
		}
	}
	s.makePlacing(c, steps[last], dialTimeout)
	c.work.add(steps...)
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
	case refusal(r) || !c.outgoing && r.Final != at.NoResult:
		s.callOver(c)
	default:
		s.hearEnd(c)
	}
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

func (s *session) adopt(a core.AdoptCall) {
	found, kind := s.foundCall()
	if kind == core.NoCallFound || s.call != nil {
		s.emit(core.CallEnded{Call: a.Call})
		return
	}
	c := &call{id: a.Call, outgoing: found.Outgoing, adopted: true, index: found.Index}
	s.call = c
	s.enter(c, live)
	s.list.claim(found.Index)
	s.follow(c, found.State)
	s.loadMSD(c, s.updateCommands(), a.MSD, false)
}

func (s *session) hangUp(id core.CallID) {
	c := s.call
	switch {
	case c == nil || c.id != id || c.hangingUp:
	case c.phase < placing || c.phase == ended:
		s.finishCall(core.EndLocal)
	default:
		c.hangingUp, c.hangUpAt = true, s.now
		s.abortPlacing(c)
		s.queueHangUp(c, 0)
	}
}

func (s *session) queueHangUp(c *call, pause time.Duration) {
	steps := expand(s.dialect.HangUp, s.values, answerTimeout)
	steps[len(steps)-1].done = func(r at.Result) {
		if r.OK() {
			s.hearEnd(c)
		}
	}
	c.work = script{steps: steps, notBefore: s.now.Add(pause)}
}

func (s *session) sendDTMF(a core.SendDTMF) {
	if c := s.current(a.Call); c != nil && c.connected && a.Digit >= '0' && a.Digit <= '9' {
		v := s.values
		v.Digit = a.Digit
		c.work.add(s.optional(s.dialect.DTMF, v, simTimeout)...)
	}
}

// nextForCall returns the next step that goes before all background work.
func (s *session) nextForCall() *step {
	if !s.ready {
		return s.nextStartup()
	}
	c := s.call
	if c == nil {
		return first(s.nextChore, s.nextStray, s.nextPoll)
	}
	if c.phase < live {
		st := s.nextToPlace(c)
		if st != nil {
			st.patience, st.emergency = impatient, c.outgoing
		}
		return st
	}
	st := first(s.nextChore, func() *step { return s.head(&c.work) }, s.nextPoll)
	if st != nil && (c.hangingUp || c.phase == ended || !c.endHeard.IsZero()) {
		st.patience = messagePatience
	}
	return st
}

func (s *session) nextChore() *step {
	if s.call == nil && !s.list.occupied() && !s.setup.empty() {
		return s.head(&s.setup)
	}
	return s.head(&s.chores)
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

// superviseCall ends the waits of a call that no answer will end.
func (s *session) superviseCall() {
	switch c := s.call; {
	case c == nil:
	case c.phase == ended:
		if c.work.empty() && s.callPort() == nil || s.due(c.since.Add(causePatience)) {
			s.finishCall(s.endCause(c))
		}
	case c.hangingUp:
		if s.due(c.hangUpAt.Add(answerTimeout + localTimeout)) {
			s.fail(callStuck)
		}
	case c.phase == live && !c.endHeard.IsZero() && len(s.list.others) == 0 && !s.list.unlisted:
		if s.due(c.endHeard.Add(causePatience)) {
			s.list.unlisted = true
			s.finishCall(core.EndOther)
		}
	}
}

func (s *session) finishCall(cause core.EndCause) {
	c := s.call
	s.call = nil
	s.unroute(c)
	s.watchForRedial(c, cause)
	s.log.Info("call ended", zap.Stringer("cause", cause), zap.Bool("connected", c.connected))
	s.emit(core.CallEnded{Call: c.id, Cause: cause})
}
