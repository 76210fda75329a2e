package modem

import (
	"cmp"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

const (
	// idleCheck is the pause between questions to a module at rest, whose
	// answers show that it is alive.
	idleCheck    = 15 * time.Second
	searchCheck  = 2 * time.Second
	packetCheck  = time.Minute
	networkPause = 2 * time.Second // after a command that failed

	deniedPatience     = 15 * time.Second
	deniedLongPatience = 10 * time.Minute // after two resets that did not help
)

type radioState uint8

const (
	radioUnknown radioState = iota
	radioOn
	radioLeaving // told to go off; it may have
	radioOff
)

type operatorMode uint8

const (
	operatorUnknown operatorMode = iota
	operatorSelected
	operatorNone // +COPS=2, which outlives a reset
)

type network struct {
	needed   bool // by core
	wish     wish // the same, but for a unit that is never silent
	wishAt   time.Time
	work     script
	radio    radioState
	radioAt  time.Time // no switching before
	operator operatorMode
	selectAt time.Time // no +COPS before
	// cycles counts how often the radio was turned off for an eCall-only SIM
	// since the network was last wanted.
	cycles int

	announces bool // the main port took +CREG=1
	status    dialect.ServiceStatus
	since     time.Time // of status
	lostAt    time.Time // when a registration last ended
	checkedAt time.Time
	doubtAt   time.Time // when to ask again why there is no registration
	reported  core.Registration

	packetDenied bool
	packetAt     time.Time // of the next question
}

func (s *session) planNetwork() {
	s.net.work.add(command("AT+CREG=1", localTimeout, func(r at.Result) {
		s.net.announces = r.OK()
		if r.Final != at.NoResult {
			s.recovery.recovered() // start-up alone may have run on the second port
		}
	}))
	s.net.work.add(s.askRegistration())
}

func (s *session) setWish(w wish) {
	s.net.needed = w == wishOn
	if w != noWish && s.cfg.Silence == StayRegistered {
		w = wishOn
	}
	if n := &s.net; w != n.wish {
		n.wishAt = s.now
		n.wish, n.cycles, n.radioAt, n.selectAt = w, 0, time.Time{}, time.Time{}
	}
}

// askRegistration takes the last line only: a stale report may precede the answer.
func (s *session) askRegistration() *step {
	st := query("AT+CREG?", "+CREG:", nil)
	var p *port
	st.started = func() { p = cmp.Or(s.callPort(), s.main) }
	st.done = func(r at.Result) {
		s.net.checkedAt = s.now
		if n := len(r.Lines); n > 0 {
			s.unsolicited(p, r.Lines[n-1])
		}
	}
	return st
}

func (s *session) nextNetworkCheck() *step {
	pause := idleCheck
	if n := &s.net; n.wish == wishOn && n.reported == core.Unregistered {
		pause = searchCheck
	}
	if s.due(s.net.checkedAt.Add(pause)) {
		return s.askRegistration()
	}
	// A slow command of an earlier session may have taken effect since.
	if n := &s.net; s.wantedRadio() == radioOn && !n.status.Registered() && s.call == nil && s.due(n.doubtAt) {
		st := s.askRadio()
		st.started = func() { n.doubtAt, n.operator = s.now.Add(idleCheck), operatorUnknown }
		return st
	}
	if n := &s.net; n.needed && n.status.Registered() && s.call == nil && s.due(n.packetAt) {
		return command("AT+CGREG?", localTimeout, func(at.Result) { n.packetAt = s.now.Add(packetCheck) })
	}
	return nil
}

func (s *session) onService(p *port, r dialect.Service) {
	switch n := &s.net; {
	case r.Domain == dialect.LTE:
		s.lte.registered = r.Status.Registered()
	case r.Domain == dialect.Packet:
		n.packetDenied = r.Status == dialect.Denied
		s.recovery.packetReset = s.recovery.packetReset && !r.Status.Registered()
	case r.Muted && n.announces && p == s.main:
		s.fail(rebooted) // the only sign, from a module that always echoes
	case s.main.running == nil || s.main.running.radio != radioOff:
		s.setStatus(r.Status)
	}
}

func (s *session) setStatus(status dialect.ServiceStatus) {
	n := &s.net
	was := n.status.Registered()
	if status != n.status {
		n.status, n.since = status, s.now
	}
	switch {
	case status.Registered() && !was:
		n.radio, n.operator, s.recovery.deniedResets = radioOn, operatorSelected, 0
		s.sms.sweepAt = s.now
		if s.dialect.RouteAt == dialect.OnceRegistered && s.call == nil && !s.list.occupied() {
			s.routeEarly(&s.chores)
		}
	case was && !status.Registered():
		n.lostAt = s.now
	}
	s.reportRegistration()
}

func (s *session) reportRegistration() {
	state := core.Unregistered
	switch {
	case s.net.status.Registered():
		state = core.Registered
	case s.cfg.Silence == ECallOnlySIM && s.sim.fault == "":
		state = core.RegistersOnDial
	}
	if s.ready && state != s.net.reported {
		s.net.reported = state
		s.log.Info("registration", zap.Stringer("state", state))
		s.emit(core.RegistrationChanged{State: state})
	}
}

func (s *session) askRadio() *step {
	return query("AT+CFUN?", "+CFUN:", func(r at.Result) {
		switch level := dialect.Number(r.Lines, 0); {
		case level == 4:
			s.net.radio = radioOff
		case level == 1:
			s.net.radio = radioOn
		case level >= 0: // 0 stops the SIM too, 2 and 3 half of the radio; the rest are the maker's
			s.net.radio = radioLeaving
		}
	})
}

func (s *session) switchRadio(to radioState) *step {
	n := &s.net
	st := command("AT+CFUN=1", radioTimeout, nil)
	st.radio = to
	if to == radioOff {
		st.Text = "AT+CFUN=4"
		st.started = func() {
			n.radio = radioLeaving
			s.setStatus(0)
		}
	}
	st.done = func(r at.Result) {
		n.checkedAt, s.sim.checkAt = time.Time{}, time.Time{}
		if !r.OK() {
			s.log.Debug("the radio did not switch", zap.Stringer("result", r))
			n.radioAt = s.now.Add(networkPause)
			return
		}
		n.radio, n.operator = to, operatorUnknown
		if to == radioOff {
			n.cycles++
		}
	}
	return st
}

// wantedRadio returns radioUnknown if the radio is to be left as it is.
func (s *session) wantedRadio() radioState {
	switch n := &s.net; {
	case n.wish == wishOn:
		return radioOn
	case n.wish == noWish || s.cfg.Silence == Deregister:
		return radioUnknown
	case s.cfg.Silence == RadioOff:
		return radioOff
	// Off and on again ends an eCall-only SIM's registration. If the module
	// comes back by itself the card is not what it was said to be.
	case n.status.Registered() || n.cycles > 1:
		return radioOff
	}
	return radioOn
}

func (s *session) nextRadio() *step {
	if st := s.nextLTE(); st != nil {
		return st
	}
	switch n, want := &s.net, s.wantedRadio(); {
	case want == radioUnknown || want == n.radio || !s.due(n.radioAt):
	case want == radioOff:
		return s.whenUnused(func() *step { return s.switchRadio(radioOff) })
	case s.call == nil && !s.list.occupied():
		return s.switchRadio(radioOn)
	}
	return nil
}

// nextOperator sends +COPS only where it changes something: a needless +COPS=0
// restarts the search and can hold the port for minutes.
func (s *session) nextOperator() *step {
	n := &s.net
	join := n.wish == wishOn && !n.status.Registered()
	leave := n.wish == wishOff && s.cfg.Silence == Deregister
	switch {
	case !join && !leave || n.radio >= radioLeaving || s.call != nil || !s.due(n.selectAt):
	case n.operator == operatorUnknown:
		return query("AT+COPS?", "+COPS:", s.onOperator)
	case join && n.operator == operatorNone && !s.list.occupied() && s.due(s.holdUntil):
		return s.selectOperator("AT+COPS=0")
	case leave && n.operator == operatorSelected:
		return s.whenUnused(func() *step { return s.selectOperator("AT+COPS=2") })
	}
	return nil
}

func (s *session) onOperator(r at.Result) {
	switch mode := dialect.Number(r.Lines, 0); {
	case mode == 2:
		s.net.operator = operatorNone
	case mode >= 0:
		s.net.operator = operatorSelected
	default:
		s.net.selectAt = s.now.Add(networkPause)
	}
}

func (s *session) selectOperator(text string) *step {
	st := command(text, operatorTimeout, func(at.Result) {
		n := &s.net
		n.operator, n.selectAt, n.checkedAt = operatorUnknown, s.now.Add(networkPause), time.Time{}
	})
	st.abortable = true
	return st
}

// deniedTooLong reports a denial that may be the module's own: some keep one
// until they are restarted. A redial goes first, for it needs no registration.
func (s *session) deniedTooLong() bool {
	patience := deniedPatience
	if s.recovery.deniedResets >= 2 {
		patience = deniedLongPatience
	}
	n := &s.net
	return n.wish == wishOn && n.status == dialect.Denied && s.sim.fault == "" &&
		s.due(n.since.Add(patience)) && s.due(s.callEndedAt.Add(deniedPatience))
}
