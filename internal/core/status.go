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
	ModeOff       Mode = "off" // no power to call on
	ModeTest      Mode = "test"
	ModeGarage    Mode = "garage" // no calls
	ModeDownload  Mode = "software-download"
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

// Indication is what the lamps show (GOST R 54620 8.9.3).
type Indication string

// The indications. A fault has a lamp of its own: see [Status.FaultLamp].
const (
	ShowNothing    Indication = "none"
	ShowReady      Indication = "ready"
	ShowConnecting Indication = "connecting"
	ShowImpossible Indication = "call-impossible"
	ShowSendingMSD Indication = "sending-msd"
	ShowVoice      Indication = "voice"
	ShowTest       Indication = "test"
	ShowGarage     Indication = "garage"
)

// TestStep is what Test mode is doing, or asking of the tester.
type TestStep string

// The steps of Test mode. The first three are questions, which AUX or
// [TestAnswered] answers.
const (
	TestIdle       TestStep = "none"
	TestSpeaker    TestStep = "speaker"    // do you hear the prompt?
	TestMicrophone TestStep = "microphone" // did you hear yourself?
	TestLamps      TestStep = "lamps"      // do the lamps flash?
	TestSOS        TestStep = "press-sos"
	TestIgnition   TestStep = "cycle-ignition"
	TestReporting  TestStep = "reporting" // the test call
)

// Verdict is the outcome of one check.
type Verdict string

// The verdicts.
const (
	NotTested Verdict = "not-tested"
	Passed    Verdict = "passed"
	Failed    Verdict = "failed"
)

// A Check is one item of the self-test, named as in the MSD's JSON form.
type Check struct {
	Name    string
	Verdict Verdict
}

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

	Indication    Indication
	FaultLamp     bool
	TestStep      TestStep
	Checks        []Check // in the MSD's order
	ExternalPower bool
	Battery       Battery

	Link          LinkState
	Update        Update
	Volume        Level
	Passengers    Passengers
	TransportsOff Transports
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
		s.RejectedSMS == t.RejectedSMS && slices.Equal(s.Faults, t.Faults) &&
		s.Indication == t.Indication && s.FaultLamp == t.FaultLamp && s.TestStep == t.TestStep &&
		slices.Equal(s.Checks, t.Checks) && s.ExternalPower == t.ExternalPower && s.Battery == t.Battery &&
		s.Link == t.Link && s.Update == t.Update && s.Volume == t.Volume && s.Passengers == t.Passengers &&
		s.TransportsOff == t.TransportsOff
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
	StepMode         StepKind = "mode"    // a mode other than the emergency call begins or ends
	StepRefused      StepKind = "refused" // a request for Test, Garage, a download or the like
	StepTest         StepKind = "test"    // a step or the result of Test mode
	StepLink         StepKind = "link"
	StepUpload       StepKind = "upload"
	StepUpdate       StepKind = "update"
	StepDiagnostics  StepKind = "diagnostics"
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
