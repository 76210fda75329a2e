package modem

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
)

// These are of a module that goes away without a word: no RDY, and the port stays.

func TestDialIsNotWrittenToAModuleThatHasGoneQuiet(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		time.Sleep(10 * time.Second)
		r.net.Deafen(2 * time.Second)
		r.startDial(1)
		expect(r, 5*time.Second, core.CallConnected{Call: 1})
	})
}

func TestResetBehindAHungMessageIsNoticed(t *testing.T) {
	for name, tt := range map[string]struct {
		sound  bool
		within time.Duration
	}{
		"by the end of the sound": {true, 5 * time.Second},
		"with no sound to go by":  {false, submitPatience},
	} {
		t.Run(name, func(t *testing.T) {
			var sound atomic.Bool
			sound.Store(tt.sound)
			b := bench{Config: Config{PCMAlive: sound.Load}, Options: cellular.Options{Quirks: []cellular.Quirk{cellular.M5}}}
			simulate(t, b, func(r *rig) {
				r.online()
				r.connect(1)
				r.startSMS(1)
				never[core.ModemLost](r, 10*time.Second)
				r.net.Reset()
				sound.Store(false)
				expect(r, tt.within, core.ModemLost{})
			})
		})
	}
}

func TestSwallowedRadioCommandCostsNoReset(t *testing.T) {
	simulate(t, bench{pin: true}, func(r *rig) {
		r.Do(core.SetNetwork{})
		expect(r, 10*time.Second, core.ModemReady{})
		time.Sleep(5 * time.Second)
		r.net.Deafen(2 * time.Second)
		r.Do(core.SetNetwork{On: true})
		time.Sleep(5 * time.Second)
		r.connect(1)
		r.require(r.resets() == 0, "%d resets", r.resets())
	})
}
