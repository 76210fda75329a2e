package motion

import (
	"context"
	"errors"
	"io"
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

func TestActor(t *testing.T) {
	crash := record(wide, time.Second, frontal(100*ms))
	frozen := make([]Sample, 6000)
	for i := range frozen {
		frozen[i] = Sample{time.Duration(i) * ms, Vector{0, 0, 1}}
	}
	narrow, tiny := Info{Rate: 1000, Range: 16}, Info{Rate: 1000, Range: 2}
	for name, tt := range map[string]struct {
		info     Info
		batches  [][]Sample
		events   string
		err      string
		warnings int
	}{
		"a crash":             {wide, batches(crash), "works crash", "EOF", 0},
		"death in mid-crash":  {wide, batches(crash[:175]), "works crash", "EOF", 0},
		"death before it":     {wide, batches(crash[:140]), "works", "EOF", 0},
		"stall in mid-crash":  {wide, slices.Concat(batches(crash[:175]), [][]Sample{nil}, batches(crash[175:])), "works crash", "EOF", 0},
		"frozen":              {wide, batches(frozen), "", "frozen", 0},
		"stuck":               {wide, batches(record(wide, time.Second, block(Vector{999}, 0, time.Hour))), "", "x axis is stuck at 200 g", 0},
		"stuck and then dead": {wide, batches(record(wide, 30*ms, block(Vector{999}, 0, time.Hour))), "", "EOF", 0},
		"a narrow range":      {narrow, batches(record(narrow, time.Second, frontal(100*ms))), "works crash", "EOF", 1},
		"a useless range":     {tiny, batches(record(tiny, time.Second, frontal(100*ms))), "fault", "EOF", 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var events []string
				sensor := &recording{info: tt.info, batches: tt.batches}
				logger, logs := observer.New(zap.WarnLevel)
				err := New(Config{}, func(context.Context) (Sensor, error) { return sensor, nil }, func(e core.Event) {
					switch e := e.(type) {
					case core.FaultChanged:
						events = append(events, map[bool]string{false: "works", true: "fault"}[e.Active])
					case core.Crash:
						events = append(events, "crash")
						if e.ASI15 < DefaultThreshold || e.Impact != core.ImpactFront {
							t.Errorf("got %+v", e)
						}
					}
				}, zap.New(logger)).Run(t.Context())
				if strings.Join(events, " ") != tt.events || err == nil || !strings.Contains(err.Error(), tt.err) ||
					logs.Len() != tt.warnings || sensor.closed != 1 {
					t.Errorf("events %q, error %v, warnings %v, closed %d times", events, err, logs.All(), sensor.closed)
				}
			})
		})
	}
}
