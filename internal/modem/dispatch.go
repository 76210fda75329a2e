package modem

import (
	"io"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

// How long commands may take.
const (
	localTimeout    = 3 * time.Second
	simTimeout      = 5 * time.Second
	radioTimeout    = 15 * time.Second
	listTimeout     = 20 * time.Second
	answerTimeout   = 20 * time.Second // and hanging up
	dialTimeout     = 90 * time.Second
	submitTimeout   = 120 * time.Second
	operatorTimeout = 180 * time.Second
)

const (
	// spareAfter is how long a call waits for the main port before it tries the
	// second, unless the command there is known to be slow.
	spareAfter = 200 * time.Millisecond
	// spareTrust is how long an answer on the second port shows that it works.
	spareTrust = 5 * time.Second
	// resetAfter is how long a dial waits for a port before the module is reset.
	resetAfter = 4 * time.Second
	// impatient is the patience of a step that waits for nothing.
	impatient = time.Nanosecond
)

// A step is a command with what follows from its result.
type step struct {
	at.Command
	started func()          // optional
	done    func(at.Result) // optional
	from    *script

	// Of a step of the call, when the ports are busy:
	patience  time.Duration // the wait before a slow command is aborted; 0 is for ever
	emergency bool          // worth a reset of the module
	doubting  bool          // of the module: the aborted command's result is not awaited

	// Of a step that holds a port:
	abortable bool // slow, and may be stopped
	radio     radioState
}

func command(text string, timeout time.Duration, done func(at.Result)) *step {
	return &step{Command: at.Command{Text: text, Timeout: timeout}, done: done}
}

func query(text, prefix string, done func(at.Result)) *step {
	st := command(text, localTimeout, done)
	st.Prefix = prefix
	return st
}

// then has more follow from the step's result, after what already does.
func (st *step) then(more func(at.Result)) *step {
	before := st.done
	st.done = func(r at.Result) {
		before(r)
		more(r)
	}
	return st
}

// expand makes steps of a dialect's list.
func expand(templates []string, v dialect.Values, timeout time.Duration) []*step {
	steps := make([]*step, len(templates))
	for i, template := range templates {
		steps[i] = command("", timeout, nil)
		steps[i].Text, steps[i].Payload = v.Expand(template)
	}
	return steps
}

// A script is steps to be sent in order. A step leaves it on being sent.
type script struct {
	steps     []*step
	notBefore time.Time
}

func (q *script) add(steps ...*step)    { q.steps = append(q.steps, steps...) }
func (q *script) insert(steps ...*step) { q.steps = slices.Insert(q.steps, 0, steps...) }
func (q *script) empty() bool           { return len(q.steps) == 0 }

// remove takes out those of steps that are still to be sent.
func (q *script) remove(steps ...*step) {
	q.steps = slices.DeleteFunc(q.steps, func(st *step) bool { return slices.Contains(steps, st) })
}

// head returns the next step of q, if it is due.
func (s *session) head(q *script) *step {
	if q.empty() || !s.due(q.notBefore) {
		return nil
	}
	q.steps[0].from = q
	return q.steps[0]
}

// retry has st sent again, first in q, after a pause.
func (s *session) retry(q *script, st *step, pause time.Duration) {
	q.insert(st)
	q.notBefore = s.now.Add(pause)
}

// first returns the step of the first source that offers one.
func first(sources ...func() *step) *step {
	for _, source := range sources {
		if st := source(); st != nil {
			return st
		}
	}
	return nil
}

// A port is an AT port and the step that is pending on it.
type port struct {
	*at.Engine
	conn    *at.Conn
	running *step
	forCall bool      // of running
	until   time.Time // when running times out, roughly
	checked time.Time // when a command was last answered, or a sync begun
	// echoOff says that a command went unechoed. Some modules never stop.
	echoOff bool
}

func (s *session) newPort(device io.ReadWriteCloser) *port {
	p := &port{conn: at.NewConn(device)}
	p.Engine = at.NewEngine(p.conn.Write, func(line at.Line) bool { return s.unsolicited(p, line) })
	return p
}

// callPort returns the port on which a step of the call is pending, or nil.
func (s *session) callPort() *port {
	for _, p := range s.ports() {
		if p.running != nil && p.forCall {
			return p
		}
	}
	return nil
}

// dispatch sends the most urgent step. While one of the call is pending nothing
// is written to any port, for a single byte would abort a dial.
func (s *session) dispatch() {
	if s.callPort() != nil {
		return
	}
	if st := s.nextForCall(); st != nil {
		if p := s.freePort(st); p != nil {
			s.start(p, st, true)
		} else {
			s.makeWay(st)
		}
		return
	}
	s.blockedSince = time.Time{}
	if s.ready && s.main.State() == at.Ready && !s.placingCall() {
		if st := s.nextInBackground(); st != nil {
			s.start(s.main, st, false)
		}
	}
}

func (s *session) nextInBackground() *step {
	if st := s.nextCure(); st != nil || s.end != nil {
		return st
	}
	return first(s.nextRadio, s.nextSetting, s.nextNetworkCheck, s.nextSIM, s.nextMessage, s.nextAntennaCheck,
		s.nextAccessPoint, s.nextIdentity, s.nextOperator)
}

// slowWorkAllowed reports whether a command may start that could hold the port
// for long. While a call is being set up, its answer has to be seen at once.
func (s *session) slowWorkAllowed() bool {
	c := s.call
	return (c == nil || c.connected && c.phase == live && c.work.empty()) && s.due(s.holdUntil)
}

// noCallInSight reports whether there is time for what no call needs.
func (s *session) noCallInSight() bool {
	return s.call == nil && !s.list.occupied() && s.due(s.holdUntil)
}

func (s *session) freePort(st *step) *port {
	switch state := s.main.State(); {
	case state == at.Ready:
		return s.main
	case state == at.Resting || st.radio != radioUnknown || s.spare == nil:
		return nil
	case s.spare.State() == at.Ready && s.now.Sub(s.spare.checked) < spareTrust:
		return s.spare
	}
	return nil
}

// makeWay works towards a free port for a step of the call: by the second port,
// then by aborting what holds the first, then by a reset.
func (s *session) makeWay(st *step) {
	if s.blockedSince.IsZero() {
		s.blockedSince = s.now
	}
	holder := s.main.running
	slow := holder != nil && holder.abortable
	patience := st.patience
	if s.spare != nil {
		patience += spareAfter
		if slow || s.due(s.blockedSince.Add(spareAfter)) {
			s.wakeSpare()
		}
	}
	if slow && st.patience > 0 && s.due(s.blockedSince.Add(patience-impatient)) {
		s.main.Abort(s.now)
		if st.doubting {
			s.main.Expire(s.now.Add(2 * lateResult))
		}
	}
	if st.emergency && s.worthReset(holder) && s.due(s.blockedSince.Add(resetAfter)) {
		s.failForDial(portHeld)
	}
}

// wakeSpare checks the second port before it is trusted: what holds the first
// may hold the whole module.
func (s *session) wakeSpare() {
	if p := s.spare; p.State() != at.Syncing && s.due(p.checked.Add(spareTrust)) {
		p.checked = s.now
		p.Sync(s.now)
	}
}

// worthReset reports whether a reset would get a dial out sooner than waiting.
func (s *session) worthReset(holder *step) bool {
	switch {
	case holder == nil:
		return s.main.State() == at.Syncing
	case holder.radio == radioOn:
		return false // the dial needs it
	}
	return s.cfg.Reset != nil || s.main.until.Sub(s.now) > bootTime
}

func (s *session) start(p *port, st *step, forCall bool) {
	if st.from != nil {
		st.from.remove(st)
	}
	s.blockedSince = time.Time{}
	p.running, p.forCall, p.until = st, forCall, s.now.Add(st.Timeout)
	p.Start(s.now, st.Command, func(r at.Result) { s.finish(p, st, r) })
	if st.started != nil {
		st.started()
	}
}

func (s *session) finish(p *port, st *step, r at.Result) {
	p.running = nil
	if st.radio == radioOn {
		// The dial had to wait for this. The port has yet to show that it is stuck.
		s.blockedSince = time.Time{}
	}
	s.log.Debug("AT", zap.String("command", st.Name()), zap.Stringer("result", r))
	if r.Final != at.NoResult {
		if r.Echoed && p.echoOff {
			s.fail(rebooted)
		}
		p.checked, p.echoOff = s.now, !r.Echoed && r.OK() && !r.Interrupted || p.echoOff
	}
	if st.done != nil && s.end == nil {
		st.done(r)
	}
}

// warnRefused logs a step that failed and reports whether it did.
func (s *session) warnRefused(st *step, r at.Result) bool {
	if !r.OK() {
		s.log.Warn("modem refused a command", zap.String("command", st.Name()), zap.Stringer("result", r))
	}
	return !r.OK()
}

// optional makes the steps of a dialect's list whose failure is only logged.
func (s *session) optional(templates []string, v dialect.Values, timeout time.Duration) []*step {
	steps := expand(templates, v, timeout)
	for _, st := range steps {
		st.done = func(r at.Result) { s.warnRefused(st, r) }
	}
	return steps
}
