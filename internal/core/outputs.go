package core

import "time"

// outputs is what the unit last told the vehicle and the modem.
type outputs struct {
	active [outputCount]bool
	// sounding is true while the unit has the cabin's ear.
	sounding bool
	mutedAt  time.Time
	unmuteAt time.Time
	// unplayed waits for the radio to fall silent.
	unplayed *PlayPrompts

	network, networkSet bool
}

// driveOutputs follows GOST R 54620 7.5.3.25, 7.5.3.26, 7.7.3 and 6.13. The radio
// is muted RADIO_MUTE_DELAY before any sound, until RADIO_UNMUTE_DELAY after it.
func (m *Machine) driveOutputs() {
	out := &m.outputs
	sounding := m.inEmergency() || m.test != nil || m.speaking(promptsLimit)
	switch {
	case sounding && !out.active[OutputRadioMute]:
		out.mutedAt = m.now.Steady
	case !sounding && out.sounding:
		out.unmuteAt = m.after(m.settings.UnmuteDelay)
	}
	out.sounding = sounding
	m.setOutput(OutputECallMode, m.inEmergency())
	m.setOutput(OutputRadioMute, sounding || !m.reached(out.unmuteAt))
	m.setOutput(OutputGarageMode, m.state.Garage && !m.power.off)
	if p := out.unplayed; p != nil && (len(p.Prompts) == 0 || m.radioIsSilent()) {
		out.unplayed = nil
		m.do(*p)
	}
}

func (m *Machine) radioIsSilent() bool { return m.reached(m.outputs.mutedAt.Add(m.settings.MuteDelay)) }

func (m *Machine) setOutput(o Output, active bool) {
	if m.outputs.active[o] != active {
		m.outputs.active[o] = active
		m.do(SetOutput{Output: o, Active: active})
	}
}

// driveNetwork follows GOST R 54620 7.1.1, 9.3.4 and 9.3.5: the unit is on the
// network for a call or a test, the time after one, a stored MSD, a download, the
// end of an upload and its first configuration, and never otherwise.
func (m *Machine) driveNetwork() {
	out := &m.outputs
	asleep := m.power.off || m.state.Garage && !m.ignitionOn() && !m.updates.downloading // 7.7.5
	wanted := m.inEmergency() || m.test != nil && m.settings.Configured || m.updates.downloading && !m.updates.local ||
		m.inSetup() || m.inWindow() || m.inTestWindow() || m.smsWaiting() || m.linkLingers()
	if wanted = wanted && !asleep; out.networkSet && wanted == out.network {
		return
	}
	if out.network {
		m.report(StepDeregistered, "")
	}
	out.network, out.networkSet = wanted, true
	m.do(SetNetwork{On: wanted})
}
