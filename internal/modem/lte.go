package modem

import (
	"time"

	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

const (
	// fallbackPatience is how long 2G and 3G get to give a registration.
	fallbackPatience = 45 * time.Second
	// fallbackPause is how long LTE is then left alone.
	fallbackPause = 2 * time.Minute
)

// lteState keeps the module off an LTE network that carries no calls, as one
// without VoLTE does not.
type lteState struct {
	registered bool // by the last +CEREG
	barred     bool
	changed    time.Time
	// allowed says that the module has answered allow_lte. Modules keep a bar
	// over a power cut, so until then an earlier process may have left one.
	allowed bool
}

// suspectLTE adds to q what bars LTE if the dial that just failed was made on it.
func (s *session) suspectLTE(q *script) {
	l := &s.lte
	if l.barred || len(s.dialect.BarLTE) == 0 || s.now.Sub(l.changed) < fallbackPause {
		return
	}
	l.registered = false
	q.add(command("AT+CEREG?", localTimeout, nil), query("AT+COPS?", "+COPS:", func(r at.Result) {
		const eUTRAN = 7 // <AcT> of TS 27.007 7.3
		if technology := dialect.Number(r.Lines, 3); technology != eUTRAN && (technology >= 0 || !l.registered) {
			return
		}
		s.log.Warn("a dial failed on LTE; trying 2G and 3G")
		l.barred, l.allowed, l.changed = true, false, s.now
		steps := s.optional(s.dialect.BarLTE, s.values, simTimeout)
		steps[0].done = func(r at.Result) { l.barred = !s.warnRefused(steps[0], r) || r.Final == at.NoResult }
		q.add(steps...)
		q.add(s.askRegistration())
	}))
}

// nextLTE allows LTE again when nothing else is to be had, for it still carries
// messages, and when the network is no longer needed.
func (s *session) nextLTE() *step {
	l, n := &s.lte, &s.net
	switch {
	case s.call != nil || s.list.occupied():
		return nil
	case !l.barred:
		return s.nextOldBar()
	}
	searching := l.changed
	if n.lostAt.After(searching) {
		searching = n.lostAt
	}
	if n.wish != wishOff && (n.status.Registered() || !s.due(searching.Add(fallbackPatience))) {
		return nil
	}
	l.barred, l.changed = false, s.now
	if n.wish == wishOff {
		l.changed = time.Time{}
	}
	return s.allowLTE()
}

// nextOldBar lifts a bar that may be left over, when a search finds nothing.
func (s *session) nextOldBar() *step {
	n := &s.net
	if s.lte.allowed || !n.needed || n.status.Registered() ||
		!s.due(n.wishAt.Add(fallbackPatience)) || !s.due(n.lostAt.Add(fallbackPatience)) {
		return nil
	}
	return s.allowLTE()
}

func (s *session) allowLTE() *step {
	s.net.wishAt = s.now // the search starts anew
	steps := s.optional(s.dialect.AllowLTE, s.values, simTimeout)
	if len(steps) == 0 {
		s.lte.allowed = true
		return nil
	}
	last := steps[len(steps)-1]
	last.done = func(r at.Result) { s.lte.allowed = !s.warnRefused(last, r) || r.Final != at.NoResult && !r.SIMBusy() }
	s.net.work.insert(steps...)
	return s.head(&s.net.work)
}
