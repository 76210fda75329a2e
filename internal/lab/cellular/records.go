package cellular

import (
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

// Call is the record of a dial command or an incoming call.
type Call struct {
	At        time.Time
	Command   string // the dial command; empty if incoming
	Number    string // the other party; an eCall has none
	Incoming  bool
	Unrelated bool // incoming, and not from the far end
	Emergency bool // an EMERGENCY SETUP
	Test      bool // a test or reconfiguration call by AT+CECALL
	Category  Category
	DTMF      string // the tones that the host sent

	ConnectedAt time.Time // zero if never answered
	EndedAt     time.Time
	EndedBy     Ender
	Cause       Cause
}

// Connected reports whether the call was ever answered.
func (c Call) Connected() bool { return !c.ConnectedAt.IsZero() }

// Category is the eCall bits of the Service Category, TS 24.008 10.5.4.33.
type Category uint8

// The categories.
const (
	NoCategory Category = 0
	Manual     Category = 0x20
	Automatic  Category = 0x40
)

// String returns the category in lower case.
func (c Category) String() string { return [...]string{"none", "manual", "automatic"}[c>>5] }

// Ender is who or what ended a call.
type Ender uint8

// The ways in which a call ends.
const (
	NotEnded   Ender = iota
	ByHost           // a hang-up command
	ByAbort          // a byte from the host while the dial was pending
	ByRadioOff       // AT+CFUN=0 or 4
	ByReset
	ByFarEnd  // it hung up, was busy or gave up
	ByNetwork // a drop, or no coverage
	ByRefusal // the module refused the dial command
	ByTimer   // the limit that a module's own eCall function puts on a call
)

// String returns the ender in lower case.
func (e Ender) String() string {
	return [...]string{"nobody", "the host", "a stray byte", "radio off", "a reset", "the far end", "the network", "refusal", "the module's timer"}[e]
}

// Cause is a call control cause, TS 24.008 10.5.4.11.
type Cause uint8

// The causes that AT+CEER has words for.
const (
	NoCause           Cause = 0
	NormalClearing    Cause = 16
	UserBusy          Cause = 17
	NoAnswer          Cause = 19
	Rejected          Cause = 21
	NormalUnspecified Cause = 31
	Congestion        Cause = 34
	NetworkOutOfOrder Cause = 38
	TemporaryFailure  Cause = 41
	TimerExpiry       Cause = 102

	packetDeactivation Cause = 36 // of session management, 10.5.6.6
)

var causeTexts = map[Cause]string{
	NoCause: "No cause information available", NormalClearing: "Normal call clearing",
	UserBusy: "User busy", NoAnswer: "User alerting, no answer", Rejected: "Call rejected",
	NormalUnspecified: "Normal, unspecified", Congestion: "No circuit/channel available",
	NetworkOutOfOrder: "Network out of order", TemporaryFailure: "Temporary failure",
	TimerExpiry: "Recovery on timer expiry", packetDeactivation: "Regular deactivation",
}

// String returns the cause as AT+CEER words it.
func (c Cause) String() string {
	if text, known := causeTexts[c]; known {
		return text
	}
	return fmt.Sprintf("Cause %d", uint8(c))
}

// SMS is a message that the service centre took from the host, its parts joined.
type SMS struct {
	At       time.Time // of the last part
	To       string    // digits, after "+" if international
	PID, DCS byte
	MR       []byte // the TP-MR that the host wrote in each part
	Data     []byte // without headers; packed septets if DCS says text
}

// Refusal is a command that got an error, or was ignored on a held port.
type Refusal struct {
	At      time.Time
	Command string
	Result  string
	// Invalid marks a command that no state would make right: unknown to the
	// dialect, malformed, out of range, or with a bad PDU.
	Invalid bool
}

// Registration is a moment when the module joined or left the network.
type Registration struct {
	At         time.Time
	Registered bool
}

type records struct {
	history       []*call
	sent          []SMS
	refusals      []Refusal
	registrations []Registration
}

// Calls returns every dial and incoming call so far, oldest first.
func (m *Module) Calls() []Call {
	defer m.lock()()
	var calls []Call
	for _, c := range m.history {
		calls = append(calls, c.Call)
	}
	return calls
}

// Dials returns the outgoing ones of [Module.Calls].
func (m *Module) Dials() []Call {
	return slices.DeleteFunc(m.Calls(), func(c Call) bool { return c.Incoming })
}

// InCall reports whether a call is connected now.
func (m *Module) InCall() bool {
	defer m.lock()()
	return m.find(active) != nil
}

// SentSMS returns the whole messages that the host has sent.
func (m *Module) SentSMS() []SMS {
	defer m.lock()()
	return slices.Clone(m.sent)
}

// Refusals returns every command refused so far.
func (m *Module) Refusals() []Refusal {
	defer m.lock()()
	return slices.Clone(m.refusals)
}

// Registrations returns each joining and leaving of the network.
func (m *Module) Registrations() []Registration {
	defer m.lock()()
	return slices.Clone(m.registrations)
}

// Registered reports whether the module is on the network now.
func (m *Module) Registered() bool {
	defer m.lock()()
	return m.attached
}

func (m *Module) refuse(r Refusal) {
	r.At = time.Now()
	m.refusals = append(m.refusals, r)
	m.log.Add(timeline.Modem, timeline.Refused, "refuses %q: %s", r.Command, r.Result)
}

// noteRegistration relies on the record's alternating, from a first joining.
func (m *Module) noteRegistration() {
	if was := len(m.registrations)%2 == 1; was != m.attached {
		m.registrations = append(m.registrations, Registration{time.Now(), m.attached})
	}
}
