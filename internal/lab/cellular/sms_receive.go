package cellular

import (
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

const ackLimit = 15 * time.Second

// messaging is the SMS state that a reset forgets.
type messaging struct {
	memories  [3]string // to read, write and receive in
	unacked   []byte    // the +CMT that awaits +CNMA
	ackTimer  *timer
	reportAck bool // a +CDS may be acknowledged
	smsDead   bool
}

// indications returns the fields of +CNMI that are in force.
func (m *Module) indications() (messages, reports int) {
	if v := m.setting("+CNMI"); v[0] != 0 {
		return v[1], v[3]
	}
	return 0, 0
}

// deliverHeld takes from the service centre what the module can take now.
func (m *Module) deliverHeld() {
	for len(m.held) > 0 && m.attached && m.unacked == nil && !m.smsDead {
		pdu := m.held[0]
		mode, _ := m.indications()
		if m.value("+CMGF") == 0 && (mode == 2 || mode != 0 && isClass0(pdu)) {
			m.deliverDirect(pdu)
		} else if !m.deliverStored(pdu, mode != 0) {
			return
		}
		m.held = m.held[1:]
	}
}

func (m *Module) deliverDirect(pdu []byte) {
	m.log.Add(timeline.Network, timeline.SMSDelivered, "an SMS is passed to the host")
	m.urc(fmt.Sprintf("+CMT: ,%d\r\n%X", tpduLength(pdu), pdu))
	if m.value("+CSMS") == 0 && !m.has(M22) {
		return
	}
	m.unacked = pdu
	m.ackTimer = m.after(ackLimit, func() {
		// TS 27.005 3.4.4: the message is refused and indications go off.
		m.log.Add(timeline.Modem, timeline.Refused, "no +CNMA came: indications are off")
		v := slices.Clone(m.setting("+CNMI"))
		v[1], v[3] = 0, 0
		m.values["+CNMI"] = v
		m.smsDead = m.strikes(M22)
		m.returnUnacknowledged()
		m.deliverHeld()
	})
}

func (m *Module) returnUnacknowledged() {
	if m.unacked != nil {
		m.held, m.unacked = slices.Insert(m.held, 0, m.unacked), nil
	}
}

func (m *Module) deliverStored(pdu []byte, announce bool) (stored bool) {
	memory := m.memories[2]
	index, stored := m.stores[memory].add(pdu)
	if !stored {
		m.strikes(M20)
		return false
	}
	m.log.Add(timeline.Network, timeline.SMSDelivered, "an SMS is stored in %s at %d", memory, index)
	switch {
	case !announce:
	case !m.strikes(M21):
		m.urc(fmt.Sprintf(`+CMTI: "%s",%d`, memory, index))
	case m.struck[M21]%2 == 1:
		m.urc("+CMTI: ,-1")
	default:
		m.urc(fmt.Sprintf(`+CMTI: "%s",%d`, memory, index+storeSize))
	}
	return true
}

func (m *Module) deliverReport(pdu []byte) {
	switch _, mode := m.indications(); {
	case mode == 1 && m.strikes(M16):
		m.urc(fmt.Sprintf("+CDS: ,%d\r\n%X", tpduLength(pdu), pdu))
	case mode == 1:
		m.reportAck = m.value("+CSMS") == 1
		m.urc(fmt.Sprintf("+CDS: %d\r\n%X", tpduLength(pdu), pdu))
	case mode == 2:
		if index, stored := m.stores["SR"].add(pdu); stored {
			m.urc(fmt.Sprintf(`+CDSI: "SR",%d`, index))
		}
	}
}

func (r *request) acknowledge() result {
	m := r.m
	if _, valid := numbers(r.args, 0, upTo(1)); !valid {
		return invalid
	}
	if m.unacked == nil && !m.reportAck {
		return cms(errNoAckExpected)
	}
	m.ackTimer.stop()
	m.unacked, m.reportAck = nil, false
	m.deliverHeld()
	return ok
}

func (r *request) selectService() result {
	if res := r.store(); res != ok {
		return res
	}
	return r.reply("+CSMS: 1,1,1")
}

func (r *request) setIndications() result {
	if r.args[0].text == "2" && r.m.strikes(M16) {
		return cms(errSMSNotSupported)
	}
	return r.storeAndSettle()
}
