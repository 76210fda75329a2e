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

// Input is a digital line from the vehicle.
type Input uint8

// The input lines.
const (
	InputSOS Input = iota
	InputAux
	InputIgnition
	InputCrash // the vehicle's own crash signal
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

// InputsLost says that the lines can no longer be read.
type InputsLost struct{ isEvent }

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
)

// String returns the side in lower case.
func (i Impact) String() string {
	return [...]string{"unknown", "front", "rear", "left", "right"}[i]
}

// Crash reports, once for each collision, that ASI15 reached the threshold.
type Crash struct {
	isEvent
	ASI15  float64 // the peak
	Impact Impact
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
	// Estimated marks dead reckoning, which is never trusted.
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
