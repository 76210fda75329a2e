package modbus

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/eravd/eravd/internal/busvalue"
)

// patience is how many failures or invalid values in a row make a fault.
const patience = 3

// A task is the reading of one point for all the inputs in it, or the writing
// of one output.
type task struct {
	Point
	inputs []*input

	output  Output
	wanted  *atomic.Bool // nil for a reading
	written bool         // the level last written

	triedAt  time.Time
	worked   bool // at least once
	failures int  // in a row
	failure  Failure
}

type input struct {
	Input
	tracker *busvalue.Tracker
	invalid int // values in a row
}

func (t *task) writes() bool { return t.wanted != nil }

func (t *task) dead() bool { return t.failures >= patience }

func (t *task) outOfStep() bool { return !t.worked || t.written != t.wanted.Load() }

func (t *task) exchange(m Master) error {
	if t.writes() {
		n := t.output.Off
		if t.written = t.wanted.Load(); t.written {
			n = t.output.On
		}
		return m.Write(t.Point, n)
	}
	n, err := m.Read(t.Point)
	if err != nil {
		return err
	}
	for _, in := range t.inputs {
		if in.tracker.Observe(uint32(n) >> in.Start & (1<<in.Length - 1)) {
			in.invalid = 0
		} else if in.invalid = min(in.invalid+1, patience); in.invalid == patience {
			in.tracker.Lose()
		}
	}
	return nil
}

func (t *task) fail(f Failure) {
	t.failures, t.failure = min(t.failures+1, patience), f
	for _, in := range t.inputs {
		in.tracker.Miss()
	}
	if t.dead() {
		t.lose()
	}
}

func (t *task) lose() {
	for _, in := range t.inputs {
		in.tracker.Lose()
	}
}

func (t *task) appendProblems(problems []string) []string {
	if t.dead() {
		return append(problems, fmt.Sprintf("%s: %s", t.Point, t.failure))
	}
	for _, in := range t.inputs {
		if in.invalid == patience {
			problems = append(problems, fmt.Sprintf("%s: no valid value for %s", t.Point, in.Item))
		}
	}
	return problems
}
