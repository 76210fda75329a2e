package audio

import (
	"math"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
)

func gainOf(heard []frame, said frame) float64 {
	return 20 * math.Log10(float64(heard[len(heard)-1][0])/float64(said[0]))
}

// R-I.4.1, R-7.5.3.11, R-7.5.3.12a: the middle is nominal, and no level is silence.
func TestLevelsInACall(t *testing.T) {
	inRig(t, func(r *rig) {
		want := func(speaker, microphone float64) {
			r.t.Helper()
			r.play(time.Second)
			down, up := gainOf(r.speakerHeard, operator), gainOf(r.psapHeard, driver)
			if !(math.Abs(down-speaker) < 0.2 && math.Abs(up-microphone) < 0.2) {
				r.t.Errorf("gains of %.1f and %.1f dB, want %v and %v", down, up, speaker, microphone)
			}
		}
		r.Do(core.SetLevels{Speaker: 0, Microphone: 0}) // before the call
		r.Do(core.StartAudio{Call: 1})
		r.Do(core.SetVoice{Call: 1, Open: true})
		r.run()
		want(-8, -12)
		r.Do(core.SetLevels{Speaker: 6, Microphone: 8})
		want(0, 0)
		r.Do(core.SetLevels{Speaker: 10, Microphone: 10})
		want(10, 3)
		r.Do(core.SetLevels{Speaker: 255, Microphone: 255})
		want(10, 3)
	})
}

func TestEachLevelIsLouderThanTheLast(t *testing.T) {
	for _, nominal := range []handsfree.Decibels{-5, 0, 7} {
		for l := range core.MaxLevel {
			if volumeAt(l+1, nominal) <= volumeAt(l, nominal) || sendGainAt(l+1) <= sendGainAt(l) || volumeAt(nominalSpeaker, nominal) != nominal {
				t.Errorf("level %d about %v dB", l, nominal)
			}
		}
	}
}
