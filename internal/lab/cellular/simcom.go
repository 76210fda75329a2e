package cellular

import (
	"fmt"
	"maps"
	"time"
)

func simcom() maker {
	return maker{
		name:     "simcom",
		bootURCs: []string{"RDY"},
		simURCs:  []string{"+CPIN: READY", "SMS DONE", "PB DONE"},
		commands: map[string]handler{
			"+CPCMREG=": (*request).simcomRoute,
			"+CRESET":   (*request).restart,
			"+CICCID":   fromSIM("+ICCID: " + ICCID),
			"+CPATEMP":  says("+CPATEMP: 31"),
			"+CPMUTEMP": says("+CPMUTEMP: 31"),
		},
		settings: map[string]setting{
			"+CLCC":    takes(1, upTo(1)),
			"+CPCMREG": takes(1, upTo(1), upTo(1)),
			"+CPCMFRM": takes(1, upTo(1)),
			"+CECM":    takes(1, upTo(8)).from(1),
			"+CECRX":   takes(1, upTo(1)).from(1),
			"+SIDET":   takes(1, upTo(1)).from(1),
		},
	}
}

func simcomECall() maker {
	mk := simcom()
	mk.name = "simcom-ecall"
	maps.Copy(mk.commands, map[string]handler{
		"+CMSD=":       (*request).simcomLoad,
		"+CECALLS=":    (*request).simcomDial,
		"+CECALLE=":    (*request).simcomEnd,
		"+CECALLTOUT=": (*request).simcomTimer,
	})
	return mk
}

func (r *request) simcomRoute() result {
	if r.args[0].text == "1" && (r.m.find(active) == nil || r.m.connections > 1 && r.m.strikes(M18)) {
		return failed
	}
	return r.store()
}

func (r *request) simcomLoad() result {
	if len(r.args) != 1 || !r.m.ecall.load(r.args[0].text) {
		return invalid
	}
	return ok
}

func (r *request) simcomDial() result {
	if len(r.args) != 2 || !isNumber(r.args[0].text) {
		return invalid
	}
	if _, valid := numbers(r.args[1:], 1, upTo(1)); !valid {
		return invalid
	}
	if r.m.ecall.msd == nil {
		return cme(errNotAllowed)
	}
	return r.dial(callTo(r.args[0].text), pushMSD)
}

func (r *request) simcomEnd() result {
	v, valid := numbers(r.args, 1, upTo(1))
	if !valid {
		return invalid
	}
	if v[0] == 0 {
		r.m.ecall.msd = nil // no call-back is served
	}
	return r.hangUp()
}

func (r *request) simcomTimer() result {
	timers := map[string]*time.Duration{"T5": &r.m.ecall.t5, "T6": &r.m.ecall.t6, "T7": &r.m.ecall.t7}
	v, valid := numbers(r.args[1:], 1, span{1, 65535})
	target := timers[r.args[0].text]
	if !valid || target == nil || !r.args[0].quoted {
		return invalid
	}
	*target = time.Duration(v[0]) * time.Millisecond
	return ok
}

func (m *Module) simcomCallURCs(c *call) {
	if m.value("+CLCC") == 1 {
		m.urc("+CLCC: " + m.callFields(c, c.state))
	}
	switch {
	case c.state == active:
		m.urc("VOICE CALL: BEGIN")
	case c.state != ended:
	case c.Connected():
		delete(m.values, "+CPCMREG")
		m.urc("VOICE CALL: END: " + time.Time{}.Add(c.EndedAt.Sub(c.ConnectedAt)).Format("150405"))
	case c.Incoming:
		m.urc(fmt.Sprintf("MISSED_CALL: %s %s", c.EndedAt.UTC().Format("15:04PM"), c.Number))
	default:
		m.urc("VOICE CALL: END")
	}
}
