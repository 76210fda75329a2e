package motion

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/eravd/eravd/internal/core"
)

// recording is a sensor that gives its batches and then dies. An empty batch is a stall.
type recording struct {
	info    Info
	batches [][]Sample
	closed  int
}

func (r *recording) Info() Info   { return r.info }
func (r *recording) Close() error { r.closed++; return nil }

func (r *recording) Read(patience time.Duration) ([]Sample, error) {
	if len(r.batches) == 0 {
		return nil, io.EOF
	}
	batch := r.batches[0]
	r.batches = r.batches[1:]
	if len(batch) == 0 && patience == 0 {
		return nil, errors.New("a stall would be waited out")
	}
	time.Sleep(patience)
	return batch, nil
}

func batches(samples []Sample) [][]Sample { return slices.Collect(slices.Chunk(samples, 20)) }

// runActor returns what the actor emits until the sensor fails.
func runActor(t *testing.T, cfg Config, sensor *recording, log *zap.Logger) (events []core.Event, err error) {
	synctest.Test(t, func(t *testing.T) {
		open := func(context.Context) (Sensor, error) { return sensor, nil }
		err = New(cfg, open, func(e core.Event) { events = append(events, e) }, log).Run(t.Context())
	})
	return events, err
}

func story(events []core.Event) string {
	var words []string
	for _, e := range events {
		switch e := e.(type) {
		case core.FaultChanged:
			words = append(words, map[bool]string{false: "works", true: "fault"}[e.Active])
		case core.Crash:
			words = append(words, e.Impact.String())
		case core.AccelerationProfile:
			words = append(words, map[bool]string{false: "profile", true: "no-profile"}[len(e.Samples) == 0])
		}
	}
	return strings.Join(words, " ")
}

func TestActor(t *testing.T) {
	const always = time.Hour
	pulse := frontal(time.Second)
	crash := record(wide, 2*time.Second, pulse)
	constant := func(v Vector) [][]Sample {
		samples := make([]Sample, 6000)
		for i := range samples {
			samples[i] = Sample{time.Duration(i) * ms, v}
		}
		return batches(samples)
	}
	of := func(info Info, length time.Duration, signals ...signal) *recording {
		return &recording{info: info, batches: batches(record(info, length, signals...))}
	}
	for name, tt := range map[string]struct {
		sensor   *recording
		events   string
		err      string
		warnings int
	}{
		"a crash":            {of(wide, 2*time.Second, pulse), "works front profile", "EOF", 0},
		"death in mid-crash": {of(wide, 1075*ms, pulse), "works front profile", "EOF", 0},
		"death before it":    {of(wide, 1040*ms, pulse), "works", "EOF", 0},
		"stall in mid-crash": {&recording{info: wide, batches: slices.Concat(batches(crash[:1075]), [][]Sample{nil}, batches(crash[1075:]))},
			"works front profile", "EOF", 0},
		"a rollover":          {of(wide, 10*time.Second, roll(180, time.Second), landing(time.Second)), "works rollover profile", "EOF", 0},
		"frozen":              {&recording{info: wide, batches: constant(Vector{0, 0, 1})}, "", "frozen", 0},
		"not a number":        {&recording{info: wide, batches: constant(Vector{math.NaN()})}, "", "frozen", 0},
		"stuck":               {of(wide, time.Second, block(Vector{999}, 0, always)), "", "x axis is stuck at 200 g", 0},
		"stuck soon after":    {of(wide, time.Second, block(Vector{999}, 300*ms, always)), "", "stuck", 0},
		"stuck and then dead": {of(wide, 30*ms, block(Vector{999}, 0, always)), "", "EOF", 0},
		"m/s² taken for g":    {of(wide, time.Second, block(Vector{0, 0, 8.8}, 0, always)), "", "z axis is stuck", 0},
		"no gravity":          {of(wide, 9*time.Second, block(Vector{0, 0, -1}, 0, always)), "fault", "EOF", 0},
		"none for a while":    {of(wide, 9*time.Second, block(Vector{0, 0, -1}, time.Second, 6*time.Second)), "works fault works", "EOF", 0},
		"never upright":       {of(wide, 70*time.Second, block(Vector{1, 0, -1}, 0, always)), "works", "EOF", 1},
		"a narrow range":      {of(Info{Rate: 1000, Range: 16}, 2*time.Second, pulse), "works front no-profile", "EOF", 2},
		"a coarse step":       {of(Info{Rate: 1000, Range: 400, Step: 0.2}, 2*time.Second, pulse), "works front no-profile", "EOF", 1},
		"a useless range":     {of(Info{Rate: 1000, Range: 2}, 2*time.Second, pulse), "fault", "EOF", 2},
	} {
		t.Run(name, func(t *testing.T) {
			logger, logs := observer.New(zap.WarnLevel)
			events, err := runActor(t, DefaultConfig(), tt.sensor, zap.New(logger))
			if story(events) != tt.events || err == nil || !strings.Contains(err.Error(), tt.err) ||
				logs.Len() != tt.warnings || tt.sensor.closed != 1 {
				t.Errorf("events %q, error %v, warnings %v, closed %d times", story(events), err, logs.All(), tt.sensor.closed)
			}
			for _, e := range events {
				if c, ok := e.(core.Crash); ok && (c.ASI15 < DefaultThreshold) != (c.Impact == core.ImpactRollover) {
					t.Errorf("got %+v", c)
				}
			}
		})
	}
}

// idle is a sensor that gives nothing until it is closed.
type idle chan struct{}

func (idle) Info() Info     { return wide }
func (s idle) Close() error { close(s); return nil }

func (s idle) Read(time.Duration) ([]Sample, error) {
	<-s
	return nil, io.EOF
}

func TestPower(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opened := make(chan idle, 9)
		a := New(Config{}, func(context.Context) (Sensor, error) {
			s := make(idle)
			opened <- s
			return s, nil
		}, func(e core.Event) { t.Errorf("emitted %+v", e) }, zap.NewNop())
		set := func(part core.Part, on bool, opens int) {
			t.Helper()
			a.Do(core.SetPower{Part: part, On: on})
			if synctest.Wait(); len(opened) != opens {
				t.Fatalf("opened %d times, want %d", len(opened), opens)
			}
		}
		set(core.PartCrashSensor, false, 0)
		ctx, cancel := context.WithCancel(t.Context())
		result := make(chan error)
		go func() { result <- a.Run(ctx) }()
		set(core.PartGNSS, true, 0)
		set(core.PartCrashSensor, true, 1)
		set(core.PartCrashSensor, true, 1)
		set(core.PartCrashSensor, false, 1)
		<-<-opened // is closed
		set(core.PartCrashSensor, true, 1)
		set(core.PartCrashSensor, false, 1)
		cancel()
		if err := <-result; err != nil {
			t.Error(err)
		}
	})
}
