// Package conform is the conformance bench: the functional tests of GOST 33467-2015,
// and those that the UNECE draft regulation on AECS adds, run on the whole daemon.
//
//	tests, err := conform.Select("6.1", "A11.4.1")
//	results, err := conform.Run(ctx, tests, conform.Options{})
//
// The bench knows the unit from outside only: its modem port, sound, pins, D-Bus
// and TCP. A pass is evidence about the software, not type approval.
package conform

import (
	"strings"

	"github.com/eravd/eravd/internal/lab/world"
)

// Test is one test of the standards.
type Test struct {
	// ID is the clause of GOST 33467, or "A", the UNECE annex and its paragraph.
	ID    string
	Title string
	// Clauses are the requirements that it checks: R- of GOST R 54620, G- of
	// GOST 33467 and U- of the UNECE draft.
	Clauses []string
	// Left is what the bench cannot show, and why. It is empty if there is nothing.
	Left string
	// Short tests take about a minute or less, and so also run in real time.
	Short bool

	run func(*bench)
	// fit, if not nil, changes the unit or its surroundings for this test.
	fit func(*world.Options)
}

// Standard names the document that has the test.
func (t Test) Standard() string {
	if annex, ok := strings.CutPrefix(t.ID, "A"); ok {
		annex, _, _ = strings.Cut(annex, ".")
		return "UNECE draft regulation on AECS, annex " + annex
	}
	return "GOST 33467-2015"
}

// Best is the verdict of a unit that does all that the bench asks.
func (t Test) Best() Verdict {
	switch {
	case t.run == nil:
		return Hardware
	case t.Left != "":
		return Partial
	}
	return Pass
}

// Verdict is the outcome of a test.
type Verdict string

// The verdicts.
const (
	Pass Verdict = "pass"
	Fail Verdict = "fail"
	// Partial is a pass of all that software can show, with [Test.Left] still to do.
	Partial Verdict = "partial"
	// Hardware is a test of which software can show nothing. It is not run.
	Hardware Verdict = "hardware"
)
