package core

import (
	"cmp"
	"maps"
	"slices"

	"github.com/eravd/eravd/pkg/msd"
)

// An item is one check of GOST R 54620 6.17.6, as table V.4 reports it.
type item struct {
	flag msd.Fault
	// It passes once proof has been cleared, and fails while that or any of
	// also is raised. With no proof, only Test mode can pass it.
	proof Fault
	also  []Fault
}

var items = []item{
	{msd.FaultMicConnection, FaultMicrophone, []Fault{FaultCabinAudio}},
	{msd.FaultMic, FaultMicrophone, []Fault{FaultCabinAudio}},
	{msd.FaultSpeakers, FaultSpeaker, []Fault{FaultCabinAudio}},
	{msd.FaultIgnitionLine, "", nil},
	{msd.FaultUIM, FaultStuckSOS, []Fault{FaultPins}},
	{msd.FaultStatusIndicator, "", nil},
	{msd.FaultBattery, FaultBattery, []Fault{FaultPower}},
	{msd.FaultBatteryLow, FaultBatteryLow, nil},
	{msd.FaultCrashSensor, FaultCrashSensor, []Fault{FaultStuckCrash, FaultStuckRollover}},
	{msd.FaultFirmwareImage, FaultImage, nil},
	{msd.FaultModemInterface, FaultModem, nil},
	{msd.FaultGNSSReceiver, FaultGNSS, nil},
	{msd.FaultRAIM, FaultRAIM, nil},
	{msd.FaultGNSSAntenna, FaultGNSSAntenna, nil},
	{msd.FaultModemAntenna, FaultModemAntenna, nil},
	{msd.FaultEventsMemory, FaultStore, nil},
	{msd.FaultOtherCritical, "", []Fault{FaultSIM, FaultLineAudio, FaultCAN, FaultModbus}},
	{msd.FaultOtherNoncritical, "", []Fault{FaultConfig, FaultStoreDamaged, FaultPlainCall, FaultInbandTables, FaultPrompts, FaultUpdate}},
}

// health is all that is known of the unit's parts.
type health struct {
	raised  map[Fault]string
	checked map[Fault]bool
	// passes and failures are what the tester, or plain use, has shown.
	passes, failures msd.Fault

	// view is what Status shows; nil after a change.
	view *healthView
}

type healthView struct {
	faults         []ActiveFault
	checks         []Check
	passed, failed msd.Fault
}

func (h *health) set(f Fault, active bool, detail string) {
	if was, raised := h.raised[f]; h.checked[f] && raised == active && (!active || was == detail) {
		return
	}
	h.checked[f], h.view = true, nil
	if active {
		h.raised[f] = detail
	} else {
		delete(h.raised, f)
	}
}

func (h *health) forget(faults []Fault) {
	h.view = nil
	for _, f := range faults {
		delete(h.raised, f)
		delete(h.checked, f)
	}
}

func (h *health) record(flags msd.Fault, v Verdict) {
	h.view = nil
	if v == Passed {
		h.passes |= flags
	} else {
		h.failures |= flags
	}
}

func (h *health) verdict(it item) Verdict {
	isRaised := func(f Fault) bool {
		_, raised := h.raised[f]
		return raised
	}
	switch {
	case h.failures&it.flag != 0 || isRaised(it.proof) || slices.ContainsFunc(it.also, isRaised):
		return Failed
	case h.passes&it.flag != 0 || h.checked[it.proof]:
		return Passed
	}
	return NotTested
}

func (h *health) current() *healthView {
	if h.view != nil {
		return h.view
	}
	h.view = &healthView{}
	for _, f := range slices.SortedFunc(maps.Keys(h.raised), cmp.Compare) {
		h.view.faults = append(h.view.faults, ActiveFault{Fault: f, Detail: h.raised[f]})
	}
	for _, it := range items {
		v := h.verdict(it)
		h.view.checks = append(h.view.checks, Check{Name: it.flag.String(), Verdict: v})
		switch v {
		case Passed:
			h.view.passed |= it.flag
		case Failed:
			h.view.failed |= it.flag
		case NotTested:
		}
	}
	return h.view
}

func (h *health) failed() msd.Fault { return h.current().failed }

// startSelfTest follows GOST R 54620 6.17.1. Most checks run all the time; this
// starts the rest, and forgets what told only of the past (GOST 33467 6.8).
func (m *Machine) startSelfTest() {
	h := &m.health
	h.failures, h.view = 0, nil
	h.set(FaultPlainCall, false, "")
	h.set(FaultStoreDamaged, false, "")
	m.do(SelfTest{})
}
