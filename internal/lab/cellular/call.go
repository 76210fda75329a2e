package cellular

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

// callState is the <stat> of +CLCC.
type callState int

const (
	active   callState = 0
	dialling callState = 2
	alerting callState = 3
	incoming callState = 4
	waiting  callState = 5
	ended    callState = 6
)

const (
	ringPeriod  = 6 * time.Second
	quirkMoment = time.Second + 1 // into a call, for M8 and M9; not at the instant of a frame
	usbAbsence  = 3 * time.Second
)

type call struct {
	Call
	index   int // the <id> of +CLCC
	state   callState
	role    role
	pending *Port // whose dial or ATA awaits its result
	next    *timer
	giveUp  *timer
	over    chan struct{}
}

func (m *Module) record(c Call) *call {
	c.At = time.Now()
	recorded := &call{Call: c, over: make(chan struct{})}
	m.history = append(m.history, recorded)
	return recorded
}

// open makes a recorded call one of the module's present calls.
func (m *Module) open(c *call, state callState) {
	c.index = 1 + bit(m.has(M6))
	for slices.ContainsFunc(m.calls, func(o *call) bool { return o.index == c.index }) {
		c.index++
	}
	m.calls = append(m.calls, c)
	m.enter(c, state)
}

func (m *Module) enter(c *call, state callState) {
	c.state = state
	m.announceCall(c)
}

func (m *Module) find(states ...callState) *call {
	for _, c := range m.calls {
		if slices.Contains(states, c.state) {
			return c
		}
	}
	return nil
}

// resolve gives the command that made the call its result, if it still waits.
func (c *call) resolve(res result) (waited bool) {
	p := c.pending
	if p == nil {
		return false
	}
	c.pending = nil
	p.finish(res)
	return true
}

func (m *Module) connect(c *call) {
	c.next.stop()
	c.giveUp.stop()
	c.ConnectedAt = time.Now()
	m.connections++
	m.log.Add(timeline.Network, timeline.Connected, "the call is answered")
	m.enter(c, active)
	c.resolve(ok)
	m.startVoice(c)
	if timers := m.setting("#ECALLTMR"); timers != nil && c.role != listen {
		c.giveUp = m.after(time.Duration(timers[4])*time.Minute, func() { m.end(c, ByTimer, NormalClearing) })
	}
	if m.connections == 1 {
		m.after(quirkMoment, func() {
			if m.strikesOnce(M8) {
				m.reset()
			} else if m.strikesOnce(M9) {
				m.unplug(usbAbsence)
			}
		})
	}
}

func (m *Module) endCalls(by Ender, cause Cause, match func(*call) bool) {
	// Newest first, so that a waiting call does not start to ring on the way.
	for _, c := range slices.Backward(slices.Clone(m.calls)) {
		if match(c) {
			m.end(c, by, cause)
		}
	}
}

func (m *Module) end(c *call, by Ender, cause Cause) {
	if c.state == ended {
		return
	}
	c.next.stop()
	c.giveUp.stop()
	close(c.over)
	c.EndedAt, c.EndedBy, c.Cause = time.Now(), by, cause
	m.calls = slices.DeleteFunc(m.calls, func(o *call) bool { return o == c })
	m.causes = append(m.causes, cause)
	m.log.Add(timeline.Network, timeline.Ended, "%s ended by %v: %v", c.describe(), by, cause)
	m.enter(c, ended)

	res := noCarrier
	if !c.Incoming && cause == UserBusy {
		res = busy
	} else if !c.Incoming && cause == NoAnswer {
		res = noAnswer
	}
	if !c.resolve(res) && by != ByHost {
		m.urc(res.word)
	}
	if !c.Incoming && m.awake {
		m.sleepLater(c.Emergency)
	}
	if w := m.find(waiting); w != nil && len(m.calls) == 1 {
		m.enter(w, incoming)
		m.ring(w, 1)
	}
}

func (c *call) describe() string {
	switch {
	case c.Unrelated:
		return "unrelated call from " + c.Number
	case c.Incoming:
		return "call-back from " + c.Number
	case c.Category != NoCategory:
		return c.Category.String() + " eCall"
	case c.Emergency:
		return "emergency call with no category"
	}
	return "call to " + c.Number
}

func (m *Module) ring(c *call, count int) {
	switch {
	case m.strikes(M23):
	case m.value("+CRC") == 1:
		m.urc("+CRING: VOICE")
	default:
		m.urc("RING")
	}
	if m.value("+CLIP") == 1 {
		m.urc(fmt.Sprintf(`+CLIP: "%s",%d,,,,%d`, c.Number, addressType(c.Number), bit(c.Number == "")))
	}
	if rings := m.value("S0"); rings > 0 && count >= rings {
		m.connect(c)
		return
	}
	c.next = m.after(ringPeriod, func() { m.ring(c, count+1) })
}

func (r *request) answer() result {
	c := r.m.find(incoming)
	if c == nil || c.pending != nil {
		return noCarrier
	}
	c.next.stop()
	c.next = r.m.after(r.m.opt.Delays.Setup, func() { r.m.connect(c) })
	return r.await(c)
}

// await keeps the port until the call resolves the command; a byte aborts both.
func (r *request) await(c *call) result {
	c.pending = r.port
	r.port.abort = func() { r.m.end(c, ByAbort, NoCause) }
	return later
}

func (r *request) hangUp() result {
	r.m.endCalls(ByHost, NormalClearing, func(c *call) bool { return c.state != waiting })
	return ok
}

func (r *request) hookOn() result {
	if r.m.value("+CVHU") == 1 {
		r.m.strikes(M13)
		return ok
	}
	return r.hangUp()
}

func (r *request) listCalls() result {
	m := r.m
	if m.find(active) != nil && m.strikes(M7) {
		switch m.struck[M7] % 3 {
		case 1:
			return unanswered
		case 2:
			return cme(errUnknown)
		}
	}
	if m.strikes(M6) {
		r.port.say(`+CLCC: 1,1,0,1,0,"",128`)
	}
	for _, c := range m.calls {
		r.port.say("+CLCC: " + m.callFields(c, c.state))
	}
	return ok
}

func (m *Module) callFields(c *call, stat callState) string {
	number := c.Number
	if c.Emergency && number == "" {
		number = "112"
	}
	fields := fmt.Sprintf(`%d,%d,%d,0,0,"%s",%d`, c.index, bit(c.Incoming), stat, number, addressType(number))
	if m.strikes(M24) {
		fields += `,"",0`
	}
	return fields
}

func (r *request) lastCause() result {
	m, cause := r.m, NoCause
	n := len(m.causes)
	switch {
	case !m.strikes(M14):
		if n > 0 {
			cause = m.causes[n-1]
		}
	case m.find(active) != nil:
		cause = NormalClearing
	case n > 1:
		cause = m.causes[n-2]
	default:
		cause = packetDeactivation
	}
	if m.opt.Dialect == UBlox && cause != NoCause {
		kind := "CC disconnect"
		if cause == packetDeactivation {
			kind = "SM deactivation"
		}
		return r.reply(`+CEER: "%s",%d,"%v"`, kind, uint8(cause), cause)
	}
	return r.reply("+CEER: %v", cause)
}

const dtmfDigits = "0123456789*#ABCD"

func (r *request) sendTone() result {
	m, digit := r.m, r.args[0].text
	tenths, valid := numbers(r.args[1:], 0, upTo(255))
	if !valid || len(digit) != 1 || !strings.Contains(dtmfDigits, digit) {
		return invalid
	}
	c := m.find(active)
	if c == nil {
		return cme(errNotAllowed)
	}
	length := time.Duration(append(tenths, m.value("+VTD"))[0]) * 100 * time.Millisecond
	c.DTMF += digit
	m.log.Add(timeline.Network, timeline.DTMF, "tone %s for %v", digit, length)
	if m.opt.Dialect == SIMCom || m.opt.Dialect == SIMComECall {
		return r.port.finishAfter(length, func() result { return ok })
	}
	return ok
}
