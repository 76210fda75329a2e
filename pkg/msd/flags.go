package msd

import "strings"

// Flags is a group in which each flag is true, false or, if it is in neither
// set, not reported. A flag in both sets is sent as true.
type Flags[F Fault | Impact] struct{ True, False F }

// Fault is a set of the unit's self-test results, in which true means faulty.
type Fault uint32

// The faults, in wire order.
const (
	FaultMicConnection Fault = 1 << iota
	FaultMic
	FaultRightSpeaker
	FaultLeftSpeaker
	FaultSpeakers
	FaultIgnitionLine
	FaultUIM // the user interface module
	FaultStatusIndicator
	FaultBattery
	FaultBatteryLow
	FaultCrashSensor
	FaultFirmwareImage
	FaultModemInterface
	FaultGNSSReceiver
	FaultRAIM
	FaultGNSSAntenna
	FaultModemAntenna
	FaultEventsMemory
	FaultProfileMemory
	FaultOtherCritical
	FaultOtherNoncritical

	faultCount = iota
)

var faultNames = []string{
	"mic_connection", "mic", "right_speaker", "left_speaker", "speakers", "ignition_line", "uim",
	"status_indicator", "battery", "battery_low", "crash_sensor", "firmware_image", "modem_interface",
	"gnss_receiver", "raim", "gnss_antenna", "modem_antenna", "events_memory", "profile_memory",
	"other_critical", "other_noncritical",
}

// String lists the set by the names of the JSON form.
func (f Fault) String() string { return strings.Join(namesOf(uint32(f), faultNames), ", ") }

// Impact is a set of kinds of crash.
type Impact uint8

// The kinds of crash, in wire order.
const (
	ImpactFront Impact = 1 << iota
	ImpactLeft
	ImpactRight
	ImpactRear
	ImpactRollover
	ImpactSide
	ImpactFrontOrSide
	ImpactOther

	impactCount = iota
)

var impactNames = []string{"front", "left", "right", "rear", "rollover", "side", "front_or_side", "other"}

// String lists the set by the names of the JSON form.
func (i Impact) String() string { return strings.Join(namesOf(uint32(i), impactNames), ", ") }
