package core

import "time"

// An Event is something that happened outside core. Actors send events and
// never wait for what follows from them.
type Event interface{ event() }

type isEvent struct{}

func (isEvent) event() {}

// Emit hands an event to the loop that runs core. It is safe for concurrent
// use, keeps the caller's order and does not wait.
type Emit func(Event)

// Tick says that the time given by [Machine.Deadline] has come.
type Tick struct{ isEvent }

// FaultChanged raises or clears a fault. Repeating a state is harmless.
type FaultChanged struct {
	isEvent
	Fault  Fault
	Active bool
	Detail string // for people; never a position, VIN or phone number
}

// FaultsForgotten says that a device is opened anew or no longer used. Its checks
// count as not made.
type FaultsForgotten struct {
	isEvent
	Faults []Fault
}

// Input is a digital line from the vehicle.
type Input uint8

// The input lines.
const (
	InputSOS Input = iota
	InputAux
	InputIgnition
	InputCrash    // the vehicle's own crash signal
	InputRollover // the vehicle's own rollover signal
	inputCount
)

// InputChanged gives a line's debounced, logical level.
type InputChanged struct {
	isEvent
	Input  Input
	Active bool
	// Initial marks the first level read after the lines were opened or
	// reopened. It is no edge: the line may have been stuck for ever.
	Initial bool
}

// InputSet has bit 1<<[Input] set for each of its lines.
type InputSet uint8

// InputsLost says that some lines can no longer be read. Each line has one
// source, which names its own.
type InputsLost struct {
	isEvent
	Inputs InputSet
}

// Passengers is the count of fastened belts, when it changes.
type Passengers struct {
	isEvent
	Count uint8
	Known bool
}

// SOSRequested is a confirmed request for a manual call from the vehicle's
// user interface.
type SOSRequested struct{ isEvent }

// CancelRequested is the user interface's request to cancel a manual call.
type CancelRequested struct{ isEvent }

// Impact is the side of the vehicle that was hit.
type Impact uint8

// The impacts that the accelerometer tells apart.
const (
	ImpactUnknown Impact = iota
	ImpactFront
	ImpactRear
	ImpactLeft
	ImpactRight
	ImpactRollover
)

// String returns the side in lower case.
func (i Impact) String() string {
	return [...]string{"unknown", "front", "rear", "left", "right", "rollover"}[i]
}

// Crash reports, once for each collision or rollover, that a criterion was met.
type Crash struct {
	isEvent
	ASI15  float64 // the peak
	Impact Impact
}

// AccelerationProfile follows a [Crash], once the time after it is recorded
// (GOST R 54620 6.8).
type AccelerationProfile struct {
	isEvent
	// Before is how long before the event's sending the first sample was taken.
	Before  time.Duration
	Samples []ProfileSample
}

// A ProfileSample is in the vehicle's axes, with gravity removed. Its JSON form
// is the store's.
type ProfileSample struct {
	// Millis is the time since the sample before; 0 for the first.
	Millis uint16 `json:"ms"`
	// X, Y and Z are in 0.1 m/s², as EGTS carries them.
	X int16 `json:"x"`
	Y int16 `json:"y"`
	Z int16 `json:"z"`
}

// Battery is the state of the backup battery.
type Battery string

// The states of the battery. They appear on D-Bus.
const (
	BatteryUnknown Battery = "unknown" // not configured, or unreadable
	BatteryAbsent  Battery = "absent"
	BatteryGood    Battery = "good"
	BatteryLow     Battery = "low"   // too little for a call and the hour after it
	BatteryEmpty   Battery = "empty" // under the maker's discharge limit
)

// PowerChanged gives the supplies at start-up and after each change. A supply
// that cannot be read is reported as present: doubt must not switch the unit off.
type PowerChanged struct {
	isEvent
	External bool
	Battery  Battery
}

// TestRequested is the user interface's request to start Test mode, or end it.
type TestRequested struct {
	isEvent
	On bool
}

// TestAnswered is the user interface's answer to the question of a [TestStep].
type TestAnswered struct {
	isEvent
	Yes bool
}

// GarageRequested is the request to enter Garage mode, or leave it.
type GarageRequested struct {
	isEvent
	On bool
}

// PromptsPlayed follows a [PlayPrompts] that was not replaced: when it has been
// played to its end, or at once if it cannot be.
type PromptsPlayed struct {
	isEvent
	ID PromptID
}

// Fix is a valid position from the receiver. One epoch may be reported several
// times as its sentences arrive; the last report of an epoch is the fullest.
// Loss of fix has no event: fixes age.
type Fix struct {
	isEvent
	// Time is UTC with the date as the receiver sent it, uncorrected for week
	// rollover. Without a date it is the time of day on 1 January of year 1.
	Time      time.Time
	Dated     bool
	Latitude  Degrees // WGS-84, north positive
	Longitude Degrees // east positive
	// Estimated marks dead reckoning or any other doubt: it is never trusted.
	Estimated bool
	// Radius holds the true position with 95 % confidence. 0 is unknown.
	Radius       Metres
	Speed        MetresPerSecond
	HasSpeed     bool
	Course       Degrees // clockwise from true north
	HasCourse    bool
	Variation    Degrees // magnetic, east positive
	HasVariation bool
}

// Units of a [Fix].
type (
	// Degrees is an angle.
	Degrees float64
	// Metres is a distance.
	Metres float64
	// MetresPerSecond is a speed.
	MetresPerSecond float64
)
