package inband

import (
	"math"
	"testing"
)

// resampled reads frames at start, start+step and on, between the samples too.
func resampled(frames []Frame, start, step float64) []Frame {
	const reach = 12
	in := flatten(frames)
	out := make([]int16, len(in))
	for n := range out {
		at, sum := start+step*float64(n), 0.0
		for k := max(int(at)-reach+1, 0); k <= min(int(at)+reach, len(in)-1); k++ {
			d := math.Pi*(at-float64(k)) + 1e-9
			sum += float64(in[k]) * math.Sin(d) / d * (1 + math.Cos(d/reach)) / 2
		}
		out[n] = int16(sum / 2)
	}
	return framesOf(out)
}

// butterworth is a second-order high-pass or low-pass filter.
func butterworth(frames []Frame, hertz float64, high bool) []Frame {
	k := math.Tan(math.Pi * hertz / SampleRate)
	gain, middle := k*k, 2.0
	if high {
		gain, middle = 1, -2
	}
	samples := flatten(frames)
	var x1, x2, y1, y2 float64
	for i, x := range samples {
		y := (gain*(float64(x)+middle*x1+x2) - 2*(k*k-1)*y1 - (1-math.Sqrt2*k+k*k)*y2) / (1 + math.Sqrt2*k + k*k)
		x1, x2, y1, y2, samples[i] = float64(x), x1, y, y1, int16(y)
	}
	return framesOf(samples)
}

func TestAnalogueLines(t *testing.T) {
	tables, msd := ProvisionalTables(), testMSD(6)
	band := func(f []Frame) []Frame { return butterworth(butterworth(scaled(f, 0.5), 300, true), 3400, false) }
	for name, line := range map[string]func([]Frame) []Frame{
		"half a sample late":   func(f []Frame) []Frame { return resampled(f, 0.5, 1) },
		"a clock 100 ppm fast": func(f []Frame) []Frame { return resampled(f, 0, 1.0001) },
		"a clock 100 ppm slow": func(f []Frame) []Frame { return resampled(f, 0, 0.9999) },
		"the telephone band":   band,
		"that band twice":      func(f []Frame) []Frame { return band(resampled(band(f), 0.3, 1)) },
	} {
		_, events := play(pullingPSAP(tables).Process, line(transferOf(tables, msd, Fast)[:220]))
		if names(events) != "sync msd" || events[1].MSD != msd {
			t.Errorf("%s: the PSAP got %q", name, names(events))
		}
		_, events = play(readyIVS(t, tables).Process, line(script(tables, "SSS NNN AA 00 .")))
		if names(events) != "started ack hlack:0" {
			t.Errorf("%s: the IVS got %q", name, names(events))
		}
	}
}
