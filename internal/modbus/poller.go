package modbus

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/core"
)

const (
	// rewrite is how often an output is written again, for a peripheral that has
	// restarted or missed a broadcast.
	rewrite = 2 * time.Second
	// deadPace is the pause between tries of dead points. However many there are,
	// they cost the others one time-out in this time.
	deadPace = time.Second
	// outputsYield puts dead inputs ahead of dead outputs that waited no longer.
	outputsYield = 10 * time.Second
)

// A poller shares the line among the tasks of one Run. Each round reads the
// inputs that work, tries one task that does not, and writes outputs until the
// next round is due.
type poller struct {
	*Actor
	master Master
	tasks  []*task
	fault  busvalue.Reporter

	nextRound, nextDead, nextRaw time.Time
	// restUntil keeps requests from a unit whose answer may still come, as it
	// would pass for theirs.
	restUntil map[Unit]time.Time
}

func newPoller(a *Actor, master Master) *poller {
	p := &poller{Actor: a, master: master, fault: busvalue.Reporter{Fault: core.FaultModbus, Emit: a.emit}, restUntil: map[Unit]time.Time{}}
	for _, in := range a.config.Inputs {
		i := slices.IndexFunc(p.tasks, func(t *task) bool { return t.Point == in.Point })
		if i < 0 {
			i, p.tasks = len(p.tasks), append(p.tasks, &task{Point: in.Point})
		}
		p.tasks[i].inputs = append(p.tasks[i].inputs, &input{Input: in, tracker: busvalue.NewTracker(in.Meaning, a.emit)})
	}
	for _, o := range a.config.Outputs {
		p.tasks = append(p.tasks, &task{Point: o.Point, output: o, wanted: a.wanted[o.Output]})
	}
	return p
}

func (p *poller) run(ctx context.Context) error {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-p.changed:
		case r := <-p.rawRequests():
			if err := p.serve(r); err != nil {
				return err
			}
		case <-timer.C:
			if err := p.round(ctx); err != nil {
				return err
			}
		}
		if err := p.writeOutputs(ctx); err != nil {
			return err
		}
		p.judge()
		timer.Reset(time.Until(p.nextRound))
	}
}

func (p *poller) round(ctx context.Context) error {
	p.nextRound = time.Now().Add(p.config.Poll)
	for _, t := range p.tasks {
		if !t.writes() && t.failures == 0 && p.ready(t) {
			if err := p.try(ctx, t); err != nil {
				return err
			}
		}
	}
	t := p.longestWaiting(func(t *task) bool { return t.failures > 0 && !t.dead() })
	if t == nil && !time.Now().Before(p.nextDead) {
		t = p.longestWaiting((*task).dead)
	}
	if t == nil {
		return nil
	}
	return p.try(ctx, t)
}

// writeOutputs writes one output at the least, so that a line too slow for its
// inputs still drives them.
func (p *poller) writeOutputs(ctx context.Context) error {
	for {
		t := p.longestWaiting(func(t *task) bool { return t.writes() && t.failures == 0 && t.outOfStep() })
		if t == nil {
			t = p.longestWaiting(func(t *task) bool { return t.writes() && t.failures == 0 && time.Since(t.triedAt) >= rewrite })
		}
		if t == nil {
			return nil
		}
		if err := p.try(ctx, t); err != nil || !time.Now().Before(p.nextRound) {
			return err
		}
	}
}

func (p *poller) ready(t *task) bool { return !time.Now().Before(p.restUntil[t.Unit]) }

func (p *poller) longestWaiting(eligible func(*task) bool) (first *task) {
	since := func(t *task) time.Time {
		if t.writes() {
			return t.triedAt.Add(outputsYield)
		}
		return t.triedAt
	}
	for _, t := range p.tasks {
		if eligible(t) && p.ready(t) && (first == nil || since(t).Before(since(first))) {
			first = t
		}
	}
	return first
}

// try makes a task's exchange, and fails only if polling must end.
func (p *poller) try(ctx context.Context, t *task) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	t.triedAt = time.Now()
	err := t.exchange(p.master)
	if err == nil {
		t.worked, t.failures = true, 0
		return nil
	}
	failure, ok := errors.AsType[Failure](err)
	if !ok {
		return err
	}
	now := time.Now()
	p.restUntil[t.Unit] = now.Add(now.Sub(t.triedAt)) // as long again
	if t.fail(failure); t.dead() {
		p.nextDead = now.Add(deadPace)
	}
	return nil
}

func (p *poller) judge() {
	var problems []string
	allWorked := true
	for _, t := range p.tasks {
		problems, allWorked = t.appendProblems(problems), allWorked && t.worked
	}
	if len(problems) > 0 || allWorked {
		p.fault.Report(problems)
	}
}
