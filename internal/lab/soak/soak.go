// Package soak plays seeded schedules of emergencies and faults to the whole
// daemon in virtual time, and judges it by the four rules of docs/architecture.md.
//
//	result := soak.Run(seed, soak.Options{})
//	if len(result.Violations) > 0 {
//		fmt.Print(result.Story)
//	}
//
// It sees the unit from outside only: the module, the PSAP, the pins, the files
// and the log. docs/soak.md says what each rule demands, and what excuses the unit.
package soak

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/timeline"
)

// A Rule is something that the unit must never break.
type Rule string

// The rules.
const (
	CallGoesOut       Rule = "call-goes-out"
	NoMSDLost         Rule = "no-msd-lost"
	NoFalseCall       Rule = "no-false-call"
	SilentUntilNeeded Rule = "silent-until-needed"
	// RunsCleanly is broken by a panic, a deadlock or a goroutine that never ends.
	RunsCleanly Rule = "runs-cleanly"
)

// A Violation is a rule broken.
type Violation struct {
	Rule Rule
	At   time.Duration // from the start of the run
	What string
}

func (v Violation) String() string { return fmt.Sprintf("%s: %s", v.Rule, v.What) }

// Options change what is told of a run, and nothing that happens in it.
type Options struct {
	// Story has every run tell its story, and not only one that fails.
	Story bool
	// Trace puts every AT line into the story.
	Trace bool

	// spoil, for the tests of the rules, breaks the unit before it starts.
	spoil func(*sim.Sim)
}

// Result is what came of a seed.
type Result struct {
	Seed       uint64
	Violations []Violation // earliest first
	Tally      Tally
	Story      string
}

// Tally says how much was put to the test.
type Tally struct {
	// Emergencies are the triggers that the unit had to take.
	Emergencies, Episodes, Dials, MSDs int
	Time                               time.Duration
}

// Run plays the schedule of a seed. With GOMAXPROCS at 1 and nothing else running
// in the process, a seed gives the same story each time.
func Run(seed uint64, o Options) Result { return run(seed, drawSchedule(seed), o) }

func run(seed uint64, plan schedule, o Options) Result {
	r := Result{Seed: seed}
	options := plan.unit.options()
	options.Module.Trace = o.Trace
	var f *facts
	var entries []timeline.Entry
	err := sim.Run(options, func(s *sim.Sim) (err error) {
		if o.spoil != nil {
			o.spoil(s)
		}
		f, err = play(s, plan)
		return err
	})
	if f != nil {
		entries = f.entries
		r.Violations, r.Tally = judge(f)
	}
	if err != nil {
		r.Violations = append(r.Violations, Violation{RunsCleanly, r.Tally.Time, err.Error()})
	}
	if o.Story || len(r.Violations) > 0 {
		r.Story = story(r, plan.unit, entries)
	}
	return r
}

func judge(f *facts) ([]Violation, Tally) {
	q := newInquiry(f)
	q.checkCall()
	q.checkMSD()
	q.checkFalseCalls()
	q.checkSilence()
	slices.SortStableFunc(q.violations, func(a, b Violation) int { return cmp.Compare(a.At, b.At) })

	tally := Tally{Episodes: len(f.seen(episodeKind)), Dials: len(q.emergencies), MSDs: len(f.msds), Time: f.whole.to.Sub(f.whole.from)}
	for _, t := range f.triggers {
		if q.owed(t) {
			tally.Emergencies++
		}
	}
	return slices.Compact(q.violations), tally
}
