package core

import "time"

// CallID names one dial attempt, answered call or adopted call. Core gives the
// numbers out, never 0, and ignores events that carry an old one.
type CallID uint32

// ModemReady says that start-up is far enough to dial. It comes again after
// every reset or reopening, when the modem has forgotten its [CallID].
type ModemReady struct {
	isEvent
	// Call is the voice call that start-up found and left undisturbed. Core
	// may claim it with [AdoptCall].
	Call FoundCall
}

// FoundCall tells what kind of outgoing or connected voice call the modem holds.
type FoundCall uint8

// What start-up can find.
const (
	NoCallFound FoundCall = iota
	OtherCallFound
	EmergencyCallFound // outgoing, and an eCall or to an emergency number
)

// ModemLost says that the modem stopped answering, reset or vanished. It ends
// no call by itself: the next [ModemReady] tells whether the call survived.
// Every [SendSMS] still open gets its [SMSResult] as well.
type ModemLost struct{ isEvent }

// Registration is the modem's standing with the circuit-switched network.
type Registration uint8

// The states of registration.
const (
	// Unregistered covers radio off, searching, denied and no SIM.
	Unregistered Registration = iota
	// Registered is at home or roaming.
	Registered
	// RegistersOnDial is an eCall-only SIM at rest: waiting would never end.
	RegistersOnDial
)

// String returns the state in lower case.
func (r Registration) String() string {
	return [...]string{"unregistered", "registered", "ecall-only"}[r]
}

// RegistrationChanged follows each change. After [ModemReady] the state is
// [Unregistered] until this event says otherwise.
type RegistrationChanged struct {
	isEvent
	State Registration
}

// CallAlerting says that the far end is ringing. Networks may skip it.
type CallAlerting struct {
	isEvent
	Call CallID
}

// CallConnected says that the call is answered and its PCM is being routed.
type CallConnected struct {
	isEvent
	Call CallID
}

// EndCause is why a call or a dial attempt ended.
type EndCause uint8

// The causes that core tells apart.
const (
	// EndOther is any other cause, or none that can be believed.
	EndOther EndCause = iota
	// EndNormal is the far end's hang-up: causes 16 and 31 of TS 24.008.
	EndNormal
	// EndLocal follows [HangUp].
	EndLocal
	// EndNoNetwork is a dial that found no cell.
	EndNoNetwork
	// EndUnsupported is a dial command that the modem does not know or allow.
	EndUnsupported
	// EndNormalBefore comes from a modem that is one call behind: the call before
	// this one ended normally.
	EndNormalBefore
)

// String returns the cause in lower case.
func (c EndCause) String() string {
	return [...]string{"other", "normal", "local", "no-network", "unsupported", "normal-before"}[c]
}

// CallEnded comes once for each [Dial], [Answer] and [AdoptCall], unless
// [ModemLost] comes first. The end of any other call has no event.
type CallEnded struct {
	isEvent
	Call  CallID
	Cause EndCause
}

// Ringing reports an incoming voice call, and is repeated while it rings.
type Ringing struct{ isEvent }

// SMSID names one [SendSMS].
type SMSID uint32

// SMSResult comes once for each [SendSMS].
type SMSResult struct {
	isEvent
	ID   SMSID
	Sent bool // the service centre took every part
}

// SMSReceived is a whole 8-bit message, its parts joined.
type SMSReceived struct {
	isEvent
	From   string // digits, after "+" if international
	SentAt time.Time
	Data   []byte
}

// SMSDiscarded counts a message that was malformed, text, or never completed.
type SMSDiscarded struct{ isEvent }

// TransferStep is a stage of an MSD's way through the voice channel. Our
// in-band modem and a module's own report the same ones.
type TransferStep uint8

// The steps of a transfer.
const (
	// TransferStarted: the PSAP asked, and the offered MSD is going out. A
	// restart within one transfer does not repeat it.
	TransferStarted TransferStep = iota
	// TransferLinkAck: the PSAP's modem has the MSD.
	TransferLinkAck
	// TransferAppAck: a positive AL-ACK. It may come with no link ACK.
	TransferAppAck
	// TransferClearDown: an AL-ACK that asks the unit to hang up.
	TransferClearDown
	// TransferFailed: this way cannot carry the MSD in this call, or gave up.
	TransferFailed
	// TransferVoiceFree: a module's modem has given the audio back.
	TransferVoiceFree
)

// String returns the step in lower case.
func (s TransferStep) String() string {
	return [...]string{"started", "link-ack", "app-ack", "clear-down", "failed", "voice-free"}[s]
}

// Transfer reports a step of an in-band transfer.
type Transfer struct {
	isEvent
	Call CallID
	Step TransferStep
}
