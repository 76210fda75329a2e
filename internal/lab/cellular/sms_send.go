package cellular

import (
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

func needsSMS(h handler) handler {
	return func(r *request) result {
		const smsCodes = errSMSNoSIM - errNoSIM
		switch code := r.m.simFault(); {
		case code == errPUK:
			return cms(errSMSPUK)
		case code != 0:
			return cms(code + smsCodes)
		case time.Since(r.m.simReadyAt) < 10*time.Second && r.m.strikes(M4):
			return cms(errSMSSIMBusy)
		}
		return h(r)
	}
}

func needsPDUMode(h handler) handler {
	return needsSMS(func(r *request) result {
		if r.m.value("+CMGF") != 0 {
			return cms(errSMSNotAllowed)
		}
		return h(r)
	})
}

func (r *request) sendMessage() result {
	m := r.m
	length, valid := numbers(r.args, 1, span{7, 164})
	if !valid {
		return badPDU
	}
	return r.port.prompt(func(text string) result {
		s, err := readSubmit(text, length[0])
		switch {
		case err != nil:
			m.log.Add(timeline.Modem, timeline.Refused, "bad PDU: %v", err)
			return badPDU
		case m.strikesOnce(M5):
			return r.port.finishAfter(3*time.Minute, func() result { return cms(errSMSTimeout) })
		case !m.attached:
			return cms(errSMSNoNetwork)
		}
		return r.port.finishAfter(m.opt.Delays.Submit, func() result { return r.transmit(s) })
	})
}

func readSubmit(text string, length int) (*submit, error) {
	pdu, err := hex.DecodeString(text)
	if err != nil {
		return nil, err
	}
	if n := tpduLength(pdu); n != length {
		return nil, fmt.Errorf("%d octets announced and %d sent", length, n)
	}
	return parseSubmit(pdu)
}

func (r *request) transmit(s *submit) result {
	m := r.m
	switch {
	case !m.attached:
		return cms(errSMSTimeout)
	case m.smsFails || m.smsDead:
		return cms(errSMSUnknown)
	}
	m.messageID++ // a module numbers its messages itself
	m.join(s)
	if s.reportWanted {
		report := reportPDU(m.messageID, s.to, time.Now())
		m.after(m.opt.Delays.Submit, func() { m.deliverReport(report) })
	}
	return r.reply("+CMGS: %d", m.messageID)
}

type partsKey struct {
	to         string
	ref, total int
}

// join passes a message on once all its parts have come.
func (m *Module) join(s *submit) {
	parts := []*submit{s}
	if c := s.concat; c.total > 1 {
		key := partsKey{s.to, c.ref, c.total}
		if parts = m.parts[key]; parts == nil {
			parts = make([]*submit, c.total)
			m.parts[key] = parts
		}
		if parts[c.part-1] = s; slices.Contains(parts, nil) {
			return
		}
		delete(m.parts, key)
	}
	sms := SMS{At: time.Now(), To: s.to, PID: s.pid, DCS: s.dcs}
	for _, p := range parts {
		sms.MR = append(sms.MR, p.mr)
		sms.Data = append(sms.Data, p.data...)
	}
	m.sent = append(m.sent, sms)
	m.log.Add(timeline.Network, timeline.SMSSent, "an SMS of %d bytes goes to %s", len(sms.Data), sms.To)
	if m.opt.FarEnd != nil {
		m.opt.FarEnd.ReceiveSMS(sms)
	}
}
