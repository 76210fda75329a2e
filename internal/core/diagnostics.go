package core

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// TransportsOffLimit keeps a tester's switch from following the vehicle onto the road.
const TransportsOffLimit = time.Hour

// switches are the tester's.
type switches struct {
	off      Transports
	offUntil time.Time
}

// String names the transports that are off.
func (t Transports) String() string {
	var names []string
	for i, off := range []bool{t.NoInband, t.NoSMS, t.NoPacket} {
		if off {
			names = append(names, [...]string{"in-band", "SMS", "packet data"}[i])
		}
	}
	if names == nil {
		return "none"
	}
	return strings.Join(names, ", ")
}

// inCall reports whether an emergency call or a test call is owed or up.
func (m *Machine) inCall() bool { return m.inEmergency() || m.test.step() == TestReporting }

func (m *Machine) switchTransports(off Transports) {
	if m.inCall() && off.NoInband != m.tester.off.NoInband {
		m.report(StepRefused, "the in-band transfer cannot be switched in a call")
		return
	}
	m.tester = switches{off: off}
	if off != (Transports{}) {
		m.tester.offUntil = m.after(TransportsOffLimit)
	}
	m.report(StepDiagnostics, "transports off: "+off.String())
}

func (m *Machine) watchTransports() {
	if !m.inCall() && m.expired(m.tester.offUntil) {
		m.switchTransports(Transports{})
	}
}

// clearMemory follows GOST R 54620 8.10.22.
func (m *Machine) clearMemory() {
	if m.inEmergency() || m.test != nil {
		m.report(StepRefused, "the memory cannot be cleared in a call or a test")
		return
	}
	m.report(StepDiagnostics, fmt.Sprintf("the memory is cleared of %d MSDs", len(m.records)))
	m.sms.replies, m.commands.callBy = nil, time.Time{}
	for _, r := range slices.Clone(m.records) {
		m.erase(r)
	}
}

// erasePosition follows GOST 33467 6.5.
func (m *Machine) erasePosition() {
	m.track, m.trail, m.placeSavedAt = track{}, nil, time.Time{}
	m.state.LastPlace, m.state.LastHeading = nil, nil
	m.saveState()
	m.do(ColdStart{})
	m.report(StepDiagnostics, "the position is erased")
}

// Memory returns what the unit keeps. The caller may hold it, but not change it.
func (m *Machine) Memory() Memory {
	memory := Memory{State: m.state}
	for _, r := range m.records {
		memory.Records = append(memory.Records, r.Record)
		if r.crash != nil {
			memory.CrashData = append(memory.CrashData, *r.crash)
		}
	}
	return memory
}
