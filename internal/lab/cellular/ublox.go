package cellular

import "fmt"

func ublox() maker {
	return maker{
		name:       "ublox",
		cecall:     true,
		firstIndex: 1,
		commands: map[string]handler{
			"+UECALLSTAT=": (*request).storeAndSettle,
			"+UECALLDATA=": (*request).ubloxArm,
			"+CCID":        fromSIM("+CCID: " + ICCID),
			"+UANTR=":      (*request).ubloxAntenna,
		},
		settings: map[string]setting{
			"+UECALLTYPE":  takes(1, upTo(2)),
			"+UECALLSTAT":  takes(1, upTo(3)),
			"+UECALLVOICE": takes(1, repeat(4, upTo(2))...),
			"+UCALLSTAT":   takes(1, upTo(1)),
			"+UDTMFD":      takes(1, upTo(1), span{1, 2}),
			"+UI2S":        takes(1, repeat(5, upTo(15))...),
			"+USPM":        takes(2, repeat(5, upTo(255))...),
			"+UHFP":        takes(1, repeat(16, upTo(32767))...),
			"+USTN":        takes(2, upTo(9), upTo(32767)),
		},
	}
}

// ubloxArm serves +UECALLDATA=0 and +UECALLDATA=1,<0 push, 1 pull>,"<hex>".
func (r *request) ubloxArm() result {
	if len(r.args) == 1 && r.args[0] == (arg{text: "0"}) {
		r.m.ecall.msd = nil
		return ok
	}
	if len(r.args) != 3 || !r.args[2].quoted {
		return invalid
	}
	v, valid := numbers(r.args[:2], 2, span{1, 1}, upTo(1))
	if !valid || !r.m.ecall.load(r.args[2].text) {
		return invalid
	}
	r.m.ecall.push = v[1] == 0
	return ok
}

func (m *Module) ubloxCallURCs(c *call) {
	if m.value("+UCALLSTAT") == 1 {
		m.urc(fmt.Sprintf("+UCALLSTAT: %d,%d", c.index, c.state))
	}
}
