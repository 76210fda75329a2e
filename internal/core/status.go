package core

import (
	"slices"
	"time"
)

// Mode is the unit's mode of operation (GOST R 54620 7.1.2). The values of
// Mode, Phase and StepKind appear on D-Bus, so they do not change.
type Mode string

// The modes.
const (
	ModePassive   Mode = "passive" // unconfigured: never dials
	ModeERA       Mode = "era"     // watching for a crash or SOS
	ModeEmergency Mode = "emergency-call"
)

// Phase is how far an emergency call has come.
type Phase string

// The phases of a call.
const (
	PhaseIdle        Phase = "idle"
	PhaseRegistering Phase = "registering"
	PhaseDialling    Phase = "dialling"
	PhaseRedialWait  Phase = "waiting-to-redial"
	PhaseSendingMSD  Phase = "sending-msd"
	PhaseVoice       Phase = "voice"
)

// Status is what the unit shows of itself. It holds no position, VIN or phone
// number.
type Status struct {
	Mode         Mode
	Phase        Phase
	Registration Registration
	// AwaitingCallback is true while an incoming call would be answered.
	AwaitingCallback bool
	// Outbox counts the MSDs still to be delivered.
	Outbox int
	// RejectedSMS counts the messages ignored since the daemon started.
	RejectedSMS int
	Faults      []ActiveFault // sorted by name
}

// ActiveFault is a raised fault and its latest cause.
type ActiveFault struct {
	Fault  Fault
	Detail string
}

// Equal reports whether the two show the same.
func (s Status) Equal(t Status) bool {
	return s.Mode == t.Mode && s.Phase == t.Phase && s.Registration == t.Registration &&
		s.AwaitingCallback == t.AwaitingCallback && s.Outbox == t.Outbox &&
		s.RejectedSMS == t.RejectedSMS && slices.Equal(s.Faults, t.Faults)
}

// StepKind names a step in the story of a call.
type StepKind string

// The steps that core reports.
const (
	StepTriggered    StepKind = "triggered"
	StepIgnored      StepKind = "trigger-ignored"
	StepResumed      StepKind = "resumed"
	StepMSDStored    StepKind = "msd-stored"
	StepRegistered   StepKind = "registered"
	StepDialling     StepKind = "dialling"
	StepAlerting     StepKind = "alerting"
	StepDialFailed   StepKind = "dial-failed"
	StepCallback     StepKind = "call-back"
	StepConnected    StepKind = "connected"
	StepMSDSending   StepKind = "msd-sending"
	StepLinkAck      StepKind = "link-ack"
	StepMSDDelivered StepKind = "msd-delivered"
	StepMSDFailed    StepKind = "msd-failed"
	StepSMSFailed    StepKind = "sms-failed"
	StepMSDAbandoned StepKind = "msd-abandoned"
	StepVoiceOpen    StepKind = "voice-open"
	StepDropped      StepKind = "dropped"
	StepCancelled    StepKind = "cancelled"
	StepGaveUp       StepKind = "gave-up"
	StepEnded        StepKind = "ended"
	StepCommand      StepKind = "operator-command"
	StepSMSRejected  StepKind = "sms-rejected"
	StepDeregistered StepKind = "deregistered"
)

// Report tells the log and the bus of a step.
type Report struct {
	Step   StepKind
	Detail string // for people; never a position, VIN or phone number
}

func (Report) action() {}

// Now is the present on the two clocks that core needs.
type Now struct {
	// Steady never jumps, and carries on over restarts as well as the board
	// allows. Every timer runs on it.
	Steady time.Time
	// Wall is the system's idea of UTC, which may be wrong.
	Wall time.Time
}
