package cellular

import (
	"slices"
	"strings"
)

func quectel() maker {
	return maker{
		name:     "quectel",
		bootURCs: []string{"RDY", "+CFUN: 1"},
		simURCs:  []string{"+CPIN: READY", "+QUSIM: 1", "+QIND: SMS DONE", "+QIND: PB DONE"},
		commands: map[string]handler{
			"+QINDCFG=": (*request).quectelIndications,
			"+QURCCFG=": (*request).quectelURCPort,
			"+QPCMV=":   (*request).quectelRoute,
			"+QCFG=":    (*request).quectelUSB,
			"+QCCID":    fromSIM("+QCCID: " + ICCID + "F"),
			"+QTEMP":    says("+QTEMP: 31,29,30"),
		},
		settings: map[string]setting{
			"+QPCMV":    takes(1, upTo(1), upTo(2)),
			"+QTONEDET": takes(1, upTo(1)),
			"+QEEC":     takes(2, upTo(50), upTo(65535)),
			"+QSIDET":   takes(1, upTo(65535)),
			"+QDAI":     takes(1, span{1, 6}, upTo(1), upTo(1), upTo(5), upTo(1), upTo(1), span{1, 2}, span{1, 16}),
		},
	}
}

func (r *request) quectelIndications() result {
	if len(r.args) < 2 || !r.args[0].quoted || r.args[0].text != "ccinfo" {
		return invalid
	}
	v, valid := numbers(r.args[1:], 1, upTo(1), upTo(1))
	if !valid {
		return invalid
	}
	r.m.callInfo = v[0] == 1
	return ok
}

func (r *request) quectelURCPort() result {
	if len(r.args) != 2 || !r.args[0].quoted || r.args[0].text != "urcport" || !r.args[1].quoted {
		return invalid
	}
	ports, known := map[string][]*Port{
		"usbat": r.m.ports[:1], "usbmodem": r.m.ports[1:], "all": r.m.ports[:], "uart1": nil,
	}[r.args[1].text]
	if !known {
		return invalid
	}
	r.m.urcPorts = ports
	return ok
}

// quectelUSB knows a module whose sound card was switched on at the factory.
func (r *request) quectelUSB() result {
	if !r.args[0].quoted || !strings.EqualFold(r.args[0].text, "usbcfg") {
		return invalid
	}
	switch len(r.args) {
	case 1:
		return r.reply(`+QCFG: "usbcfg",0x2C7C,0x0125,1,1,1,1,1,0,1`)
	case 10:
		return ok
	}
	return invalid
}

func (r *request) quectelRoute() result {
	res := r.store()
	if res == ok && slices.Equal(r.m.values["+QPCMV"], []int{1, 2}) && !r.m.attached && r.m.strikes(M17) {
		r.m.pcmDead = true
	}
	return res
}

func (m *Module) quectelCallURCs(c *call) {
	if !m.callInfo {
		return
	}
	stat := c.state
	if stat == ended {
		stat = -1
	}
	m.urc(`+QIND: "ccinfo",` + m.callFields(c, stat))
}
