package modem

import (
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

// causePatience is how long the report of a call's end waits for a busy port.
const causePatience = 8 * time.Second

// endEvidence is what +CEER said while the call was up, and after it.
type endEvidence struct{ during, after string }

// causeState is what has been learnt of the module's +CEER.
type causeState struct {
	// lags says that it once answered a call's end with a cause of packet data.
	// Such a module may be one call behind.
	lags bool
}

func askCause(into *string) *step {
	return query("AT+CEER", "+CEER:", func(r at.Result) {
		if r.OK() && len(r.Lines) > 0 {
			*into = r.Lines[0].Text
		}
	})
}

// callOver starts to ask why c is gone.
func (s *session) callOver(c *call) {
	if c.hangingUp {
		s.finishCall(core.EndLocal)
		return
	}
	s.enter(c, ended)
	c.work = script{}
	c.work.add(askCause(&c.evidence.after), s.askRegistration())
	if c.connected {
		return
	}
	if !s.net.status.Registered() {
		c.work.add(s.askRadio())
	}
	if refusal(c.placed) || !c.outgoing {
		c.work.add(s.listCalls()) // another call may be in the way
	}
	if c.outgoing && !c.test && !c.alerted && c.placed.Final != at.Busy && c.placed.Final != at.NoAnswer && !unsupported(c.placed) {
		s.suspectLTE(&c.work)
	}
}

func (s *session) endCause(c *call) core.EndCause {
	cause := dialect.ParseCause(c.evidence.after)
	if !c.connected {
		return s.failureCause(c, cause)
	}
	s.causes.lags = s.causes.lags || cause == dialect.PacketCause
	// Some modules repeat an old cause, or say "normal" throughout. If the text
	// has not changed since the call was up and the network has gone meanwhile,
	// the call dropped. With the network there, doubt would redial a PSAP that
	// has hung up, again and again.
	stale := c.evidence.after == c.evidence.during || c.evidence.during == ""
	if cause != dialect.NormalClearing || stale && s.net.lostAt.After(c.since.Add(-causePatience)) && !s.net.status.Registered() {
		return core.EndOther
	}
	if s.causes.lags && c.outgoing && !c.test {
		return core.EndNormalBefore
	}
	return core.EndNormal
}

// failureCause is the cause of a call that never connected, and so never normal.
func (s *session) failureCause(c *call, cause dialect.Cause) core.EndCause {
	r, status := c.placed, s.net.status
	hasCell := status.Registered() || status == dialect.Denied || status == dialect.EmergencyOnly
	switch {
	case !c.outgoing || c.alerted || r.Final == at.Busy || r.Final == at.NoAnswer:
		return core.EndOther
	case refusal(r) && len(s.list.others) > 0:
		return core.EndOther
	case unsupported(r):
		return core.EndUnsupported
	case r.Final == at.CMEError && (r.Code == at.CMENoNetwork || r.Code == at.CMENetworkTimeout):
		return core.EndNoNetwork
	case refusal(r) && c.eCall:
		return core.EndUnsupported // whatever the code, a plain call may yet go out
	case !hasCell && (cause == dialect.NoService || s.sim.fault == ""):
		return core.EndNoNetwork
	}
	return core.EndOther
}

// unsupported reports whether the module does not know or allow a dial command.
// One that wants a SIM for an eCall may still make a plain emergency call.
func unsupported(r at.Result) bool {
	_, noSIM := simFault(r)
	return r.Final == at.Error || noSIM || r.SIMBusy() ||
		r.Final == at.CMEError && (r.Code == at.CMENotAllowed || r.Code == at.CMENotSupported || r.Code == at.CMEEmergencyOnly)
}
