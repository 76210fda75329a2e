package cellular

import (
	"bytes"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

const (
	backspace = 0x08
	ctrlZ     = 0x1A
	escape    = 0x1B

	maxLine = 1024
	// V.250 5.6.1: bytes that closely follow a command do not abort it.
	abortGrace = 125 * time.Millisecond
)

// Port is an AT port. A half-received line, an open prompt and a running
// command all outlive the host's connection.
type Port struct {
	socket
	session
}

type session struct {
	echo      bool
	errorForm int // +CMEE
	line      []byte
	running   string // the command that has no result yet
	startedAt time.Time
	abort     func()              // of the running command, if a byte aborts it
	submit    func(string) result // of the open prompt
	heldURCs  []string            // while the prompt is open
}

func newPort(m *Module) *Port {
	p := &Port{}
	p.socket = socket{m: m, receive: func(_ *link, data []byte) {
		defer m.lock()()
		for _, b := range data {
			p.input(b)
		}
	}}
	return p
}

func (p *Port) restoreDefaults() {
	p.echo, p.errorForm = true, 0
	if d := p.m.opt.Dialect; d == SIMCom || d == SIMComECall {
		p.errorForm = 2
	}
}

func (p *Port) input(b byte) {
	switch {
	case !p.m.booted || p.m.deaf:
	case p.submit != nil:
		p.promptInput(b)
	case p.abort != nil && time.Since(p.startedAt) >= abortGrace:
		p.abort()
	default:
		if p.running == "" {
			p.echoBack(b)
		}
		p.lineInput(b)
	}
}

func (p *Port) echoBack(b byte) {
	if (p.echo || p.m.strikes(M2)) && b != escape && b != ctrlZ {
		p.send([]byte{b})
	}
}

// lineInput gathers a command line. All before its "AT" is noise (V.250 5.2.1).
func (p *Port) lineInput(b byte) {
	switch n := len(p.line); {
	case n < 2:
		if n == 1 && (b == 'T' || b == 't') {
			p.line = append(p.line, b)
		} else if p.line = p.line[:0]; b == 'A' || b == 'a' {
			p.line = append(p.line, b)
		}
	case b == '\r':
		line := string(p.line)
		p.line = p.line[:0]
		p.execute(line)
	case b == backspace:
		p.line = p.line[:max(2, n-1)]
	case n <= maxLine:
		p.line = append(p.line, b)
	}
}

func (p *Port) execute(line string) {
	p.m.trace("> %q", line)
	if p.running != "" {
		p.m.refuse(Refusal{Command: line, Result: "ignored: " + p.running + " holds the port"})
		return
	}
	p.running, p.startedAt = line, time.Now()
	p.finish(p.m.dispatch(p, line))
}

// prompt asks for text, which goes to submit at Ctrl-Z.
func (p *Port) prompt(submit func(text string) result) result {
	p.submit = submit
	if p.m.strikes(M3) {
		p.send([]byte("\r\n>\r\n"))
	} else {
		p.send([]byte("\r\n> "))
	}
	return later
}

func (p *Port) promptInput(b byte) {
	if b != ctrlZ && b != escape {
		p.echoBack(b)
		if len(p.line) <= maxLine {
			p.line = append(p.line, b)
		}
		return
	}
	// The LF of a host that ends its command with CR LF is no part of the text.
	text, submit := string(bytes.TrimPrefix(p.line, []byte("\n"))), p.submit
	p.line, p.submit = p.line[:0], nil
	p.m.trace("> %q", text+string(rune(b)))
	for _, urc := range p.heldURCs {
		p.say(urc)
	}
	p.heldURCs = nil
	if b == escape {
		p.finish(ok)
	} else {
		p.finish(submit(text))
	}
}

// finish gives the running command its result, unless that is to come later.
func (p *Port) finish(res result) {
	if res == later {
		return
	}
	if res.isError() {
		p.m.refuse(Refusal{Command: p.running, Result: res.format(1), Invalid: res.invalid})
	}
	p.running, p.abort = "", nil
	if res == unanswered || !p.m.booted {
		return
	}
	if p.m.strikes(M2) {
		p.send([]byte{0})
	}
	p.say(res.format(p.errorForm))
}

// finishAfter holds the port for d, then finishes with what f returns.
func (p *Port) finishAfter(d time.Duration, f func() result) result {
	p.m.after(d, func() { p.finish(f()) })
	return later
}

func (p *Port) say(line string) {
	p.m.trace("< %q", line)
	frame := "\r\n"
	if p.m.has(M2) {
		frame = "\r\r\n"
	}
	p.send([]byte(frame + line + frame))
}

func (m *Module) urc(line string) {
	for _, p := range m.urcPorts {
		switch {
		case !m.booted:
		case p.submit == nil:
			p.say(line)
		case len(p.heldURCs) < maxQueued:
			p.heldURCs = append(p.heldURCs, line)
		}
	}
}

func (m *Module) urcs(lines []string) {
	for _, line := range lines {
		m.urc(line)
	}
}

func (m *Module) trace(format, line string) {
	if m.opt.Trace {
		m.log.Add(timeline.Modem, timeline.Traffic, format, line)
	}
}
