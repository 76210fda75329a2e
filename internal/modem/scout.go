package modem

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

// scoutPatience is how long start-up waits for the second port's list.
const scoutPatience = time.Second

// scout lists the calls on the second port before the first is touched. An
// earlier process may have left a dial pending there, which any byte would abort.
func (s *session) scout() {
	spare := s.spare
	if spare == nil || s.recovery.restarting(s.now) {
		return
	}
	s.untouchedUntil = s.now.Add(scoutPatience)
	s.wakeSpare()
	list := s.listCalls().then(func(at.Result) {
		s.untouchedUntil = s.now.Add(dialTimeout)
		if !s.earlierDialPending() {
			s.untouchedUntil, spare.checked = time.Time{}, time.Time{} // start-up is for the first port
		}
	})
	list.Timeout = scoutPatience
	s.startup.insert(list)
}

func (s *session) earlierDialPending() bool {
	if c := s.call; c != nil {
		return c.adopted && c.phase == live && !c.connected && !c.hangingUp
	}
	return slices.ContainsFunc(s.list.others, func(c dialect.Call) bool { return c.Outgoing && !c.State.Connected() })
}

// startMainPort makes the first write to it, once that can abort no dial.
func (s *session) startMainPort() {
	if s.main.State() != at.Unknown {
		return
	}
	scouting := s.spare != nil && s.spare.State() != at.Silent && (s.list.listedAt.IsZero() || s.earlierDialPending())
	if !scouting || s.due(s.untouchedUntil) {
		s.main.Sync(s.now)
	}
}
