package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
)

// A report is what a run of "eravctl check" found.
type report struct {
	Result      result    `json:"result"`
	Began       time.Time `json:"began"`
	Ended       time.Time `json:"ended"`
	Cycles      int       `json:"cycles"` // that were completed
	CyclesAsked int       `json:"cycles_asked"`
	// Stopped says why the run ended early.
	Stopped  string        `json:"stopped,omitzero"`
	Tests    []tally       `json:"tests"`
	Faults   []bus.Fault   `json:"faults"` // raised at any time in the run
	Versions []bus.Version `json:"versions"`
}

type result string

const (
	resultPassed     result = "passed"
	resultFailed     result = "failed"
	resultIncomplete result = "incomplete"
)

// A tally counts the verdicts on one test.
type tally struct {
	Name      string `json:"name"`
	Passed    int    `json:"passed"`
	Failed    int    `json:"failed"`
	NotTested int    `json:"not_tested"`
	// FirstFailure is a cycle. Detail is of that cycle, or else of the last.
	FirstFailure int    `json:"first_failure,omitzero"`
	Detail       string `json:"detail,omitzero"`
}

func (t *tally) count(cycle int, found finding) {
	if t.Failed == 0 {
		t.Detail = found.detail
	}
	switch found.verdict {
	case core.Passed:
		t.Passed++
	case core.Failed:
		if t.Failed++; t.Failed == 1 {
			t.FirstFailure = cycle
		}
	default:
		t.NotTested++
	}
}

func thisSecond() time.Time { return time.Now().UTC().Truncate(time.Second) }

func newReport(tests []test, cycles int, versions []bus.Version) *report {
	r := &report{Began: thisSecond(), CyclesAsked: cycles, Versions: versions}
	for _, t := range tests {
		r.Tests = append(r.Tests, tally{Name: t.Name})
	}
	return r
}

func (r *report) failures() (n int) {
	for _, t := range r.Tests {
		n += t.Failed
	}
	return n
}

func (r *report) progressText() string {
	return fmt.Sprintf("cycle %d of %d; failures: %d", r.Cycles+1, r.CyclesAsked, r.failures())
}

func (r *report) names(chosen func(tally) bool) (names []string) {
	for _, t := range r.Tests {
		if chosen(t) {
			names = append(names, t.Name)
		}
	}
	return names
}

func (r *report) neverTested() []string {
	return r.names(func(t tally) bool { return t.Passed+t.Failed == 0 })
}

func (r *report) conclude(stopped error, faults []bus.Fault) {
	r.Ended, r.Faults, r.Result = thisSecond(), append([]bus.Fault{}, faults...), resultPassed
	if stopped != nil {
		r.Stopped = stopped.Error()
	}
	if r.failures() > 0 {
		r.Result = resultFailed
	} else if stopped != nil || len(r.neverTested()) == len(r.Tests) {
		r.Result = resultIncomplete
	}
}

func (r *report) err() error {
	return map[result]error{
		resultFailed:     errors.New("the check found an error"),
		resultIncomplete: errors.New("the check is incomplete"),
	}[r.Result]
}

func (r *report) summary() string {
	switch {
	case r.Result == resultFailed:
		return "ERROR FOUND in " + strings.Join(r.names(func(t tally) bool { return t.Failed > 0 }), ", ")
	case r.Result == resultPassed:
		return "ALL PASSED"
	case r.Stopped == "":
		return "INCOMPLETE: none of these tests could be made"
	}
	return "INCOMPLETE: no error so far"
}

func (r *report) print(w io.Writer, detailed bool) error {
	table := [][]string{
		{"began", r.Began.Format(time.DateTime) + " UTC"},
		{"cycles", fmt.Sprintf("%d of %d, in %v", r.Cycles, r.CyclesAsked, r.Ended.Sub(r.Began))},
	}
	if r.Stopped != "" {
		table = append(table, []string{"stopped", r.Stopped})
	}
	if names := r.neverTested(); names != nil {
		table = append(table, []string{"not tested", strings.Join(names, ", ")})
	}
	table = append(table, []string{"result", r.summary()})
	if detailed {
		table = append(table, r.details()...)
	}
	return printTable(w, table)
}

func (r *report) details() [][]string {
	table := [][]string{nil, {"TEST", "PASSED", "FAILED", "NOT TESTED", "DETAIL"}}
	for _, t := range r.Tests {
		detail := t.Detail
		if t.Failed > 0 {
			detail = withDetail(fmt.Sprintf("first in cycle %d", t.FirstFailure), detail)
		}
		table = append(table, []string{t.Name, fmt.Sprint(t.Passed), fmt.Sprint(t.Failed), fmt.Sprint(t.NotTested), detail})
	}
	if len(r.Faults) > 0 {
		table = append(table, nil, []string{"FAULT", "CAUSE"})
	}
	for _, f := range r.Faults {
		table = append(table, []string{f.Name, f.Detail})
	}
	return append(append(table, nil), versionsTable(r.Versions)...)
}
