package motion

import (
	"math"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

func profiles(t *testing.T, cfg Config, length time.Duration, signals ...signal) (all []core.AccelerationProfile) {
	events, _ := runActor(t, cfg, &recording{info: wide, batches: batches(record(wide, length, signals...))}, zap.NewNop())
	for _, e := range events {
		if p, ok := e.(core.AccelerationProfile); ok {
			all = append(all, p)
		}
	}
	return all
}

// integrate returns a profile's length, and its change of speed in m/s.
func integrate(p core.AccelerationProfile) (length time.Duration, speed Vector) {
	for _, s := range p.Samples {
		length += time.Duration(s.Millis) * ms
		speed = speed.plus(Vector{float64(s.X), float64(s.Y), float64(s.Z)}.times(float64(s.Millis) / 1e4))
	}
	return length, speed
}

func TestProfile(t *testing.T) { // R-6.8.3a, R-6.8.3b, R-6.8.4
	const start = 30 * time.Second
	peak := Vector{-36, 10, 5}
	for _, tt := range []struct {
		crash, before Record
		samples       int
	}{
		{DefaultConfig().CrashRecord, DefaultConfig().PreRecord, 700 + 251},
		{Record{250 * ms, 5 * ms}, Record{20 * time.Second, 10 * ms}, 2000 + 51},
		{Record{250 * ms, 2 * ms}, Record{0, 100 * ms}, 126},
	} {
		got := profiles(t, Config{CrashRecord: tt.crash, PreRecord: tt.before}, start+time.Second, pulse(peak, start, 100*ms))
		if len(got) != 1 || len(got[0].Samples) != tt.samples {
			t.Fatalf("%+v: got %d profiles, %+v", tt, len(got), got)
		}
		length, speed := integrate(got[0])
		if late := got[0].Before - length; length != tt.crash.Time+tt.before.Time || late < 0 || late > 40*ms {
			t.Errorf("%+v: %v long, from %v before", tt, length, got[0].Before)
		}
		if want := peak.times(0.05 * StandardGravity); speed.minus(want).length() > 0.1 {
			t.Errorf("%+v: a change of speed of %v, want %v", tt, speed, want)
		}
		least := int16(0)
		for i, s := range got[0].Samples {
			if least = min(least, s.X); s.X < -10 && time.Duration(s.Millis)*ms != tt.crash.Resolution {
				t.Fatalf("%+v: sample %d of the pulse is %+v", tt, i, s)
			}
		}
		if math.Abs(float64(least)/float64(tenths(peak[0]))-1) > 0.02 {
			t.Errorf("%+v: the peak is %d", tt, least)
		}
	}
}

func TestProfileDoesNotAlias(t *testing.T) {
	hum := func(t time.Duration) Vector { return Vector{0, 5 * math.Cos(2*math.Pi*190*t.Seconds()), 0} }
	for i, s := range profiles(t, DefaultConfig(), 6*time.Second, hum, frontal(5*time.Second))[0].Samples[:700] {
		if math.Abs(float64(s.Y)) > 5 {
			t.Fatalf("sample %d is %+v", i, s)
		}
	}
}

func TestSecondCrashHasItsOwnProfile(t *testing.T) {
	got := profiles(t, DefaultConfig(), 6*time.Second, frontal(4*time.Second), pulse(Vector{0, 27, 0}, 4500*ms, 100*ms))
	if len(got) != 2 {
		t.Fatalf("%d profiles", len(got))
	}
	_, first := integrate(got[0])
	_, second := integrate(got[1])
	if first.minus(Vector{-17.65, 0, 0}).length() > 0.1 || second.minus(Vector{-17.65, 13.24, 0}).length() > 0.1 {
		t.Errorf("changes of speed %v and %v", first, second)
	}
}

func TestProfileEndsWithTheSensor(t *testing.T) {
	got := profiles(t, DefaultConfig(), 1080*ms, frontal(time.Second))
	if length, speed := integrate(got[0]); length < 1070*ms || got[0].Before > 1080*ms || speed[0] > -16 {
		t.Errorf("%v long, from %v before, %v m/s", length, got[0].Before, speed)
	}
}
