package modem

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

const (
	moduleSends = dialect.Module
	maxMSDSize  = 140
	// loadTimeout is short, for the dial waits behind the load.
	loadTimeout = 2 * time.Second
	// redialWatch covers the two minutes in which EN 16062 has a module redial.
	redialWatch = 150 * time.Second
)

// transferState follows the module's own in-band modem through a call.
type transferState struct {
	unloaded bool // the module does not have this call's MSD
	running  bool
}

// loadMSD adds to c's work what gives the module its first MSD of the call. The
// call goes on if that fails.
func (s *session) loadMSD(c *call, templates []string, msd []byte, push bool) {
	if s.cfg.Sender != moduleSends {
		return
	}
	if push {
		templates = slices.Concat(templates, s.dialect.PushMSD)
	}
	s.queueLoad(c, templates, msd, push)
}

func (s *session) updateMSD(a core.LoadMSD) {
	if c := s.current(a.Call); c != nil && s.cfg.Sender == moduleSends {
		s.queueLoad(c, s.updateCommands(), a.MSD, false)
	}
}

func (s *session) updateCommands() []string {
	if len(s.dialect.UpdateMSD) > 0 {
		return s.dialect.UpdateMSD
	}
	return s.dialect.LoadMSD
}

// queueLoad leaves the module its old MSD if it refuses the new one. That may be
// another emergency's, so its acknowledgement is then withheld.
func (s *session) queueLoad(c *call, templates []string, msd []byte, push bool) {
	failed := func() {
		c.transfer.unloaded = true
		if c.connected {
			s.reportTransfer(c, core.TransferFailed)
		}
	}
	if len(msd) == 0 || len(msd) > maxMSDSize {
		failed()
		return
	}
	v := s.values
	v.MSD, v.Push = msd, push
	steps := expand(templates, v, loadTimeout)
	for i, st := range steps {
		st.done = func(r at.Result) {
			r.Final = unlessUnsent(st, r)
			if s.warnRefused(st, r) {
				c.work.remove(steps...)
				failed()
			} else if i == len(steps)-1 {
				c.transfer.unloaded = false
			}
		}
	}
	c.work.add(steps...)
}

// unlessUnsent turns into an error an OK that came with no prompt.
func unlessUnsent(st *step, r at.Result) at.Final {
	if r.OK() && st.Payload != "" && !r.Submitted {
		return at.Error
	}
	return r.Final
}

func (s *session) onTransfer(step core.TransferStep) {
	c := s.call
	if c == nil || c.phase < placing || s.cfg.Sender != moduleSends {
		return
	}
	if step <= core.TransferClearDown && c.phase != ended {
		s.follow(c, dialect.Active) // the PSAP can be heard sooner than the list is read
	}
	repeated := step == core.TransferStarted && c.transfer.running
	c.transfer.running = step == core.TransferStarted
	// After a failed load the module may be sending the MSD of an earlier call,
	// whose acknowledgement must not count for this one.
	if c.connected && !repeated && (!c.transfer.unloaded || step == core.TransferVoiceFree) {
		s.reportTransfer(c, step)
	}
}

func (s *session) reportTransfer(c *call, step core.TransferStep) {
	if s.call == c {
		s.emit(core.Transfer{Call: c.id, Step: step})
	}
}

// watchForRedial starts to look out for the module's own redial, which no known
// command turns off and which would compete with core's.
func (s *session) watchForRedial(c *call, cause core.EndCause) {
	if s.cfg.Sender == moduleSends && c.outgoing && cause != core.EndLocal && cause != core.EndUnsupported {
		s.list.strayUntil = s.now.Add(redialWatch)
	}
}

func (s *session) nextStray() *step {
	outgoing := func(c dialect.Call) bool { return c.Outgoing }
	if !s.now.Before(s.list.strayUntil) || !slices.ContainsFunc(s.list.others, outgoing) {
		s.list.strayWork = script{}
		return nil
	}
	if q := &s.list.strayWork; q.empty() {
		s.log.Warn("ending a call that the module dialled by itself")
		q.add(expand(s.dialect.HangUp, s.values, localTimeout)...)
		q.add(s.listCalls())
		q.notBefore = s.now.Add(clearPause)
	}
	return s.head(&s.list.strayWork)
}
