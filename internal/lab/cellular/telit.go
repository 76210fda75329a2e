package cellular

import "time"

func telit() maker {
	off := takes(1, upTo(1))
	return maker{
		name:       "telit",
		cecall:     true,
		firstIndex: 1,
		commands: map[string]handler{
			"#EMRGD=":    (*request).telitDial,
			"#MSDSEND":   (*request).telitLoad,
			"#MSDPUSH":   func(r *request) result { r.m.ecall.push = true; return ok },
			"#TESTNUM=":  (*request).telitTestNumber,
			"#ECALLTMR=": (*request).telitTimers,
			"#ECONLY=":   (*request).storeAndSettle,
			"#CCID":      fromSIM("#CCID: " + ICCID),
			"#GSMAD=":    (*request).telitAntenna,
			"#TEMPMON=":  says("#TEMPMEAS: 0,31"),
			"#REBOOT":    (*request).restart,
		},
		settings: map[string]setting{
			"#DIALMODE":   takes(1, upTo(2)),
			"#ECALL":      takes(1, upTo(2)).from(2),
			"#ECALLURC":   takes(1, upTo(4)),
			"#ECALLTYPE":  takes(1, upTo(2)),
			"#ECONLY":     takes(1, upTo(2)).from(1),
			"#ECALLNWTMR": takes(1, span{1, 65535}, span{1, 65535}).from(720, 720),
			"#ECALLTMR":   takes(1, repeat(5, span{1, 65535})...).from(5000, 2000, 5000, 20, 60),
			"#DVI":        takes(1, upTo(2), span{1, 2}, upTo(1)),
			"#QSS":        takes(1, upTo(2)),
			"#SHFEC":      off, "#SHFNR": off, "#SHFAGC": off, "#SHFSD": off,
			"#SHSEC": off, "#SHSNR": off, "#SHSAGC": off, "#SHSSD": off,
		},
	}
}

func (r *request) telitDial() result {
	v, valid := numbers(r.args, 1, upTo(int(Automatic)))
	if !valid || v[0] > 31 && Category(v[0]) != Manual && Category(v[0]) != Automatic {
		return invalid
	}
	c := Call{Emergency: true, Category: Category(v[0]) & (Manual | Automatic)}
	return r.dial(c, r.m.ecallRole(c))
}

func (r *request) telitLoad() result {
	return r.port.prompt(func(text string) result {
		if !r.m.ecall.load(text) {
			return invalid
		}
		return ok
	})
}

func (r *request) telitTestNumber() result {
	if len(r.args) != 2 || r.args[0].text != "0" || !isNumber(r.args[1].text) {
		return invalid
	}
	r.m.testNumber = r.args[1].text
	return ok
}

// telitTimers takes T6, T3 and T5 in ms, T7 in s and the call's limit in min.
// T3 is ignored: the in-band tables fix the number of pushes.
func (r *request) telitTimers() result {
	res := r.store()
	v, e := r.m.setting("#ECALLTMR"), &r.m.ecall
	e.t6 = time.Duration(v[0]) * time.Millisecond
	e.t5 = time.Duration(v[2]) * time.Millisecond
	e.t7 = time.Duration(v[3]) * time.Second
	return res
}

func (m *Module) telitCallURCs(c *call) {
	if m.value("#DIALMODE") != 2 || c.Incoming && !c.Connected() {
		return
	}
	switch c.state {
	case dialling:
		m.urc("DIALING")
	case alerting:
		m.urc("RINGING")
	case active:
		m.urc("CONNECTED")
	default:
		if c.EndedBy == ByHost {
			m.urc("RELEASED")
		}
		m.urc("DISCONNECTED")
	}
}
