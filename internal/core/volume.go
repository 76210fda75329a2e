package core

// volume is the loudness that the user chose, and what the audio actor was told.
type volume struct {
	chosen   *Level
	chosenIn CallID // the latest call at that time
	inCall   bool
	told     *SetLevels
}

func (m *Machine) chooseVolume(level Level) {
	m.volume.chosen, m.volume.chosenIn, m.volume.inCall = new(min(level, MaxLevel)), m.lastCallID, m.inEmergency()
}

func (m *Machine) speakerLevel() Level {
	if v := m.volume; v.chosen != nil {
		return *v.chosen
	}
	return m.settings.SpeakerLevel
}

// driveLevels follows GOST R 54620 7.5.3.10: each call starts at the nominal volume.
func (m *Machine) driveLevels() {
	v := &m.volume
	if v.chosenIn != m.lastCallID || v.inCall != m.inEmergency() {
		v.chosen = nil
	}
	if levels := (SetLevels{Speaker: m.speakerLevel(), Microphone: m.settings.MicrophoneLevel}); v.told == nil || *v.told != levels {
		v.told = &levels
		m.do(levels)
	}
}
