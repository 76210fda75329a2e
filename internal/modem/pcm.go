package modem

import (
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

// A SIM7600 refuses to route in the first moments of a call.
const (
	routePause = 250 * time.Millisecond
	routeTries = 12
	// mutePatience lets core hand over the SMS that follows a failed transfer.
	mutePatience = 2 * time.Second
)

type pcmState struct {
	triedEarly bool
	routed     bool // for every call, until the module restarts
	stuck      bool // only a reset will help
}

// routeEarly routes the PCM ahead of any call. If that fails, each call does it.
func (s *session) routeEarly(q *script) {
	if s.pcm.triedEarly {
		return
	}
	s.pcm.triedEarly = true
	steps := expand(s.dialect.RoutePCM, s.values, localTimeout)
	for i, st := range steps {
		st.done = func(r at.Result) {
			if s.warnRefused(st, r) {
				q.remove(steps...)
			}
			s.pcm.routed = r.OK() && i == len(steps)-1
		}
	}
	q.add(steps...)
}

// route puts the PCM of a call that has just connected before its other work.
func (s *session) route(c *call) {
	c.work.insert(s.optional(s.dialect.RawAudio, s.values, localTimeout)...)
	if s.pcm.routed {
		return
	}
	steps := expand(s.dialect.RoutePCM, s.values, localTimeout)
	tries := 0
	for i, st := range steps {
		st.done = func(r at.Result) {
			switch tries++; {
			case r.OK() && i == len(steps)-1:
				past := &s.recovery
				past.pcmWorked, past.pcmReset, past.pcmOnce = true, false, past.pcmOnce || past.pcmReset
			case r.OK():
			case s.current(c.id) != c:
			case tries < routeTries:
				s.retry(&c.work, st, routePause)
			default:
				s.warnRefused(st, r)
				c.work.remove(steps...)
				s.onUnroutable(c)
			}
		}
	}
	c.work.insert(steps...)
}

// onUnroutable handles a module that will not route, as a SIM7600 may from its
// second call on. An adopted call proves nothing: it may be routed already.
func (s *session) onUnroutable(c *call) {
	if c.adopted {
		return
	}
	s.pcm.stuck, s.recovery.pcmOnce = !s.recovery.pcmReset, false
	c.muteSince = s.now
	if s.cfg.Sender == dialect.Host {
		s.reportTransfer(c, core.TransferFailed)
	}
}

// superviseSound gives up an emergency call in which nobody can be heard, where
// a reset should give the redial its sound: routing has worked before, the sound
// passes the host, and none arrives. A call-back would not be redialled.
func (s *session) superviseSound() {
	c := s.call
	if c == nil || c.muteSince.IsZero() || s.current(c.id) != c || !c.outgoing || c.test {
		return
	}
	curable := s.pcm.stuck && s.recovery.pcmWorked && s.cfg.PCMAlive != nil
	if curable && s.due(c.muteSince.Add(mutePatience)) && len(s.sms.outbox) == 0 {
		c.muteSince = time.Time{}
		if !s.cfg.PCMAlive() {
			s.failForDial(pcmStuck)
		}
	}
}

func (s *session) unroute(c *call) {
	s.pcm.stuck = s.pcm.stuck || c.connected && s.cfg.ResetAfterCall
	if c.connected && !s.pcm.routed {
		s.pcm.stuck = s.pcm.stuck || s.recovery.pcmOnce
		s.chores.add(expand(s.dialect.UnroutePCM, s.values, localTimeout)...)
	}
}
