package modem

import (
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

const (
	// messagePatience is how long the end of a call lets a message that is being
	// sent run on.
	messagePatience = 5 * time.Second
	// submitPatience is TR1M of TS 24.011 at its longest: a message that takes
	// longer is not waiting for the network.
	submitPatience = 45 * time.Second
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
	order    core.Dial // of a call that this daemon dials
	outgoing bool
	adopted  bool
	test     bool
	eCall    bool // dialled with a category
	phase    phase
	since    time.Time // of the phase
	work     script
	index    int   // in the module's list; noIndex until it is seen there
	probe    *step // asks before the dial whether the module is still there

	radioTried bool
	cleared    bool // other calls have been hung up for it
	obstructed bool // by another call, which would not end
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

	hadSound  bool
	muteSince time.Time // when the module refused for good to route its PCM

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
		if st != nil && !c.test {
			st.patience, st.emergency = impatient, c.outgoing
		}
		return st
	}
	st := first(s.nextChore, func() *step { return s.head(&c.work) }, s.nextPoll)
	switch {
	case st == nil:
	case c.hangingUp || c.phase == ended || !c.endHeard.IsZero():
		st.patience = messagePatience
	case c.connected:
		st.patience, st.doubting = s.patienceInCall(c), true
	}
	return st
}

// patienceInCall is how long a message may keep the list of calls from being read.
// A module that has reset without a word answers it never, and its call is gone.
func (s *session) patienceInCall(c *call) time.Duration {
	if s.cfg.PCMAlive == nil {
		return submitPatience
	}
	s.wakeAt(s.now.Add(pollInterval))
	switch {
	case s.cfg.PCMAlive():
		c.hadSound = true
		return 0
	case c.hadSound:
		return messagePatience
	}
	return submitPatience
}

func (s *session) nextChore() *step {
	if s.call == nil && !s.list.occupied() && !s.setup.empty() {
		return s.head(&s.setup)
	}
	return s.head(&s.chores)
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
			s.onUnending(c)
		}
	case c.phase == live && !c.endHeard.IsZero() && len(s.list.others) == 0 && !s.list.unlisted:
		if s.due(c.endHeard.Add(causePatience)) {
			s.list.unlisted = true
			s.finishCall(core.EndOther)
		}
	}
}

// onUnending leaves a test call that will not end to the far end, or to the
// next emergency.
func (s *session) onUnending(c *call) {
	if !c.test {
		s.fail(callStuck)
		return
	}
	s.list.unlisted = true
	s.finishCall(core.EndLocal)
}

func (s *session) finishCall(cause core.EndCause) {
	c := s.call
	s.call, s.callEndedAt = nil, s.now
	s.unroute(c)
	s.watchForRedial(c, cause)
	s.log.Info("call ended", zap.Stringer("cause", cause), zap.Bool("connected", c.connected))
	s.emit(core.CallEnded{Call: c.id, Cause: cause})
}
