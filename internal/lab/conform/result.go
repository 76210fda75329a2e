package conform

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/msd"
)

// Result is what became of a test. Its times count from the test's start, by the
// bench's clock. Any text in it may have come from the unit.
type Result struct {
	Test
	Verdict Verdict
	// Steps end with the one that failed, if one did.
	Steps  []Step
	Traces []Trace
	// Unit is what the unit said of itself.
	Unit bus.Facts
	// Took is the time that the machine spent on it.
	Took time.Duration
}

// Length is how long the test lasted by the bench's clock.
func (r Result) Length() time.Duration {
	if len(r.Steps) == 0 {
		return 0
	}
	return r.Steps[len(r.Steps)-1].End
}

// Failure says in a line why the test failed, and is empty if it did not.
func (r Result) Failure() string {
	for _, step := range r.Steps {
		for _, c := range step.Checks {
			if !c.Met {
				return step.Clause + ": " + c.Criterion + ", but: " + c.Observed
			}
		}
	}
	return ""
}

// Step is one step of a test.
type Step struct {
	// Clause is the standard's number for it, or [Added].
	Clause     string
	Action     string
	Begin, End time.Duration
	Checks     []Check
	// MSDs are those that the step judged.
	MSDs   []msd.Message
	Events []Event
}

// Added marks a step that the standard's test lacks.
const Added = "added"

// Failed reports whether one of the step's criteria was not met.
func (s Step) Failed() bool {
	return slices.ContainsFunc(s.Checks, func(c Check) bool { return !c.Met })
}

// Check is a criterion, and the evidence on it.
type Check struct {
	Criterion, Observed string
	Met                 bool
}

// Event is something that the bench did or saw.
type Event struct {
	At     time.Duration
	Source timeline.Source
	Kind   timeline.Kind
	Text   string
}

// Trace is a signal with two levels.
type Trace struct {
	Name   string
	Active []Span
}

// Span is a stretch of a test's time.
type Span struct{ From, To time.Duration }

// Count returns how many of the results have the verdict.
func Count(results []Result, v Verdict) (n int) {
	for _, r := range results {
		if r.Verdict == v {
			n++
		}
	}
	return n
}
