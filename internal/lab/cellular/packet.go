package cellular

import "time"

// The module has one packet context, which gets an address and carries nothing:
// the host's data goes through its own network interface.

func (m *Module) packetDenied() bool { return !m.powerCut && m.strikes(M25) }

func (m *Module) packetService() result {
	if !m.attached || m.packetDenied() {
		return cme(errNoNetwork)
	}
	return ok
}

func (r *request) defineContext() result {
	if len(r.args) != 3 || r.args[0] != (arg{text: "1"}) || r.args[1] != (arg{"IP", true}) || !r.args[2].quoted {
		return invalid
	}
	r.m.apn = r.args[2].text
	return ok
}

func (r *request) listContexts() result {
	return r.reply(`+CGDCONT: 1,"IP","%s","0.0.0.0",0,0`, r.m.apn)
}

// APN returns the access point of the packet context, which outlasts a reset.
func (m *Module) APN() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.apn
}

func (r *request) attachPacket() result {
	v, valid := numbers(r.args, 1, upTo(1))
	switch {
	case !valid:
		return invalid
	case v[0] == 1:
		return r.m.packetService()
	}
	r.m.dataActive = false
	return ok
}

func (r *request) activateContext() result {
	v, valid := numbers(r.args, 1, upTo(1), span{1, 1})
	if !valid {
		return invalid
	}
	d := r.m.opt.Delays.Setup
	if r.m.strikes(M12) {
		d = 145 * time.Second
	}
	return r.port.finishAfter(d, func() result {
		res := r.m.packetService()
		r.m.dataActive = v[0] == 1 && res == ok
		return res
	})
}

func (r *request) contextAddress() result {
	if _, valid := numbers(r.args, 1, span{1, 1}); !valid {
		return invalid
	}
	if r.m.dataActive {
		return r.reply(`+CGPADDR: 1,"192.0.2.2"`)
	}
	return r.reply(`+CGPADDR: 1,"0.0.0.0"`)
}
