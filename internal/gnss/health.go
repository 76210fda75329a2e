package gnss

import (
	"time"

	"github.com/eravd/eravd/internal/core"
)

const (
	// unsafeLimit outlasts a bridge or a street of tall houses.
	unsafeLimit = time.Minute
	// soundTime is how long fixes must be sound to clear the fault.
	soundTime = 5 * time.Second
	// verdictGap is a break after which a run of verdicts starts again.
	verdictGap = 10 * time.Second
)

// health turns what the receiver says of RAIM and its antenna into faults
// (GOST R 54620 6.17.6). Of a receiver that says nothing it says nothing.
type health struct {
	emit           core.Emit
	passiveAntenna bool
	antenna        antennaState

	reported integrity
	// verdict has been RAIM's since one time; latest is when its last epoch came.
	verdict       integrity
	since, latest time.Time
	epoch         time.Duration
}

func (h *health) judge(verdict integrity, epoch time.Duration) {
	if verdict == unchecked || (verdict == h.verdict && epoch == h.epoch) {
		return
	}
	now := time.Now()
	if verdict != h.verdict || now.Sub(h.latest) > verdictGap {
		h.verdict, h.since = verdict, now
	}
	h.latest, h.epoch = now, epoch
	switch lasted := now.Sub(h.since); {
	case verdict == h.reported:
	case verdict == unsafe && lasted >= unsafeLimit:
		h.reported = unsafe
		h.emit(core.FaultChanged{Fault: core.FaultRAIM, Active: true, Detail: "the receiver has called its fixes unsafe for a minute"})
	case verdict == sound && lasted >= soundTime:
		h.reported = sound
		h.emit(core.FaultChanged{Fault: core.FaultRAIM})
	}
}

// antennaIs acts on one report, because u-blox tells only of changes.
func (h *health) antennaIs(state antennaState) {
	if state == antennaOpen && h.passiveAntenna {
		if h.antenna != antennaShorted {
			return
		}
		state = antennaGood // the short is gone
	}
	if state == antennaUnknown || state == h.antenna {
		return
	}
	h.antenna = state
	detail := map[antennaState]string{
		antennaOpen:    "the antenna draws no current: check its cable, or set gnss.passive_antenna",
		antennaShorted: "the antenna or its cable is short-circuited",
	}[state]
	h.emit(core.FaultChanged{Fault: core.FaultGNSSAntenna, Active: state != antennaGood, Detail: detail})
}
