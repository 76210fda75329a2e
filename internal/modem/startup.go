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
	// listPatience is how long start-up asks again for a list of calls that
	// fails. After that it goes on, for no failure may bar a dial.
	listPatience = 5 * time.Second
	busyPause    = time.Second
	busyPatience = time.Minute // the longest that a SIM is believed to be busy
)

var (
	portSettings   = []string{"ATE0", "AT+CMEE=1"}
	callerSettings = []string{"AT+CLIP=1"}
)

// planStartup lists what comes before the first dial. Nothing here can disturb
// a call that an earlier process left up.
func (s *session) planStartup() {
	s.startup.add(expand(portSettings, s.values, localTimeout)...)
	s.startup.add(s.firstList(s.now.Add(listPatience)), s.askRadio())
	s.startup.add(expand([]string{"AT&D0", "ATS0=0"}, s.values, localTimeout)...)

	s.setup.add(s.persistent(s.dialectSettings())...)
	if s.dialect.RouteAt == dialect.AtStartup {
		s.routeEarly(&s.setup)
	}
}

func (s *session) dialectSettings() []string {
	if s.cfg.Silence == ECallOnlySIM {
		return slices.Concat(s.dialect.Init, s.dialect.ECallOnly)
	}
	return s.dialect.Init
}

func (s *session) firstList(giveUp time.Time) *step {
	st := s.listCalls()
	return st.then(func(r at.Result) {
		if _, noSIM := simFault(r); r.OK() || noSIM {
			s.askCallType()
			return
		}
		if s.now.Before(giveUp) || s.callMayBeLive(s.now) && s.now.Before(giveUp.Add(setupGuard)) {
			s.retry(&s.startup, st, pollInterval)
		}
	})
}

// persistent makes settings whose failure is only logged, except that one
// which finds the SIM busy is repeated in the background.
func (s *session) persistent(templates []string) []*step {
	steps := expand(templates, s.values, localTimeout)
	giveUp := s.now.Add(busyPatience)
	for _, st := range steps {
		st.done = func(r at.Result) {
			if r.SIMBusy() && s.now.Before(giveUp) {
				s.retry(&s.settings, st, busyPause)
			} else {
				s.warnRefused(st, r)
			}
		}
	}
	return steps
}

func (s *session) nextSetting() *step {
	return first(func() *step { return s.head(&s.net.work) }, func() *step { return s.head(&s.settings) })
}

// nextStartup returns the next step before the module is ready. With a call up
// the dialect's settings wait for its end: the module still has them.
func (s *session) nextStartup() *step {
	if !s.startup.empty() {
		return s.head(&s.startup)
	}
	if !s.setup.empty() && !s.list.occupied() {
		return s.head(&s.setup)
	}
	if s.list.unlisted && s.list.failures == 0 {
		return s.listCalls() // the list changed meanwhile
	}
	s.becomeReady()
	return nil
}

func (s *session) becomeReady() {
	s.ready = true
	if s.spare != nil && !s.spare.checked.IsZero() {
		s.net.work.add(expand(portSettings, s.values, localTimeout)...)
	}
	s.planNetwork()
	s.settings.add(s.persistent(callerSettings)...)
	s.sim.busySince = s.now
	s.planMessaging()
	s.planIdentity()
	s.antennaDue.Store(true)
	if s.recovery.dialOwed {
		s.recovery.dialOwed, s.holdUntil = false, s.now.Add(bootTime)
	}

	_, found := s.foundCall()
	s.log.Info("modem ready", zap.Bool("in_call", found != core.NoCallFound))
	s.mail.accept()
	s.emit(core.FaultChanged{Fault: core.FaultModem})
	s.emit(core.ModemReady{Call: found})
	s.reportRegistration()
}

// foundCall returns the call that core may adopt. An emergency set-up has no
// called number, so modules list it with none or with an emergency number.
func (s *session) foundCall() (found dialect.Call, kind core.FoundCall) {
	for _, c := range s.list.others {
		switch {
		case c.Outgoing && (c.Number == "" && !s.list.testCall || s.isEmergencyNumber(c.Number)):
			return c, core.EmergencyCallFound
		case c.Outgoing || c.State.Connected():
			found, kind = c, core.OtherCallFound
		}
	}
	return found, kind
}
