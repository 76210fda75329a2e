package modem

import (
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
	"github.com/eravd/eravd/internal/sms"
)

const (
	// sweepInterval is the pause between looks for unannounced messages.
	sweepInterval = time.Minute
	// storeDelay is how long a message may take to be readable once announced.
	storeDelay = time.Second
	// Past maxAnnounced queued commands, a sweep does the work.
	maxAnnounced = 32
	maxTaken     = 512
	// receivedRead is the last <stat> of TS 27.005 3.1 that is a received message.
	receivedRead = 1
)

func (s *session) nextRead() *step {
	m := &s.sms
	if m.inbox.empty() && m.elsewhere != "" {
		m.inbox.add(selectStore(m.elsewhere, nil), s.sweep(), selectStore(m.store, func(r at.Result) {
			if !r.OK() {
				m.setupAt = s.now.Add(simCheck)
			}
		}))
		m.elsewhere = ""
	}
	if m.inbox.empty() && !m.sweepAt.IsZero() && s.due(m.sweepAt) {
		m.inbox.add(s.sweep())
		m.sweepAt = time.Time{} // nothing comes without a registration
		if s.net.status.Registered() {
			m.sweepAt = s.now.Add(sweepInterval)
		}
	}
	return s.head(&m.inbox)
}

func selectStore(name string, done func(at.Result)) *step {
	return command(fmt.Sprintf("AT+CPMS=%q", name), simTimeout, done)
}

func (s *session) onStored(r dialect.Stored) {
	switch m := &s.sms; {
	case r.Memory != "" && m.store != "" && r.Memory != m.store:
		m.elsewhere = r.Memory // class 2 goes to the SIM whatever was chosen
	case r.Index < 0 || len(m.inbox.steps) >= maxAnnounced:
		m.sweepAt = s.now
	default:
		m.inbox.add(s.read(r.Index))
	}
}

func (s *session) read(index int) *step {
	st := query(fmt.Sprintf("AT+CMGR=%d", index), "+CMGR:", func(r at.Result) {
		if len(r.Lines) == 0 || r.Lines[0].PDU == "" {
			s.sms.sweepAt = s.now.Add(storeDelay)
			return
		}
		s.takeStored(index, dialect.Number(r.Lines, 0), r.Lines[0].PDU)
	})
	st.Timeout = simTimeout
	return st
}

func (s *session) sweep() *step {
	st := query("AT+CMGL=4", "+CMGL:", func(r at.Result) {
		for i, line := range r.Lines {
			// A list that was cut short may lack the PDU of a good message.
			if index := dialect.Number(r.Lines[i:], 0); index >= 0 && (r.OK() && !r.Interrupted || line.PDU != "") {
				s.takeStored(index, dialect.Number(r.Lines[i:], 1), line.PDU)
			}
		}
		if r.SIMBusy() || r.Interrupted {
			s.sms.sweepAt = s.now.Add(busyPause)
		}
	})
	st.Timeout, st.abortable = listTimeout, true
	return st
}

// takeStored passes a message on and only then deletes it, so that a crash
// between the two repeats it and does not lose it. Drafts are deleted too: a
// full store stops delivery.
func (s *session) takeStored(index, status int, pdu string) {
	m := &s.messages
	key := fmt.Sprint(index, " ", pdu)
	if status <= receivedRead && !slices.Contains(m.taken, key) {
		m.taken = append(m.taken[max(0, len(m.taken)+1-maxTaken):], key)
		s.takePDU(pdu)
	}
	s.sms.inbox.insert(command(fmt.Sprintf("AT+CMGD=%d", index), simTimeout, func(r at.Result) {
		if r.OK() {
			m.taken = slices.DeleteFunc(m.taken, func(k string) bool { return k == key })
		}
	}))
}

// onDirect acknowledges whatever +CSMS says, for some modules insist. One that
// waited in vain has turned its indications off, so the settings are sent again.
func (s *session) onDirect(r dialect.Direct) {
	if len(s.chores.steps) < maxAnnounced {
		s.chores.add(command("AT+CNMA", localTimeout, func(r at.Result) {
			if !r.OK() {
				s.sms.setupAt = s.now.Add(minSetupPause)
			}
		}))
	}
	if !r.StatusReport {
		s.takePDU(r.PDU)
	}
}

func (s *session) takePDU(hex string) {
	var incoming sms.Incoming
	pdu, err := sms.ParsePDU(hex)
	if err == nil {
		incoming, err = sms.Decode(pdu)
	}
	if err != nil {
		s.discard(1)
		return
	}
	deliver, ok := incoming.(sms.Deliver)
	if !ok {
		return
	}
	m := &s.messages
	if whole, ok := m.parts.Add(deliver, s.now); ok {
		s.emit(core.SMSReceived{From: whole.From.String(), SentAt: whole.SentAt, Data: whole.Data})
	} else {
		m.expireAt = s.now.Add(sms.MaxAge)
	}
	s.discard(m.parts.Discarded())
}

func (s *session) discard(messages int) {
	for range messages {
		s.emit(core.SMSDiscarded{})
	}
}
