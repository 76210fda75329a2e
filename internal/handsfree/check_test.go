package handsfree_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
)

// record returns a second of a cabin's microphone.
func record(cabin acoustics.Cabin, played, near []int16) []int16 {
	speaker, microphone := make([]int16, cabin.Rate), make([]int16, cabin.Rate)
	copy(speaker, played)
	copy(microphone, near)
	acoustics.NewRoom(cabin).Hear(speaker, microphone)
	return microphone
}

func TestCheckMicrophone(t *testing.T) {
	quiet := record(acoustics.Saloon(rate), nil, nil)
	changed := func(change func(int16) int16) []int16 {
		s := slices.Clone(quiet)
		for i, v := range s {
			s[i] = change(v)
		}
		return s
	}
	for name, tt := range map[string]struct {
		samples []int16
		want    error
	}{
		"a quiet cabin":     {quiet, nil},
		"with an offset":    {changed(func(v int16) int16 { return v + 3000 }), nil},
		"a clipped shout":   {acoustics.Voice(rate, 1, 3, 1), nil},
		"nothing":           {nil, handsfree.ErrMicrophoneDead},
		"zeros":             {make([]int16, rate), handsfree.ErrMicrophoneDead},
		"A-law's silence":   {changed(func(int16) int16 { return 8 }), handsfree.ErrMicrophoneDead},
		"a flickering bit":  {changed(func(v int16) int16 { return -(v & 1) }), handsfree.ErrMicrophoneDead},
		"one level":         {changed(func(int16) int16 { return -9000 }), handsfree.ErrMicrophoneStuck},
		"noise on the rail": {changed(func(v int16) int16 { return 32700 + v }), handsfree.ErrMicrophoneStuck},
		"one buffer":        {slices.Repeat(quiet[:640], 12), handsfree.ErrMicrophoneStuck},
	} {
		if got := handsfree.CheckMicrophone(tt.samples); !errors.Is(got, tt.want) {
			t.Errorf("%s: %v, want %v", name, got, tt.want)
		}
	}
}

func TestTheProbeIsHeardOnlyIfPlayed(t *testing.T) {
	for i := range 13 {
		cabin := acoustics.Saloon([]int{handsfree.Narrowband, handsfree.Wideband}[i/12])
		cabin.Seed, cabin.Buffer, cabin.RoadNoise = uint64(i), time.Duration(i)*40*time.Millisecond, []float64{0, -50, -35}[i%3]
		near := [][]int16{nil, acoustics.Voice(cabin.Rate, uint64(i), -35, 1), acoustics.Tone(cabin.Rate, 1000, -35, 1), {4000: 20000}}[i%4]
		if near == nil && cabin.RoadNoise == 0 {
			cabin.Coupling = -30
		}
		if !handsfree.HeardProbe(record(cabin, handsfree.Probe(cabin.Rate), near), cabin.Rate) {
			t.Errorf("cabin %d: the probe was missed", i)
		}
		if handsfree.HeardProbe(record(cabin, nil, near), cabin.Rate) {
			t.Errorf("cabin %d: a dead loudspeaker was heard", i)
		}
	}
	if handsfree.HeardProbe(nil, rate) || handsfree.HeardProbe(make([]int16, rate), rate) {
		t.Error("silence was heard")
	}
	if level := acoustics.Level(handsfree.Probe(rate)); level > -32 {
		t.Errorf("the probe is at %.0f dBov", level)
	}
}
