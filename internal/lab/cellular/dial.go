package cellular

import (
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

func ecallCommands() map[string]handler {
	return map[string]handler{
		"+CECALL=":  (*request).dialECall,
		"+CECALL?":  (*request).ecallType,
		"+CECALL=?": says("+CECALL: (0-3)"),
	}
}

// ecallOfType returns the call that TS 27.007 6.27 gives a type.
func (m *Module) ecallOfType(t int) Call {
	return [...]Call{
		{Test: true, Number: m.testNumber},
		{Test: true, Number: ReconfigurationNumber},
		{Emergency: true, Category: Manual},
		{Emergency: true, Category: Automatic},
	}[t]
}

func (r *request) dialECall() result {
	v, valid := numbers(r.args, 1, upTo(3))
	if !valid {
		return invalid
	}
	c := r.m.ecallOfType(v[0])
	return r.dial(c, r.m.ecallRole(c))
}

func (r *request) ecallType() result {
	switch c := r.m.find(dialling, alerting, active); {
	case c == nil:
	case c.Test:
		return r.reply("+CECALL: %d", bit(c.Number == ReconfigurationNumber))
	case c.Category != NoCategory:
		return r.reply("+CECALL: %d", 2+bit(c.Category == Automatic))
	}
	return ok
}

func callTo(number string) Call {
	return Call{Number: number, Emergency: number == "112" || number == "911"}
}

func (r *request) dialNumber() result {
	number, voice := strings.CutSuffix(r.args[0].text, ";")
	if !voice || !isNumber(number) { // there are no data calls
		return invalid
	}
	c := callTo(number)
	if c.Emergency {
		c.Category = [...]Category{NoCategory, Manual, Automatic}[r.m.value("+UECALLTYPE")]
	}
	return r.dial(c, r.m.ecallRole(c))
}

func (r *request) dial(record Call, role role) result {
	m := r.m
	record.Command = r.port.running
	c := m.record(record)
	c.role = role
	m.log.Add(timeline.Modem, timeline.Dial, "%s: %s", c.Command, c.describe())
	if code := m.bars(c); code != 0 {
		c.EndedAt, c.EndedBy = c.At, ByRefusal
		return cme(code)
	}
	m.sleepTimer.stop()
	m.awake = m.ecallOnly()
	m.settle()
	m.open(c, dialling)
	c.next = m.after(max(time.Until(m.readyAt), 0)+m.opt.Delays.Setup, func() { m.setUp(c) })
	return r.await(c)
}

// bars returns why the module will not try a call, or 0.
func (m *Module) bars(c *call) errorCode {
	ecallNumber := c.Test || c.Number == TestNumber || c.Number == ReconfigurationNumber
	switch {
	case len(m.calls) > 0:
		return errNotAllowed
	case m.function != fullFunction:
		return errNoNetwork
	case c.Emergency:
		return 0
	case m.simFault() != 0:
		return m.simFault()
	case m.opt.SIM == ECallOnlySIM && !ecallNumber:
		return errNotAllowed
	case m.coverage == EmergencyOnly:
		return errEmergencyOnly
	case m.attached, m.ecallOnly() && ecallNumber:
		return 0
	}
	return errNoNetwork
}

// setUp is the network's answer to a dial.
func (m *Module) setUp(c *call) {
	switch {
	case m.coverage == NoCoverage, !c.Emergency && !m.attached, m.strikes(M15):
		m.end(c, ByNetwork, NoCause)
		return
	case m.pickup == IsBusy:
		m.end(c, ByFarEnd, UserBusy)
		return
	}
	if !m.opt.LateDialResult && m.value("#DIALMODE") == 0 {
		c.resolve(ok)
	}
	m.enter(c, alerting)
	if m.pickup == Answers {
		c.next = m.after(m.answerDelay, func() { m.connect(c) })
	} else {
		c.giveUp = m.after(m.opt.Delays.GiveUp, func() { m.end(c, ByFarEnd, NoAnswer) })
	}
}
