package core

// An Action is something that core wants done. An actor takes it without
// making the loop wait, and carries out its actions in the order given.
type Action interface{ action() }

// A ModemAction is for the actor of the cellular modem.
type ModemAction interface {
	Action
	modemAction()
}

type forModem struct{}

func (forModem) action()      {}
func (forModem) modemAction() {}

// SetNetwork says whether the unit may be on the network. It is a level: the
// actor keeps it over resets, and changes nothing before the first one. Leaving
// the network waits for the end of any voice call and of queued SMS.
type SetNetwork struct {
	forModem
	On bool
}

// CallKind is how a call is marked to the network.
type CallKind uint8

// The kinds of call.
const (
	ManualECall    CallKind = iota // service category 0x20
	AutomaticECall                 // service category 0x40
	PlainEmergency                 // no category: the last resort
	TestCall                       // an ordinary call to [Dial.Number]
)

// String returns the kind in lower case.
func (k CallKind) String() string {
	return [...]string{"manual", "automatic", "plain", "test"}[k]
}

// Dial makes one attempt at an emergency call, ahead of all other work on the
// port and in place of any other voice call. Core dials only after
// [ModemReady]; an actor that has lost the modem since drops the action.
type Dial struct {
	forModem
	Call CallID
	Kind CallKind
	// Number is for a TestCall alone: digits, after "+" if international.
	Number string
	// MSD and Push are for a module that sends the MSD itself; otherwise MSD is
	// nil. Without Push the module waits for the PSAP to ask.
	MSD  []byte
	Push bool
}

// Answer takes the incoming call.
type Answer struct {
	forModem
	Call CallID
	MSD  []byte // as in [Dial], never pushed
}

// AdoptCall claims the call that [ModemReady] found. [CallConnected] follows
// at once if it is already answered.
type AdoptCall struct {
	forModem
	Call CallID
	MSD  []byte // as in [Dial], never pushed
}

// HangUp ends a call or aborts its dialling.
type HangUp struct {
	forModem
	Call CallID
}

// LoadMSD replaces the MSD that the module sends at the PSAP's next request.
type LoadMSD struct {
	forModem
	Call CallID
	MSD  []byte
}

// SendDTMF sends one tone of a second's length.
type SendDTMF struct {
	forModem
	Call  CallID
	Digit byte // '0' to '9'
}

// SendSMS sends 8-bit data once, in as many parts as it takes. The actor waits
// out a busy SIM but does not wait for the network.
type SendSMS struct {
	forModem
	ID   SMSID
	To   string // digits, after "+" if international
	Data []byte
}

// An AudioAction is for the actor of the call's PCM and the cabin's sound.
type AudioAction interface {
	Action
	audioAction()
}

type forAudio struct{}

func (forAudio) action()      {}
func (forAudio) audioAction() {}

// StartAudio begins a call's audio with voice closed, ending any earlier one.
type StartAudio struct {
	forAudio
	Call CallID
	// MSD is what our in-band modem sends whenever the PSAP asks, for the whole
	// call. With nil that modem stays out of the call.
	MSD  []byte
	Push bool // prompt the PSAP to ask
}

// OfferMSD replaces the MSD for the next transfer. One under way keeps its own.
type OfferMSD struct {
	forAudio
	Call CallID
	MSD  []byte
}

// SetVoice connects the cabin to the line, or parts them. Opening voice stops
// whatever the in-band modem is sending; it goes on listening. When it starts
// to send again the actor closes voice at once, without waiting for core.
type SetVoice struct {
	forAudio
	Call CallID
	Open bool
}

// StopAudio ends the call's audio.
type StopAudio struct{ forAudio }

// Prompt is a tone or a spoken message for the cabin. Its value names its file.
type Prompt string

// The prompts.
const (
	PromptDialling   Prompt = "dialling"    // the emergency service is being called
	PromptSendingMSD Prompt = "sending-msd" // the vehicle's data is being sent
	PromptConnected  Prompt = "connected"   // voice waits for it, so under 1.5 s
	PromptImpossible Prompt = "impossible"  // the call cannot be made
	PromptCancelled  Prompt = "cancelled"
	PromptBatteryLow Prompt = "battery-low"
	PromptGarageOn   Prompt = "garage-on" // emergency calls are off
	PromptGarageOff  Prompt = "garage-off"

	PromptTestSpeaker  Prompt = "test-speaker"  // test mode; if you hear this, press AUX
	PromptTestSpeak    Prompt = "test-speak"    // say something after the tone
	PromptTestHeard    Prompt = "test-heard"    // if you heard yourself, press AUX
	PromptTestLamps    Prompt = "test-lamps"    // if the lamps flash, press AUX
	PromptTestSOS      Prompt = "test-sos"      // press SOS
	PromptTestIgnition Prompt = "test-ignition" // switch the ignition off and on
	PromptTestPassed   Prompt = "test-passed"
	PromptTestFailed   Prompt = "test-failed"

	// PromptEcho is no recording: it sounds a tone, records the microphone for
	// 3 s, and plays that back (GOST R 54620 7.6.12).
	PromptEcho Prompt = "echo"
)

// PromptID names one [PlayPrompts].
type PromptID uint32

// PlayPrompts plays to the cabin, in or out of a call, in place of any prompts
// before. The line never hears them. An empty list just stops those.
type PlayPrompts struct {
	ID      PromptID
	Prompts []Prompt
}

func (PlayPrompts) action() {}

// SelfTest has every actor make again, when no call is in the way, the checks
// that it does not make all the time (GOST R 54620 6.17). See [Fault].
type SelfTest struct{}

func (SelfTest) action() {}

// Part is something whose power core switches.
type Part uint8

// The parts.
const (
	PartGNSS Part = iota
	PartCrashSensor
	PartCharger // of the backup battery
	partCount
)

// SetPower is a level, which the actor keeps over its own restarts. A part never
// set is on. One that is off raises no fault for its silence.
type SetPower struct {
	Part Part
	On   bool
}

func (SetPower) action() {}

// Output is a digital line to the vehicle.
type Output uint8

// The output lines.
const (
	OutputRadioMute  Output = iota
	OutputECallMode         // ECALL_MODE_PIN
	OutputGarageMode        // GARAGE_MODE_PIN
	OutputFaultLamp         // red; never blinks
	OutputStatusLamp        // core blinks it, at up to 4 Hz
	OutputBacklight         // of the SOS button
	OutputGNSSPower         // the receiver's supply
	OutputPowerOff          // asks the board to cut the unit's power
	outputCount
)

// SetOutput drives a line to a logical level. The actor keeps the level over
// its own restarts; a line never set is inactive.
type SetOutput struct {
	Output Output
	Active bool
}

func (SetOutput) action() {}
