package core

// CrashSimulated is the tester's automatic trigger (GOST 33467 6.1.1). The call
// that follows is a real one.
type CrashSimulated struct{ isEvent }

// SelfTestRequested starts the self-test, as the ignition does.
type SelfTestRequested struct{ isEvent }

// MemoryCleared erases the MSDs and crash data (GOST R 54620 8.10.22), which
// ends the time after a call. It is refused in a call.
type MemoryCleared struct{ isEvent }

// PositionErased forgets the last position and the receiver's ephemerides and
// almanacs (GOST 33467 6.5).
type PositionErased struct{ isEvent }

// ColdStart has the receiver forget all that it knows.
type ColdStart struct{}

func (ColdStart) action() {}

// Transports are the ways out that a tester has switched off. They come back on
// by themselves after [TransportsOffLimit], and with a restart.
type Transports struct{ NoInband, NoSMS, NoPacket bool }

// TransportsSwitched replaces the transports that are off.
type TransportsSwitched struct {
	isEvent
	Off Transports
}

// InstallRequested is the tester's request to install the staged image and
// start it without waiting for the ignition to go off.
type InstallRequested struct{ isEvent }

// RestartRequested asks for a [Restart] at the first moment with no call, no
// test, no update in hand and no call-back awaited.
type RestartRequested struct{ isEvent }

// Restart ends the daemon, so that it is started again.
type Restart struct{}

func (Restart) action() {}

// Level is a step of EGTS_UNIT_SPK_LEVEL or EGTS_UNIT_MIC_LEVEL, from 0 to
// [MaxLevel]. None is silence.
type Level uint8

// MaxLevel is the loudest [Level].
const MaxLevel Level = 10

// VolumeRequested is the user's choice of loudness until a call begins or ends.
type VolumeRequested struct {
	isEvent
	Level Level
}

// SetLevels is a level of the audio actor, which holds in and out of calls.
type SetLevels struct {
	forAudio
	Speaker, Microphone Level
}

// Memory is what the unit keeps, for the diagnostic interface (GOST R 54620 8.10.22).
type Memory struct {
	Records   []Record // oldest first
	CrashData []CrashData
	State     UnitState
}
