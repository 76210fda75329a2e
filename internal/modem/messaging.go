package modem

import (
	"time"

	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/sms"
)

const (
	minSetupPause = 2 * time.Second
	maxSetupPause = 5 * time.Minute
)

// messageState is what is kept of messages over a reset of the module.
type messageState struct {
	reference uint8 // TP-MR of the last part
	joined    uint8 // reference of the last concatenated message
	parts     sms.Reassembler
	expireAt  time.Time
	// taken holds the PDUs passed to core that may be read again.
	taken []string
}

// messaging is a session's state of short messages.
type messaging struct {
	setup      script
	setupAt    time.Time // when to send the settings again; zero is never
	setupPause time.Duration
	pduMode    bool
	store      string // where messages are received

	outbox  []*outgoing
	inbox   script
	sweepAt time.Time
	// elsewhere is a store other than ours in which a message was announced.
	elsewhere string
}

// planMessaging sends every setting, for modules differ in which they keep.
func (s *session) planMessaging() {
	m := &s.sms
	m.setupAt, m.setup = time.Time{}, script{}
	var indicates bool
	s.smsSetting(func(form int) { m.pduMode = form == 0 }, "AT+CMGF=0")
	s.smsSetting(func(int) {}, "AT+CSMS=0")
	s.smsSetting(func(form int) { m.store = [...]string{"", "ME", "SM"}[form+1] }, `AT+CPMS="ME","ME","ME"`, `AT+CPMS="SM","SM","SM"`)
	s.smsSetting(func(form int) { indicates = form >= 0 }, "AT+CNMI=2,1,0,0,0", "AT+CNMI=1,1,0,0,0")
	s.smsSetting(func(int) { s.endMessagingSetup(m.pduMode && m.store != "" && indicates) }, "AT+CGSMS=1")
}

// smsSetting tries each form until one is taken, and gives done its index or -1.
func (s *session) smsSetting(done func(form int), forms ...string) {
	q, giveUp := &s.sms.setup, s.now.Add(busyPatience)
	form, st := 0, command(forms[0], simTimeout, nil)
	st.done = func(r at.Result) {
		switch {
		case r.OK():
			done(form)
		case r.SIMBusy() && s.now.Before(giveUp):
			s.retry(q, st, busyPause)
		case form+1 < len(forms):
			form++
			st.Text = forms[form]
			q.insert(st)
		default:
			done(-1)
		}
	}
	q.add(st)
}

// endMessagingSetup has an incomplete set-up repeated: not every module says
// "busy" while its SIM is still loading.
func (s *session) endMessagingSetup(complete bool) {
	m := &s.sms
	m.sweepAt = s.now
	if m.store == "ME" {
		m.elsewhere = "SM" // the default store, for what came before the settings
	}
	if complete {
		m.setupPause = 0
		return
	}
	if m.setupPause == 4*minSetupPause {
		s.log.Warn("the modem refuses its SMS settings")
	}
	m.setupPause = min(max(2*m.setupPause, minSetupPause), maxSetupPause)
	m.setupAt = s.now.Add(m.setupPause)
}

func (s *session) nextMessage() *step {
	m := &s.sms
	if m.setup.empty() && m.inbox.empty() && !m.setupAt.IsZero() && s.due(m.setupAt) {
		s.planMessaging()
	}
	switch {
	case !s.slowWorkAllowed():
		return nil
	case !m.setup.empty():
		return s.head(&m.setup)
	case !m.pduMode:
		return nil
	}
	return first(s.nextSubmit, s.nextRead)
}

// superviseMessages gives up what has waited too long.
func (s *session) superviseMessages() {
	m := &s.sms
	for len(m.outbox) > 0 && !m.pduMode && (s.sim.fault != "" || s.due(m.outbox[0].queued.Add(busyPatience))) {
		s.finishSMS(false)
	}
	if t := s.messages.expireAt; !t.IsZero() && s.due(t) {
		s.messages.expireAt = time.Time{}
		s.messages.parts.Expire(s.now)
		s.discard(s.messages.parts.Discarded())
	}
}
