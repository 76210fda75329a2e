package audio

import (
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
)

// The levels at which the sound is as the integrator set it up: the defaults of
// EGTS_UNIT_SPK_LEVEL and EGTS_UNIT_MIC_LEVEL.
const (
	nominalSpeaker    core.Level = 6
	nominalMicrophone core.Level = 8
)

// volumeAt runs from RLRmax through the nominal volume to RLRmin, so that no level
// is silence (GOST R 54620 7.5.3.11, I.4).
func volumeAt(level core.Level, nominal handsfree.Decibels) handsfree.Decibels {
	end, steps := handsfree.MinVolume, -handsfree.Decibels(nominalSpeaker)
	if level > nominalSpeaker {
		end, steps = handsfree.MaxVolume, handsfree.Decibels(core.MaxLevel-nominalSpeaker)
	}
	return nominal + (end-nominal)*stepsFrom(nominalSpeaker, level)/steps
}

// sendGainAt reaches the limit of the microphone's trim at level 0.
func sendGainAt(level core.Level) handsfree.Decibels {
	return stepsFrom(nominalMicrophone, level) * handsfree.MaxTrim / handsfree.Decibels(nominalMicrophone)
}

func stepsFrom(nominal, level core.Level) handsfree.Decibels {
	return handsfree.Decibels(min(level, core.MaxLevel)) - handsfree.Decibels(nominal)
}

// applyLevels gives the latest levels to the cabin, if it is open.
func (a *Actor) applyLevels() {
	if levels := a.levels.Load(); levels != nil && a.opened != nil {
		a.opened.voice.SetGains(volumeAt(levels.Speaker, a.config.Voice.Volume), sendGainAt(levels.Microphone))
	}
}
