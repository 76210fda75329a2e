package cellular

import (
	"cmp"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/inband"
)

// Options describe a module. The zero value is a quick, well-behaved 3GPP
// module with an ordinary SIM, under full coverage.
type Options struct {
	Dialect Dialect
	// CECALL gives the optional AT+CECALL to a dialect that lacks it.
	CECALL bool
	// LateDialResult holds a dial's OK back until the call is answered.
	LateDialResult bool
	// RadioOff makes the module boot in +CFUN=4.
	RadioOff bool
	SIM      SIM
	Roaming  bool
	Coverage Coverage
	Delays   Delays
	Quirks   []Quirk

	// FarEnd takes the calls and SMS. Without one, calls connect to silence.
	FarEnd FarEnd
	// Tables are those of the module's own in-band modem; nil for the provisional.
	Tables *inband.Tables
	// Timeline, if not nil, is where the module and network report.
	Timeline *timeline.Timeline
	// Trace adds every AT line to the timeline.
	Trace bool
}

// Delays are how long things take. A zero field takes the short default.
type Delays struct {
	Boot    time.Duration // power-up to the first command read; 50 ms
	SIMBusy time.Duration // from then until the SIM answers; 200 ms
	Search  time.Duration // to find a cell, or register on it; 200 ms
	Setup   time.Duration // dial to ringing; 200 ms
	Answer  time.Duration // ringing to the far end's answer; 300 ms
	GiveUp  time.Duration // how long an unanswered call rings; 60 s
	Submit  time.Duration // Ctrl-Z to the service centre's answer; 300 ms
}

func (d Delays) withDefaults() Delays {
	return Delays{
		Boot:    cmp.Or(d.Boot, 50*time.Millisecond),
		SIMBusy: cmp.Or(d.SIMBusy, 200*time.Millisecond),
		Search:  cmp.Or(d.Search, 200*time.Millisecond),
		Setup:   cmp.Or(d.Setup, 200*time.Millisecond),
		Answer:  cmp.Or(d.Answer, 300*time.Millisecond),
		GiveUp:  cmp.Or(d.GiveUp, time.Minute),
		Submit:  cmp.Or(d.Submit, 300*time.Millisecond),
	}
}

// SIM is the card in the module.
type SIM uint8

// The cards.
const (
	NormalSIM SIM = iota
	// ECallOnlySIM registers only when it dials, and then for 12 h. Fixed
	// dialling allows [TestNumber], [ReconfigurationNumber] and emergencies.
	ECallOnlySIM
	NoSIM
	// LockedSIM wants [PIN] after each start, and after three others the PUK.
	LockedSIM
)

// What the module and its SIM say of themselves. The numbers are from a range
// reserved for fiction, and the IMSI from the test network 001-01.
const (
	IMEI                  = "001010000000008"
	IMSI                  = "001010123456789"
	ICCID                 = "8900101000000000017"
	PIN                   = "7391"
	OwnNumber             = "+12025550142"
	ServiceCentre         = "+12025550100"
	TestNumber            = "+12025550198"
	ReconfigurationNumber = "+12025550199"
)

// Coverage is what the network offers at the vehicle's place.
type Coverage uint8

// The kinds of coverage.
const (
	FullCoverage Coverage = iota
	// EmergencyOnly is a foreign cell: emergency calls, but no registration.
	EmergencyOnly
	NoCoverage
)

// String returns the coverage in lower case.
func (c Coverage) String() string { return [...]string{"full", "emergency only", "none"}[c] }

// Pickup is what the far end does with a call.
type Pickup uint8

// The ways to take a call.
const (
	Answers Pickup = iota
	IsBusy
	DoesNotAnswer
)
