package core

import (
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

// A Profile is what differs between regions. Rules ask the profile; none asks
// for its name.
type Profile struct {
	Name       string
	MSDVersion msd.Version
	// ERAFormat is the format of the ERA-GLONASS additional data; 0 is none.
	ERAFormat msd.ERAFormat
	// SMS allows the MSD fallback and the operator's commands.
	SMS bool
	// DTMF makes SOS send tones during the voice phase.
	DTMF bool
	// CrashData keeps the acceleration profile and the track around a crash.
	CrashData bool

	// RedialDuration limits the dialling after a drop. With 0 a drop earns the
	// same budget as the trigger did.
	RedialDuration time.Duration
	// PushOnEveryRedial sends the MSD again even if it had arrived.
	PushOnEveryRedial bool
	// EarlyHangUpIsDrop redials a call that the far end cleared while the MSD
	// was still on its way.
	EarlyHangUpIsDrop bool
	// CallbackRenewsWindow starts the post-call timers anew after a call-back.
	CallbackRenewsWindow bool
	// EraseAfter is the age by which a record must be gone; 0 keeps it.
	EraseAfter time.Duration

	// Timers are the defaults that the configuration starts from.
	Timers Timers
}

// Timers are the limits of a call and of the time after it.
type Timers struct {
	DialDuration      time.Duration // ECALL_DIAL_DURATION
	AutomaticAttempts int           // ECALL_AUTO_DIAL_ATTEMPTS
	ManualAttempts    int           // ECALL_MANUAL_DIAL_ATTEMPTS
	CallLimit         time.Duration // CCFT; T2 of EN 16062
	RequestWait       time.Duration // T5: from the answer to the PSAP's START
	AppAckWait        time.Duration // T6: from the link ACK to the AL-ACK
	TransferLimit     time.Duration // MSD_MAX_TRANSMISSION_TIME; T7
	AutoAnswer        time.Duration // CALL_AUTO_ANSWER_TIME; T9
	Registered        time.Duration // NAD_DEREGISTRATION_TIME; T10
}

// The regional profiles.
var (
	// GOST54620 is GOST R 54620-2011 with Amendment 1; its timers are Annex A's.
	GOST54620 = eraProfile("gost-r-54620", msd.Version1, msd.ERAFormat1)
	// GOST33464 is the same with the MSD of GOST 33464-2015.
	GOST33464 = eraProfile("gost-33464", msd.Version2, msd.ERAFormat2)
	// PanEuropean is eCall by EN 16062 and EN 15722:2020, with the privacy
	// rules of Regulation (EU) 2017/79, annex VIII.
	PanEuropean = Profile{
		Name:              "pan-european",
		MSDVersion:        msd.Version3,
		RedialDuration:    2 * time.Minute,
		PushOnEveryRedial: true,
		EarlyHangUpIsDrop: true,
		EraseAfter:        13 * time.Hour,
		Timers: Timers{
			// No limit is set on the first dialling: this is every 30 s for as
			// long as leaves time for the call and T9 before the erasure.
			DialDuration:      10 * time.Hour,
			AutomaticAttempts: 1200,
			ManualAttempts:    1200,
			CallLimit:         time.Hour,
			RequestWait:       5 * time.Second,
			AppAckWait:        5 * time.Second,
			TransferLimit:     20 * time.Second,
			AutoAnswer:        time.Hour,
			Registered:        12 * time.Hour,
		},
	}

	// Profiles lists them, the default first.
	Profiles = []Profile{GOST54620, GOST33464, PanEuropean}
)

func eraProfile(name string, version msd.Version, format msd.ERAFormat) Profile {
	return Profile{
		Name:                 name,
		MSDVersion:           version,
		ERAFormat:            format,
		SMS:                  true,
		DTMF:                 true,
		CrashData:            true,
		CallbackRenewsWindow: true,
		Timers: Timers{
			DialDuration:      5 * time.Minute,
			AutomaticAttempts: 10,
			ManualAttempts:    10,
			CallLimit:         time.Hour,
			RequestWait:       5 * time.Second,
			AppAckWait:        5 * time.Second,
			TransferLimit:     20 * time.Second,
			AutoAnswer:        20 * time.Minute,
			Registered:        2 * time.Hour,
		},
	}
}
