package at

import (
	"strings"
	"time"
)

const (
	// Gap is the pause between a final result and the next command.
	Gap = 20 * time.Millisecond

	promptTimeout  = 5 * time.Second
	maxAnswerLines = 512 // twice the largest message store

	// cancel leaves a prompt, aborts a command, and ends any half line.
	cancel = escape + "\r"
	// V.250 5.6.1: a command cannot be aborted in its first 125 ms.
	abortGuard    = 150 * time.Millisecond
	abortInterval = 400 * time.Millisecond
	abortTries    = 3

	probe        = "AT+CMEE?"
	probePrefix  = "+CMEE:"
	drainTime    = 50 * time.Millisecond
	probeTimeout = 500 * time.Millisecond // times the number of the try
	probeTries   = 3
)

// State is what an [Engine] is doing.
type State uint8

// The states of an engine.
const (
	// Unknown is the state before [Engine.Sync]. Nothing has been written.
	Unknown State = iota
	// Syncing is the search for the point at which answers match commands.
	Syncing
	// Resting is the gap after a final result.
	Resting
	// Ready takes a command.
	Ready
	// Waiting has a command pending.
	Waiting
	// Silent follows a synchronisation that got no answer.
	Silent
)

// An Engine runs one command at a time on one port.
type Engine struct {
	write       func(string)
	unsolicited func(Line) bool

	state    State
	deadline time.Time // of the state
	lines    splitter
	header   string // of a message whose PDU is still to come
	noise    uint64
	// probeAnswered is set between a probe's answer and its OK. That OK is
	// never a command's, however late it comes.
	probeAnswered bool
	probes        int
	draining      bool
	pending       exchange
}

type exchange struct {
	Command
	done    func(Result)
	result  Result
	started time.Time
	abortAt time.Time
	aborts  int
}

func (x *exchange) wantsPrompt() bool { return x.Payload != "" && !x.result.Submitted && x.aborts == 0 }

// NewEngine returns an engine that sends with write, which must not block.
// Lines that answer no command go to unsolicited, which reports whether it
// knew them; the others are counted as noise.
func NewEngine(write func(string), unsolicited func(Line) bool) *Engine {
	return &Engine{write: write, unsolicited: unsolicited}
}

// State returns the state as of the last call that was given the time.
func (e *Engine) State() State { return e.state }

// Noise returns the number of lines skipped so far.
func (e *Engine) Noise() uint64 { return e.noise }

// Sync brings a port with no command of ours pending into step, whatever an
// earlier program left on it. It ends in [Ready] or [Silent].
func (e *Engine) Sync(now time.Time) {
	e.state, e.probes = Syncing, 0
	e.drain(now)
}

func (e *Engine) drain(now time.Time) {
	e.write(cancel)
	e.draining, e.deadline = true, now.Add(drainTime)
}

// Start sends a command on a [Ready] engine. Unless the port is given up
// first, done is called once, from Feed or Tick.
func (e *Engine) Start(now time.Time, cmd Command, done func(Result)) {
	e.state, e.deadline = Waiting, now.Add(cmd.Timeout)
	if cmd.Payload != "" {
		e.deadline = now.Add(min(cmd.Timeout, promptTimeout))
	}
	e.pending = exchange{Command: cmd, done: done, started: now}
	e.write(cmd.Text + "\r")
}

// Abort asks the module to stop the pending command, which it may ignore. A
// payload not yet sent is held back.
func (e *Engine) Abort(now time.Time) {
	x := &e.pending
	if e.state != Waiting || x.result.Interrupted {
		return
	}
	x.result.Interrupted = true
	if x.abortAt = x.started.Add(abortGuard); x.abortAt.Before(now) {
		x.abortAt = now
	}
}

// Expire brings the pending command's time-out forward to t.
func (e *Engine) Expire(t time.Time) {
	if e.state == Waiting && t.Before(e.deadline) {
		e.deadline = t
	}
}

// Deadline returns when Tick is next needed, or the zero time.
func (e *Engine) Deadline() time.Time {
	if at := e.pending.abortAt; !at.IsZero() && at.Before(e.deadline) {
		return at
	}
	return e.deadline
}

// Tick does what has come due.
func (e *Engine) Tick(now time.Time) {
	if x := &e.pending; !x.abortAt.IsZero() && !now.Before(x.abortAt) {
		e.sendAbort(now)
	}
	if e.deadline.IsZero() || now.Before(e.deadline) {
		return
	}
	switch {
	case e.state == Waiting:
		e.finish(now, NoResult, 0)
	case e.state == Resting:
		e.state, e.deadline = Ready, time.Time{}
	case e.draining:
		e.probes++
		e.draining, e.probeAnswered, e.deadline = false, false, now.Add(time.Duration(e.probes)*probeTimeout)
		e.write(probe + "\r")
	case e.probes < probeTries:
		e.drain(now)
	default:
		e.state, e.deadline = Silent, time.Time{}
	}
}

func (e *Engine) sendAbort(now time.Time) {
	x := &e.pending
	e.write(cancel)
	x.abortAt = time.Time{}
	if x.aborts++; x.aborts < abortTries {
		x.abortAt = now.Add(abortInterval)
	}
}

// Feed takes bytes read from the port.
func (e *Engine) Feed(now time.Time, data []byte) {
	for _, b := range data {
		switch line, dropped := e.lines.push(b); {
		case dropped:
			e.noise++
		case line != "":
			e.take(now, line)
		case e.pending.wantsPrompt() && e.lines.takePrompt():
			e.prompted(now)
		}
	}
}

func (e *Engine) prompted(now time.Time) {
	x := &e.pending
	if x.result.Interrupted {
		e.sendAbort(now)
		return
	}
	x.result.Submitted, x.started, e.deadline = true, now, now.Add(x.Timeout)
	e.write(x.Payload + ctrlZ)
}

func (e *Engine) take(now time.Time, line string) {
	x := &e.pending
	final, code := parseFinal(line, x.Call)
	switch {
	case ownsText(e.header):
		e.endMessage("")
	case strings.EqualFold(line, x.Text):
		x.result.Echoed = true
	case line == probe || line == ">" || strings.EqualFold(line, x.Payload):
	case e.header != "" && isHex(line):
		e.endMessage(line)
	case ownsNextLine(line):
		e.endMessage("")
		e.header = line
	case strings.HasPrefix(line, probePrefix) && !strings.EqualFold(x.Text, probe):
		e.probeAnswered = true
	case final != NoResult:
		e.takeFinal(now, final, code)
	default:
		e.route(Line{Text: line})
	}
}

// endMessage passes on the header that is waiting, if any, with its PDU.
func (e *Engine) endMessage(pdu string) {
	if header := e.header; header != "" {
		e.header = ""
		e.route(Line{header, pdu})
	}
}

func (e *Engine) route(line Line) {
	x := &e.pending
	switch {
	case x.Prefix != "" && strings.HasPrefix(line.Text, x.Prefix) && len(x.result.Lines) < maxAnswerLines:
		x.result.Lines = append(x.result.Lines, line)
	case e.unsolicited(line):
	case x.Bare && len(x.result.Lines) < maxAnswerLines:
		x.result.Lines = append(x.result.Lines, line)
	default:
		e.noise++
	}
}

func (e *Engine) takeFinal(now time.Time, final Final, code int) {
	e.endMessage("")
	probed := e.probeAnswered && final == OK
	e.probeAnswered = false
	switch {
	case e.state == Waiting && !probed:
		e.finish(now, final, code)
	case e.state == Resting, probed && (e.state == Syncing || e.state == Silent):
		e.state, e.draining, e.deadline = Resting, false, now.Add(Gap)
	}
}

func (e *Engine) finish(now time.Time, final Final, code int) {
	x := e.pending
	e.pending = exchange{}
	if final == NoResult || x.aborts > 0 {
		e.Sync(now) // a result may yet come, and pass for the next command's
	} else {
		e.state, e.deadline = Resting, now.Add(Gap)
	}
	x.result.Final, x.result.Code = final, code
	x.done(x.result)
}
