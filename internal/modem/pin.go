package modem

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/modem/at"
)

// allAttempts is how many a SIM allows whose last PIN was right, TS 102 221 14.2.
const allAttempts = 3

// SetSIMPIN replaces [Config.SIMPIN], and returns at once.
func (m *Modem) SetSIMPIN(pin string) { m.simPIN.Store(&pin) }

// onPINWanted begins to unlock the SIM, or else reports why it stays locked.
func (s *session) onPINWanted() {
	c, pin := &s.sim, *s.simPIN.Load()
	c.busySince = time.Time{}
	switch {
	case pin == "":
		s.setSIM(simFaults[at.CMEPIN])
	case !isDigits(pin, 4, 8):
		s.setSIM("the SIM wants a PIN, and the configured one is not 4 to 8 digits")
	case slices.Contains(s.spentPINs, pin):
		s.setSIM(pinRejected)
	case s.now.Before(c.unlockAt) && c.unlocked:
		s.setSIM("the SIM took its PIN and wants it again")
	case c.unlock.empty() && !s.now.Before(c.unlockAt):
		c.unlockAt, c.unlocked = s.now.Add(simCheck), false
		c.unlock.add(s.countAttempts(pin, attemptQuestions))
	}
}

const pinRejected = "the SIM did not accept the configured PIN"

// An attemptQuestion is a way to learn how many attempts at the PIN are left.
type attemptQuestion struct {
	text, prefix string
	read         func(field at.Field) (int, bool) // the answer's second
}

var attemptQuestions = []attemptQuestion{
	{`AT+CPINR="SIM PIN"`, "+CPINR:", at.Field.Int}, // TS 27.007 8.65
	// VERIFY with no data spends no attempt, TS 102 221 11.1.9.
	{`AT+CSIM=10,"0020000100"`, "+CSIM:", func(status at.Field) (int, bool) {
		count, ok := strings.CutPrefix(strings.ToUpper(status.Text), "63C")
		n, err := strconv.ParseUint(count, 16, 4)
		return int(n), ok && err == nil
	}},
}

func (q attemptQuestion) answer(r at.Result) (left int, ok bool) {
	if !r.OK() || len(r.Lines) == 0 {
		return 0, false
	}
	fields := at.Fields(strings.TrimPrefix(r.Lines[0].Text, q.prefix))
	if len(fields) < 2 {
		return 0, false
	}
	return q.read(fields[1])
}

// countAttempts enters the PIN only if the SIM has counted no failure but one
// that this process made with another PIN. So the card itself remembers a
// rejected PIN over a restart, and its last attempt is left to a person.
func (s *session) countAttempts(pin string, questions []attemptQuestion) *step {
	q := questions[0]
	return query(q.text, q.prefix, func(r at.Result) {
		switch left, known := q.answer(r); {
		case !known && len(questions) > 1:
			s.sim.unlock.add(s.countAttempts(pin, questions[1:]))
		case !known:
			s.setSIM("the SIM wants a PIN, and the module does not say how many attempts are left")
		case left < allAttempts-min(len(s.spentPINs), 1):
			s.setSIM("the SIM wants a PIN, and has had a wrong one: unlock it in a phone")
		default:
			s.sim.unlock.add(s.enterPIN(pin))
		}
	})
}

// enterPIN counts the PIN as rejected until the module says otherwise.
func (s *session) enterPIN(pin string) *step {
	st := command(`AT+CPIN="`+pin+`"`, simTimeout, func(r at.Result) {
		c := &s.sim
		switch {
		case r.OK():
			s.spentPINs, c.unlocked = nil, true
			c.busySince, c.checkAt = s.now, s.now.Add(busyPause)
			// A locked SIM may have made the module refuse these.
			c.unlock.add(s.persistent(slices.Concat(s.dialectSettings(), callerSettings))...)
			s.sms.setupAt = s.now
			s.planSubscriber()
		case r.SIMBusy():
			s.spentPINs = s.spentPINs[:len(s.spentPINs)-1]
		default:
			s.setSIM(pinRejected)
		}
	})
	st.started = func() { s.spentPINs = append(s.spentPINs, pin) }
	return st
}
