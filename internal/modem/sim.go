package modem

import (
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

const simCheck = time.Minute

type simState struct {
	known     bool
	fault     string    // empty if none
	busySince time.Time // zero once it has answered
	checkAt   time.Time
	unlock    script
	unlockAt  time.Time // no PIN is considered before
	unlocked  bool      // the PIN was accepted since
}

var simFaults = map[int]string{
	at.CMENoSIM:      "no SIM",
	at.CMEPIN:        "the SIM wants a PIN",
	at.CMEPUK:        "the SIM wants a PUK",
	at.CMESIMFailure: "the SIM has failed",
	at.CMEWrongSIM:   "the SIM is of the wrong kind",
}

// simFault returns what a result says is wrong with the card.
func simFault(r at.Result) (fault string, ok bool) {
	if r.Final == at.CMEError {
		fault, ok = simFaults[r.Code]
	}
	return fault, ok
}

// nextSIM leaves a good answer to onSIM.
func (s *session) nextSIM() *step {
	if !s.sim.unlock.empty() && s.noCallInSight() {
		return s.head(&s.sim.unlock)
	}
	if s.call != nil || !s.due(s.sim.checkAt) {
		return nil
	}
	return command("AT+CPIN?", simTimeout, func(r at.Result) {
		c := &s.sim
		if fault, ok := simFault(r); ok && r.Code == at.CMEPIN {
			s.onPINWanted()
		} else if ok {
			s.setSIM(fault)
		} else if !r.OK() && c.busySince.IsZero() {
			c.busySince = s.now
		}
		c.checkAt = s.now.Add(simCheck)
		switch {
		case c.busySince.IsZero():
		case s.now.Sub(c.busySince) < busyPatience:
			c.checkAt = s.now.Add(busyPause)
		default:
			s.setSIM("the SIM does not become ready")
		}
	})
}

func (s *session) onSIM(state string) {
	switch state {
	case "READY":
		s.setSIM("")
	case "NOT READY":
		if s.sim.busySince.IsZero() {
			s.sim.busySince, s.sim.checkAt = s.now, s.now.Add(busyPause)
		}
	case "NOT INSERTED", "SIM REMOVED":
		s.setSIM(simFaults[at.CMENoSIM])
	case "SIM PIN":
		s.onPINWanted()
	case "SIM PUK":
		s.setSIM(simFaults[at.CMEPUK])
	default:
		s.setSIM("the SIM is locked")
	}
}

func (s *session) setSIM(fault string) {
	c := &s.sim
	c.busySince = time.Time{}
	if c.known && c.fault == fault {
		return
	}
	if fault != "" {
		s.log.Warn("SIM fault", zap.String("detail", fault))
	} else if c.known {
		s.sms.setupAt = s.now
		s.planSubscriber()
	}
	c.known, c.fault = true, fault
	s.emit(core.FaultChanged{Fault: core.FaultSIM, Active: fault != "", Detail: fault})
	s.reportRegistration()
}
