package campaign

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband"
)

func needCodecs(t *testing.T) {
	if err := errors.Join(channel.GSM.Available(), channel.AMR122.Available()); err != nil {
		testenv.Missing(t, err.Error())
	}
}

func run(t *testing.T, calls int, cells ...Cell) []Result {
	results, err := Campaign{Tables: inband.ProvisionalTables(), Cells: cells, Calls: calls, Seed: 1}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// The limits are in the call's own time, so the machine's speed plays no part.
func TestTransferTimes(t *testing.T) {
	needCodecs(t)
	for cell, limit := range map[Cell]time.Duration{
		{Codec: channel.ALaw}:                        1500 * time.Millisecond,
		{Codec: channel.GSM}:                         1500 * time.Millisecond,
		{Codec: channel.AMR122, DTX: true}:           1500 * time.Millisecond,
		{Codec: channel.AMR59, DTX: true}:            2150 * time.Millisecond,
		{Codec: channel.AMR475}:                      2650 * time.Millisecond,
		{Codec: channel.AMR475, Mode: inband.Robust}: 3000 * time.Millisecond,
	} {
		cell.Delay = 100 * time.Millisecond
		if r := run(t, 6, cell)[0]; r.Delivered != 6 || r.Wrong+r.MissedHLACKs+r.WrongHLACKs != 0 || r.Mean() > limit {
			t.Errorf("mean %v, limit %v: %+v", r.Mean(), limit, r)
		}
	}
}

func TestNoFalseClearDownOnTheWorstChannel(t *testing.T) {
	needCodecs(t)
	worst := Cell{Codec: channel.AMR475, DTX: true, Loss: 0.05, Delay: 100 * time.Millisecond, Invert: true}
	if r := run(t, 20, worst)[0]; r.Delivered != 20 || r.Wrong+r.MissedHLACKs+r.WrongHLACKs != 0 {
		t.Errorf("got %+v", r)
	}
}

func TestNoFalseAlarms(t *testing.T) {
	needCodecs(t)
	alarms, err := FalseAlarms(t.Context(), inband.ProvisionalTables(), 4*time.Minute, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range alarms {
		if a.Played != 40*time.Second || a.Messages+a.Actions != 0 {
			t.Errorf("got %+v", a)
		}
	}
}

func TestSoundsAreNotSilent(t *testing.T) {
	for _, sound := range sounds {
		for seed := range uint64(10) {
			clip := make([]float64, 4*inband.SampleRate)
			sound.generate(clip, dice{rand.New(rand.NewPCG(seed, 0))})
			normalise(clip, 1)
			var energy float64
			for _, x := range clip {
				energy += x * x
			}
			if rms := math.Sqrt(energy / float64(len(clip))); !(rms > 0.01) {
				t.Errorf("%s, seed %d: RMS %g", sound.name, seed, rms)
			}
		}
	}
}

func TestListenersNoticeTrueSignal(t *testing.T) {
	l, err := newListeners(inband.ProvisionalTables())
	if err != nil {
		t.Fatal(err)
	}
	psap := inband.NewPSAP(inband.ProvisionalTables())
	psap.Pull()
	for range 60 {
		var frame inband.Frame
		psap.Process(&frame, &frame)
		l.hear(&frame)
	}
	if l.Messages != 3 || l.Actions != 1 || l.Muted == 0 || !l.sendingIVS.Sending() {
		t.Errorf("three STARTs gave %+v", l.Alarms)
	}
}

func TestResultsFollowTheSeedAlone(t *testing.T) {
	lossy := Cell{Codec: channel.ALaw, Loss: 0.1, Delay: 50 * time.Millisecond}
	if alone, second := run(t, 5, lossy)[0], run(t, 5, Cell{}, lossy)[1]; alone != second {
		t.Errorf("got %+v and %+v", alone, second)
	}
}

func TestDeadLineIsReported(t *testing.T) {
	table := Table(run(t, 2, Cell{Loss: 1}))
	if !strings.Contains(table, "none arrived") || !strings.Contains(table, "0 of 2 MSDs") {
		t.Error(table)
	}
}

func TestCancelledCampaignFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	c := Campaign{Tables: inband.ProvisionalTables(), Cells: []Cell{{}}, Calls: 1e6, Progress: func(int, int) { cancel() }}
	if _, err := c.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestUsualTable(t *testing.T) {
	var results []Result
	for _, cell := range (Grid{}).Cells() {
		results = append(results, Result{Cell: cell, Calls: 2, Delivered: 2, total: 3 * time.Second, Max: 2 * time.Second})
	}
	lines := strings.Split(Table(results), "\n")
	for _, want := range []string{
		"| channel | delay | fast       | fast, DTX  | fast, DTX, 5 % lost | robust     |",
		"| alaw    | 100ms | 1.50, 2.00 |            |                     | 1.50, 2.00 |",
		"| gsm     | 100ms | 1.50, 2.00 |            | 1.50, 2.00          | 1.50, 2.00 |",
		"46 of 46 MSDs arrived, 0 wrong. HL-ACKs: 0 missed, 0 wrong, 0 false clear-downs.",
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("no line %q in\n%s", want, Table(results))
		}
	}
}
