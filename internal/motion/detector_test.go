package motion

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/internal/core"
	_ "github.com/eravd/eravd/internal/testenv"
)

const ms = time.Millisecond

// signal is an acceleration over time.
type signal func(time.Duration) Vector

func shaped(peak Vector, start, length time.Duration, height func(part float64) float64) signal {
	return func(t time.Duration) Vector {
		if t < start || t >= start+length {
			return Vector{}
		}
		h := height(float64(t-start) / float64(length))
		return Vector{peak[0] * h, peak[1] * h, peak[2] * h}
	}
}

func pulse(peak Vector, start, length time.Duration) signal {
	return shaped(peak, start, length, func(part float64) float64 { return (1 - math.Cos(2*math.Pi*part)) / 2 })
}

func block(level Vector, start, length time.Duration) signal {
	return shaped(level, start, length, func(float64) float64 { return 1 })
}

// pulseASI15 is the closed form for a haversine of 100 ms that peaks at its limit.
var pulseASI15 = (1 + math.Sin(math.Pi*0.5)/(math.Pi*0.5)*math.Sin(math.Pi*0.15)/(math.Pi*0.15)) / 2

func frontal(start time.Duration) signal { return pulse(Vector{-36, 0, 0}, start, 100*ms) }

// record samples the sum of the signals and of gravity as the sensor would.
func record(info Info, length time.Duration, signals ...signal) (samples []Sample) {
	for t := time.Duration(0); t < length; t += info.Rate.Period() {
		v := Vector{0, 0, 1 + 1e-4*float64(len(samples)%2)}
		for i := range v {
			for _, s := range signals {
				v[i] += s(t)[i]
			}
			if info.Range > 0 {
				v[i] = max(-info.Range, min(info.Range, v[i]))
			}
		}
		samples = append(samples, Sample{t, v})
	}
	return samples
}

type outcome struct {
	*Detector
	collisions []Collision
	delay      time.Duration // from the threshold to the last report
}

func detect(cfg Config, info Info, samples []Sample) outcome {
	o := outcome{Detector: NewDetector(cfg, info)}
	var armedUntil time.Duration
	for _, s := range samples {
		if c, crashed := o.Push(s); crashed {
			o.collisions, o.delay = append(o.collisions, c), s.Time-armedUntil
		}
		if !o.Pending() {
			armedUntil = s.Time
		}
	}
	return o
}

func (o outcome) isOne(asi15, tolerance float64, impact core.Impact) bool {
	return len(o.collisions) == 1 && math.Abs(o.collisions[0].ASI15-asi15) <= tolerance && o.collisions[0].Impact == impact
}

var wide = Info{Rate: 1000, Range: 200}

func TestSteadyLimitsReachTheThreshold(t *testing.T) { // R-6.2.3a, R-6.2.3b, R-B.4a
	for level, impact := range map[Vector]core.Impact{
		{-21.6, 0, 0}: core.ImpactFront, {21.6, 0, 0}: core.ImpactRear, {0, -16.2, 0}: core.ImpactLeft,
		{0, 16.2, 0}: core.ImpactRight, {0, 0, 18}: core.ImpactUnknown,
	} {
		info := Info{Rate: 1000}
		got := detect(Config{}, info, record(info, 2*time.Second, block(level, 100*ms, time.Second)))
		if !got.isOne(1.8, 0.002, impact) || got.delay > 125*ms {
			t.Errorf("%v: %+v after %v", level, got.collisions, got.delay)
		}
	}
}

func TestThresholdIsConfigurable(t *testing.T) {
	samples := record(wide, time.Second, block(Vector{-21.4, 0, 0}, 100*ms, 100*ms))
	for threshold, want := range map[float64]int{0: 0, 1.7: 1} {
		if got := detect(Config{Threshold: threshold}, wide, samples); len(got.collisions) != want {
			t.Errorf("threshold %v: %+v", threshold, got.collisions)
		}
	}
}

func TestAnyRateWithUnevenStepsGivesTheClosedForm(t *testing.T) { // R-6.2.3b, R-B.1
	rapid.Check(t, func(t *rapid.T) {
		rate := Hertz(50 * math.Pow(250, rapid.Float64Range(0, 1).Draw(t, "rate")))
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var samples []Sample
		for at := time.Duration(0); at < 600*ms; at += time.Duration(float64(rate.Period()) * (0.7 + 0.6*random.Float64())) {
			v := frontal(100 * ms)(at)
			samples = append(samples, Sample{at - time.Hour, Vector{v[0], 0, 1}})
		}
		// Straight lines cut the top off a pulse, by the square of the step.
		tolerance := 0.01 + 600/float64(rate*rate)
		for _, info := range []Info{{}, {Rate: rate, Range: 200}} {
			if got := detect(Config{}, info, samples); !got.isOne(3*pulseASI15, tolerance, core.ImpactFront) || got.delay > 150*ms {
				t.Fatalf("%+v: %+v after %v", info, got.collisions, got.delay)
			}
		}
	})
}

func TestFilterIsCFC60(t *testing.T) { // R-B.4c
	// The corridor of SAE J211-1: flat up to 60 Hz, near -3 dB at 100 Hz, then steep.
	for hertz, decibels := range map[float64][2]float64{10: {-0.1, 0.1}, 60: {-1, 0.5}, 100: {-4, -2}, 250: {-40, -20}} {
		var f cfc60
		var power float64
		for i := range 2000 {
			if v := f.filter(math.Sin(2 * math.Pi * hertz * float64(i) / 1000)); i >= 1000 {
				power += v * v / 500
			}
		}
		if gain := 10 * math.Log10(power); gain < decibels[0] || gain > decibels[1] {
			t.Errorf("%v Hz: %.2f dB", hertz, gain)
		}
	}
}

func TestGravityIsRemoved(t *testing.T) {
	const always = time.Hour
	for name, tt := range map[string]struct {
		crashAt    time.Duration
		background signal
		tolerance  float64
	}{
		"a start in mid-crash":      {-10 * ms, block(Vector{}, 0, 0), 0.01},
		"a start on a 30 % slope":   {0, block(Vector{0.29, 0, -0.04}, 0, always), 0.03},
		"a while on that slope":     {7 * time.Second, block(Vector{0.29, 0, -0.04}, 0, always), 0.005},
		"a start under full brakes": {3 * time.Second, block(Vector{-1, 0, 0}, 0, 3*time.Second), 0.02},
		"a sensor with an offset":   {45 * time.Second, block(Vector{2, -1, 1}, 0, always), 0.005},
		"after a lesser crash":      {time.Second, pulse(Vector{-20, 0, 0}, 0, 200*ms), 0.005},
	} {
		got := detect(Config{}, wide, record(wide, tt.crashAt+time.Second, tt.background, frontal(tt.crashAt)))
		if !got.isOne(3*pulseASI15, tt.tolerance, core.ImpactFront) {
			t.Errorf("%s: %+v", name, got.collisions)
		}
	}
}

func TestBothMountingsApplyInOrder(t *testing.T) {
	info, cfg := wide, Config{Mounting: Matrix{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}} // the board's y points backward
	info.Mounting = Matrix{{1, 0, 0}, {0, 0, -1}, {0, 1, 0}}                      // the chip stands on edge
	samples := record(wide, time.Second, frontal(0))
	for i, s := range samples {
		v := s.Acceleration
		samples[i].Acceleration = Vector{v[1], v[2], v[0]}
	}
	if got := detect(cfg, info, samples); !got.isOne(3*pulseASI15, 0.005, core.ImpactFront) {
		t.Errorf("got %+v", got.collisions)
	}
}

func TestValidateMatrix(t *testing.T) {
	for m, want := range map[Matrix]string{
		{{0.71, -0.71, 0}, {0.71, 0.71, 0}, {0, 0, 1}}: "",
		{{0.87, 0, 0.5}, {0, 1, 0}, {-0.5, 0, 0.87}}:   "",
		{}:                                 "row 1 has length 0",
		{{1, 0, 0}, {0, 2, 0}, {0, 0, 1}}:  "row 2 has length 2",
		{{1, 0, 0}, {0, 1, 0}, {1, 0, 0}}:  "rows 1 and 3 are 0° apart",
		{{1, 0, 0}, {0, -1, 0}, {0, 0, 1}}: "mirror",
		{{math.NaN(), 0, 0}}:               "row 1",
	} {
		if err := m.Validate(); (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
			t.Errorf("%v: %v, want %q", m, err, want)
		}
	}
}

func TestTimestampsNeitherTriggerNorBlind(t *testing.T) {
	knock := record(wide, time.Second, pulse(Vector{-150, 0, 0}, 145*ms, 10*ms))
	crash := record(wide, time.Second, frontal(100*ms))
	jump := func(by time.Duration) func(time.Duration) time.Duration {
		return func(t time.Duration) time.Duration {
			if t > 150*ms {
				return t + by
			}
			return t
		}
	}
	for name, restamp := range map[string]func(time.Duration) time.Duration{
		"a short gap": jump(30 * ms), "an hour on": jump(time.Hour), "an hour back": jump(-time.Hour),
		"frozen":     func(time.Duration) time.Duration { return 7 },
		"by batches": func(t time.Duration) time.Duration { return t.Truncate(20*ms) + t%(20*ms)/100 },
		"wrapping":   jump(math.MaxInt64 - 200*ms),
	} {
		run := func(samples []Sample) outcome {
			stamped := make([]Sample, len(samples))
			for i, s := range samples {
				stamped[i] = Sample{restamp(s.Time), s.Acceleration}
			}
			return detect(Config{}, wide, stamped)
		}
		if got := run(knock); len(got.collisions) > 0 {
			t.Errorf("%s: a knock gave %+v", name, got.collisions)
		}
		if got := run(crash); !got.isOne(3*pulseASI15, 0.01, core.ImpactFront) {
			t.Errorf("%s: a crash gave %+v", name, got.collisions)
		}
	}
}

func TestTimestampsOverruleAWrongRate(t *testing.T) {
	got := detect(Config{}, wide, record(Info{Rate: 100}, 2*time.Second, frontal(time.Second)))
	if !got.isOne(3*pulseASI15, 0.05, core.ImpactFront) {
		t.Errorf("got %+v", got.collisions)
	}
}

func TestSensorFasterThanItSaysStretchesNoKnock(t *testing.T) {
	says := Info{Rate: 100, Range: 200}
	if got := detect(Config{}, says, record(wide, time.Second, pulse(Vector{-60, 0, 0}, 500*ms, 10*ms))); len(got.collisions) > 0 {
		t.Errorf("a knock gave %+v", got.collisions)
	}
	if got := detect(Config{}, says, record(wide, time.Second, frontal(500*ms))); !got.isOne(3*pulseASI15, 0.01, core.ImpactFront) {
		t.Errorf("a crash gave %+v", got.collisions)
	}
}

// R-B.3, R-B.4b: the windows slide, so no edge of a buffer can split a peak.
func TestPeakIsWholeWheneverItComes(t *testing.T) {
	for start := time.Duration(0); start <= 300*ms; start += 7 * ms {
		if got := detect(Config{}, wide, record(wide, time.Second, frontal(start))); !got.isOne(3*pulseASI15, 0.005, core.ImpactFront) || got.delay > 150*ms {
			t.Errorf("at %v: %+v after %v", start, got.collisions, got.delay)
		}
	}
}

func TestDeltaV(t *testing.T) {
	// A haversine changes speed by half its peak times its length.
	const want = 12.0 / 2 * 0.2 * StandardGravity * 3.6
	long := record(wide, 2*time.Second, pulse(Vector{0, -12, 0}, 100*ms, 200*ms))
	for limit, crash := range map[KilometresPerHour]bool{0: false, 15: true, 41: true, 44: false} {
		got := detect(Config{DeltaV: limit}, wide, long)
		if math.Abs(float64(got.PeakDeltaV())-want) > 0.2 || (crash && !got.isOne(got.Peak(), 0, core.ImpactLeft)) || (!crash && got.collisions != nil) {
			t.Errorf("limit %v: %+v, %v km/h", limit, got.collisions, got.PeakDeltaV())
		}
	}
	for name, s := range map[string]signal{
		"full braking": block(Vector{-1.2, 0, 0}, 0, 3*time.Second), "a hard landing": pulse(Vector{0, 0, 12}, 0, 200*ms),
		"a stuck axis": block(Vector{-10, 0, 0}, 100*ms, time.Hour),
	} {
		if got := detect(Config{DeltaV: LeastDeltaV}, wide, record(wide, 4*time.Second, s)); got.collisions != nil {
			t.Errorf("%s: %+v", name, got.collisions)
		}
	}
}

func TestOneReportForEachCollision(t *testing.T) {
	side := func(start time.Duration) signal { return pulse(Vector{0, 27, 0}, start, 100*ms) }
	if got := detect(Config{}, wide, record(wide, time.Second, frontal(0), side(150*ms))); len(got.collisions) != 1 {
		t.Errorf("two humps: %+v", got.collisions)
	}
	got := detect(Config{}, wide, record(wide, time.Second, frontal(0), side(600*ms)))
	if len(got.collisions) != 2 || got.collisions[1].Impact != core.ImpactRight || got.delay > 50*ms {
		t.Errorf("two collisions: %+v after %v", got.collisions, got.delay)
	}
}

func TestSaturation(t *testing.T) {
	ringing := shaped(Vector{80, 0, 0}, 100*ms, 200*ms, func(part float64) float64 { return math.Sin(part * 40 * math.Pi) })
	for name, tt := range map[string]struct {
		signal signal
		ranges []G
		crash  bool
	}{
		"a crash":      {frontal(100 * ms), []G{16, 24}, true},
		"a knock":      {pulse(Vector{-60, 0, 0}, 100*ms, 10*ms), []G{2, 4, 8, 16, 24}, false},
		"a kerb":       {pulse(Vector{-8, 5, 12}, 100*ms, 80*ms), []G{2, 4, 6, 8, 16}, false},
		"a long heave": {block(Vector{0, 0, 4}, 100*ms, 300*ms), []G{2, 4}, false},
		"ringing":      {ringing, []G{8, 16, 24}, false},
	} {
		for _, fullScale := range tt.ranges {
			info := Info{Rate: 1000, Range: fullScale}
			got := detect(Config{}, info, record(info, time.Second, tt.signal))
			if crash := len(got.collisions) == 1 && got.collisions[0].Saturated; crash != tt.crash || got.Pending() || got.Err() != nil {
				t.Errorf("%s at ±%v g: %+v, %v", name, fullScale, got.collisions, got.Err())
			}
		}
	}
}

func TestConfiguredRangeCorrectsTheDriver(t *testing.T) {
	samples := record(Info{Rate: 1000, Range: 16}, time.Second, frontal(100*ms))
	if got := detect(Config{Range: 16}, wide, samples); len(got.collisions) != 1 {
		t.Errorf("got %+v", got.collisions)
	}
}

func TestBrokenSensorIsAFaultAndNoCrash(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, info := range []Info{wide, {Rate: 100, Range: 200}, {Rate: 1000, Range: 24}, {Rate: 400, Range: 16}, {Rate: 100, Range: 2}} {
		for _, start := range []time.Duration{0, 500 * ms} {
			faults := map[string]signal{
				"full scale":      block(Vector{-1000, 0, 0}, start, time.Hour),
				"all at the ends": block(Vector{1000, 1000, -1000}, start, time.Hour),
			}
			if info.Range == wide.Range {
				faults["one large value"] = block(Vector{0, 50, 0}, start, time.Hour)
				faults["a large value with noise"] = func(t time.Duration) Vector {
					return block(Vector{-30 + 2*random.Float64()}, start, time.Hour)(t)
				}
				faults["babble"] = func(t time.Duration) Vector {
					return block(Vector{400*random.Float64() - 200, 400*random.Float64() - 200, 400*random.Float64() - 200}, start, time.Hour)(t)
				}
			}
			for name, fault := range faults {
				got := detect(Config{}, info, record(info, 2*time.Second, fault))
				if _, flushed := got.Flush(); flushed || len(got.collisions) > 0 || got.Err() == nil {
					t.Errorf("%s from %v, %+v: %+v, %v", name, start, info, got.collisions, got.Err())
				}
			}
		}
	}
}

func TestCrashThatJamsTheSensorIsReported(t *testing.T) {
	got := detect(Config{}, wide, record(wide, time.Second, frontal(0), block(Vector{0, 1000, 0}, 80*ms, time.Hour)))
	if !got.isOne(2.3, 0.2, core.ImpactFront) || got.Err() == nil {
		t.Errorf("got %+v, %v", got.collisions, got.Err())
	}
}

func TestImpossibleValuesAreSkipped(t *testing.T) {
	samples := record(wide, time.Second, frontal(100*ms))
	samples[0].Acceleration[0], samples[50].Acceleration[1], samples[150].Acceleration[2] = math.NaN(), math.Inf(1), 1e300
	if got := detect(Config{}, wide, samples); !got.isOne(3*pulseASI15, 0.005, core.ImpactFront) {
		t.Errorf("got %+v", got.collisions)
	}
}

// replay returns a function that pushes the samples once more.
func replay(samples []Sample) func() {
	d := NewDetector(DefaultConfig(), wide)
	return func() {
		for _, s := range samples {
			d.Push(s)
		}
	}
}

func TestPushAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(5, replay(record(wide, time.Second, frontal(0)))); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkFiguresDetector(b *testing.B) {
	samples := record(wide, time.Second, frontal(0))
	best := bench.Best(bench.Dot, replay(samples))
	bench.Report(b, "detector_sample", best[1]/float64(len(samples))/best[0])
}
