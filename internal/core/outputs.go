package core

import "time"

// outputs is what the unit last told the vehicle and the modem.
type outputs struct {
	active   [outputCount]bool
	mutedAt  time.Time
	unmuteAt time.Time

	network, networkSet bool
}

// driveOutputs follows GOST R 54620 7.5.3.25, 7.5.3.26 and 6.13: both lines are
// active throughout an emergency call, and the radio returns RADIO_UNMUTE_DELAY
// after it.
func (m *Machine) driveOutputs() {
	out, emergency := &m.outputs, m.inEmergency()
	switch {
	case emergency && !out.active[OutputRadioMute]:
		out.mutedAt = m.now.Steady
	case !emergency && out.active[OutputECallMode]:
		out.unmuteAt = m.after(m.settings.UnmuteDelay)
	}
	m.setOutput(OutputECallMode, emergency)
	m.setOutput(OutputRadioMute, emergency || !m.reached(out.unmuteAt))
}

func (m *Machine) setOutput(o Output, active bool) {
	if m.outputs.active[o] != active {
		m.outputs.active[o] = active
		m.do(SetOutput{Output: o, Active: active})
	}
}

// driveNetwork follows GOST R 54620 7.1.1, 9.3.4 and 9.3.5: the unit is on the
// network for a call, the time after it and a stored MSD, and never otherwise.
func (m *Machine) driveNetwork() {
	out := &m.outputs
	wanted := m.inEmergency() || m.inWindow() || m.smsWaiting()
	if out.networkSet && wanted == out.network {
		return
	}
	if out.network {
		m.report(StepDeregistered, "")
	}
	out.network, out.networkSet = wanted, true
	m.do(SetNetwork{On: wanted})
}
