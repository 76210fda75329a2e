package conform

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/lab/timeline"
)

// A bench is a rig in the hands of one test. The first criterion that is not met
// ends the test, since each step builds on those before.
type bench struct {
	*rig
	result *Result
	began  time.Time
	diag   *bus.Client

	booted bool
	// incident is the latest trigger.
	incident incident
	// judged counts the MSDs that a step has taken.
	judged int
	// inputs are the bench's own switches, for the report.
	supply, ignition recorder
}

func newBench(r *rig, result *Result) *bench {
	return &bench{rig: r, result: result, began: time.Now()}
}

// abandon is the panic that ends a test early.
type abandon struct{}

func (b *bench) perform(test func(*bench)) {
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	defer func() {
		b.endStep()
		cancel()
		watching.Wait()
		b.collectStory()
		if cause := recover(); cause != nil && cause != (abandon{}) {
			panic(cause)
		}
	}()
	var err error
	if b.diag, err = bus.Join(ctx, b.broker.Open); err != nil {
		panic(err) // the broker is the bench's own
	}
	defer b.diag.Close()
	watching.Go(func() { b.watchUnit(ctx) })
	b.prepareVehicle()
	test(b)
}

// stepKind marks the beginning of a step on the timeline.
const (
	benchSource timeline.Source = "bench"
	stepKind    timeline.Kind   = "step"
	actionKind  timeline.Kind   = "action"
)

// step begins the next step, and ends the one before.
func (b *bench) step(clause, action string) {
	b.endStep()
	b.result.Steps = append(b.result.Steps, Step{Clause: clause, Action: action, Begin: time.Since(b.began)})
	b.Timeline.Add(benchSource, stepKind, "%s", clause)
}

func (b *bench) endStep() {
	if len(b.result.Steps) > 0 {
		b.current().End = time.Since(b.began)
	}
}

func (b *bench) current() *Step { return &b.result.Steps[len(b.result.Steps)-1] }

// did puts an act of the tester's on the timeline.
func (b *bench) did(format string, args ...any) {
	b.Timeline.Add(benchSource, actionKind, format, args...)
}

// require records a criterion with what was observed, and ends the test unless it is met.
func (b *bench) require(criterion string, met bool, observed string, args ...any) {
	step := b.current()
	step.Checks = append(step.Checks, Check{Criterion: criterion, Observed: fmt.Sprintf(observed, args...), Met: met})
	if !met {
		panic(abandon{})
	}
}

// must is require for what is worth no mention when it works.
func (b *bench) must(criterion string, err error) {
	if err != nil {
		b.require(criterion, false, "%v", err)
	}
}

func (b *bench) wait(d time.Duration) {
	for end := time.Now().Add(d); time.Now().Before(end); time.Sleep(min(time.Until(end), time.Second)) {
		if b.interrupted() != nil {
			panic(abandon{})
		}
	}
}

// within reports whether done became true in time. It looks often, so take exact
// times from the devices' records.
func (b *bench) within(limit time.Duration, done func() bool) bool {
	pause := max(50*time.Millisecond, limit/300)
	for end := time.Now().Add(limit); !done(); b.wait(min(pause, time.Until(end))) {
		if !time.Now().Before(end) {
			return false
		}
	}
	return true
}

// Lasting words a duration for people.
func Lasting(d time.Duration) string {
	switch whole := d.Round(time.Second); {
	case d.Abs() < 100*time.Second:
		return fmt.Sprintf("%.4g s", d.Round(10*time.Millisecond).Seconds())
	case whole%time.Minute == 0:
		return fmt.Sprintf("%d min", whole/time.Minute)
	default:
		return fmt.Sprintf("%d min %d s", whole/time.Minute, whole%time.Minute/time.Second)
	}
}

// either words a truth for the evidence.
func either(truth bool, yes, no string) string {
	if truth {
		return yes
	}
	return no
}
