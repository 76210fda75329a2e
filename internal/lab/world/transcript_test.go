package world

import (
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/pkg/inband"
)

func TestPromptsAreKnown(t *testing.T) {
	var sound []int16
	for _, p := range prompt.All() {
		sound = slices.Concat(sound, prompt.Tone(p), make([]int16, 3*inband.FrameSamples))
	}
	if heard := Transcribe(sound); !slices.Equal(heard.Prompts(), prompt.All()) || heard.Speech()+heard.Signal() > 0 {
		t.Errorf("%v in %s", heard.Prompts(), heard)
	}
}

func TestSpeechIsKnown(t *testing.T) {
	var speech psap.Speech
	var sound []int16
	for range 10 * time.Second / cellular.FramePeriod {
		var f cellular.Frame
		speech.Next(&f)
		sound = append(sound, f[:]...)
	}
	if heard := Transcribe(sound); heard.Speech() < 3*time.Second || heard.Signal() > 0 || heard.Prompts() != nil {
		t.Errorf("%s", heard)
	}
}

func TestModemsAreKnown(t *testing.T) {
	tables := inband.ProvisionalTables()
	ivs, far := inband.NewIVS(tables), inband.NewPSAP(tables)
	if ivs.SetMSD([]byte("any message")) != nil || far.SetHLACK(0) != nil {
		t.Fatal("the modems refuse their messages")
	}
	ivs.Push()
	var up, down inband.Frame
	var uplink, downlink []int16
	for range 10 * time.Second / cellular.FramePeriod {
		ivs.Process(&down, &up)
		far.Process(&up, &down)
		uplink, downlink = append(uplink, up[:]...), append(downlink, down[:]...)
	}
	for _, heard := range []Transcript{Transcribe(uplink), Transcribe(downlink)} {
		if heard.Signal() < time.Second || heard.Speech() > 0 || heard.Prompts() != nil {
			t.Errorf("%s", heard)
		}
	}
}
