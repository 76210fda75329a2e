package core

import (
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

// Settings are the parameters that the rules read. Names in capitals are those
// of GOST R 54620, Annex A.
type Settings struct {
	Profile Profile
	Timers  Timers
	// Configured is the installer's commit. Without it the unit is Passive.
	Configured   bool
	Installation Installation
	Vehicle      Vehicle
	Way          Way
	Fitted       Fitted

	CrashSensor    bool          // CRASH_SIGNAL_INTERNAL
	CrashSignal    bool          // CRASH_SIGNAL_EXTERNAL
	NoAutomatic    bool          // ECALL_NO_AUTOMATIC_TRIGGERING
	CrashFollowUp  time.Duration // IGNITION_OFF_FOLLOW_UP_TIME2
	RecordFollowUp time.Duration // IGNITION_OFF_FOLLOW_UP_TIME1
	GNSSOffDelay   time.Duration // GNSS_POWER_OFF_TIME
	SOSHold        time.Duration // SOS_BUTTON_TIME
	CanCancel      bool          // ECALL_MANUAL_CAN_CANCEL
	// MaxDrops ends a call that keeps breaking off, or whose modem can never
	// tell the operator's hang-up from a drop.
	MaxDrops int

	MuteDelay   time.Duration // RADIO_MUTE_DELAY
	UnmuteDelay time.Duration // RADIO_UNMUTE_DELAY
	// FixMaxAge is the age up to which a position is trusted.
	FixMaxAge time.Duration

	SMSNumber     string        // ECALL_SMS_FALLBACK_NUMBER
	SMSFormat     SMSFormat     // the subrecord that carries the MSD
	RetryInterval time.Duration // INT_MEM_TRANSMIT_INTERVAL
	Retries       int           // INT_MEM_TRANSMIT_ATTEMPTS
	Operator      Operator

	Test           TestSettings
	GarageDistance Metres // GARAGE_MODE_END_DISTANCE

	Track           TrackSettings
	SpeakerLevel    Level // EGTS_UNIT_SPK_LEVEL
	MicrophoneLevel Level // EGTS_UNIT_MIC_LEVEL
}

// HeedsCrashSignal reports whether the vehicle's own signal starts a call
// (GOST R 54620 7.5.3.1, 7.5.3.2).
func (s Settings) HeedsCrashSignal() bool { return s.CrashSignal || s.Installation == FactoryFit }

// TrackSettings are those of the track around a crash. A time of 0 keeps none.
type TrackSettings struct {
	Before time.Duration // EGTS_TRACK_PRE_RECORD_TIME
	After  time.Duration // EGTS_TRACK_RECORD_TIME
	Step   time.Duration // EGTS_TRACK_RECORD_RESOLUTION
}

// Fitted says which of the parts that tell nothing of themselves the board has.
type Fitted struct {
	Cabin      bool // a microphone and loudspeaker
	StatusLamp bool
	Server     bool // the address of the operator's platform
}

// TestSettings are those of Test mode.
type TestSettings struct {
	// Number is ECALL_TEST_NUMBER. With none, no test call is made.
	Number   string
	Distance Metres        // TEST_MODE_END_DISTANCE
	Period   time.Duration // TEST_REGISTRATION_PERIOD
	Window   time.Duration // POST_TEST_REGISTRATION_TIME
	Limit    time.Duration // EGTS_TEST_MODE_WATCHDOG
}

// Installation is how the unit came into the vehicle.
type Installation string

// The kinds of installation.
const (
	Retrofit   Installation = "retrofit"
	FactoryFit Installation = "factory-fit"
)

// Vehicle is what the MSD says of the vehicle.
type Vehicle struct {
	VIN        msd.VIN
	Type       msd.VehicleType
	Propulsion msd.Propulsion
}

// Way is who carries the MSD through the voice channel.
type Way uint8

// The ways through the voice channel.
const (
	// NoWay skips the in-band transfer, so that the cabin is never muted for a
	// signal that the far end cannot read.
	NoWay Way = iota
	OwnModem
	ModuleModem
)

// SMSFormat is the EGTS subrecord in which an SMS carries the MSD.
type SMSFormat string

// The formats.
const (
	RawMSD   SMSFormat = "raw"    // EGTS_SR_RAW_MSD_DATA: the bytes of Annex V
	FixedMSD SMSFormat = "fields" // EGTS_SR_MSD_DATA
)

// Operator says whose SMS commands are obeyed.
type Operator struct {
	UnitID uint32 // UNIT_ID; 0 is not yet given
	// Senders, if any, are the only numbers that may command.
	Senders []string
	// AuthCode, if set, must come with every command.
	AuthCode string
	// MaySet allows parameters to be changed by command.
	MaySet bool
}

// SettingsChanged replaces the settings, in a call from its end on. Timers that
// are running keep their ends.
type SettingsChanged struct {
	isEvent
	Settings Settings
}

func (m *Machine) adoptSettings() {
	if m.inCall() {
		return
	}
	wasConfigured := m.settings.Configured
	if !m.Busy() { // only then are the devices opened anew
		m.way = m.given.Way
	}
	m.settings = m.given
	m.settings.Way = m.way
	if m.tester.off.NoInband {
		m.settings.Way = NoWay
	}
	if m.settings.Configured && !wasConfigured {
		m.configured()
	}
}
