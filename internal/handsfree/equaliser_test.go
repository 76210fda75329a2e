package handsfree_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
)

func TestEqualisersShapeBothPaths(t *testing.T) {
	for _, tt := range []struct {
		band        string
		hertz, want float64
	}{
		{"highpass 300", 300, -3}, {"highpass 300", 75, -24.2}, {"highpass 300", 2000, 0},
		{"High-pass 300 Hz", 300, -3}, {"lowpass 3000", 3000, -3}, {"lowpass 3000 1", 3000, 0},
		{"peak 1000 6", 1000, 6}, {"PEAK 1000Hz, −4,5 dB, 4", 1000, -4.5}, {"peak 1000 12 8", 2000, 0.1},
	} {
		bands, err := handsfree.ParseEqualiser([]string{tt.band}, rate)
		if err != nil {
			t.Fatal(err)
		}
		p := newProcessor(t, handsfree.Config{SendEqualiser: bands, ReceiveEqualiser: bands}, rate)
		for _, path := range []func([]int16){p.Send, p.Receive} {
			tone := acoustics.Tone(rate, tt.hertz, -20, 1)
			for frame := range slices.Chunk(tone, handsfree.FrameSize(rate)) {
				path(frame)
			}
			if got := acoustics.Level(tone[rate/2:]) + 20; math.Abs(got-tt.want) > 0.2 {
				t.Errorf("%q at %g Hz: %.1f dB, want %g", tt.band, tt.hertz, got, tt.want)
			}
		}
	}
}

func TestWrongBandsAreNamed(t *testing.T) {
	for bands, want := range map[string]string{
		"":                      `band 1: found ""; want "highpass`,
		"peak 1000 3;shelf 100": `band 2: found "shelf 100"`,
		"peak 1000":             "want",
		"highpass 100 1 1":      "want",
		"highpass 3000":         "the frequency is 3000; it must be from 50 to 600 Hz",
		"lowpass 4000":          "from 2000 to 3800 Hz",
		"peak 1000 -40":         "the gain is -40",
		"peak 1000 3 NaN":       "Q is NaN",
		strings.Repeat("peak 500 1;", 8) + "peak 500 1": "9 bands",
	} {
		if _, err := handsfree.ParseEqualiser(strings.Split(bands, ";"), rate); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", bands, err, want)
		}
	}
}

func TestABandReadsBackAsWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		band := handsfree.Band{
			Shape: handsfree.Peak, Hertz: rapid.Float64Range(50, 3800).Draw(t, "hertz"),
			Gain: handsfree.Decibels(rapid.Float64Range(-12, 12).Draw(t, "gain")), Q: rapid.Float64Range(0.3, 8).Draw(t, "Q"),
		}
		if got, err := handsfree.ParseEqualiser([]string{band.String()}, rate); err != nil || got[0] != band {
			t.Errorf("%v read back as %v, %v", band, got, err)
		}
	})
}

func FuzzEqualiser(f *testing.F) {
	f.Add("peak 1000 -3 2")
	f.Add("highpass 200")
	tone := acoustics.Tone(rate, 1000, -3, 0.1)
	f.Fuzz(func(t *testing.T, text string) {
		bands, err := handsfree.ParseEqualiser([]string{text}, rate)
		if err != nil {
			return
		}
		out, err := acoustics.Process(handsfree.Config{SendEqualiser: bands}, rate, nil, tone)
		if err != nil || acoustics.Level(out) < -20 {
			t.Errorf("%v silences a tone: %v", bands, err)
		}
	})
}
