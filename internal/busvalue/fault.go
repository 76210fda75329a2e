package busvalue

import (
	"strings"

	"github.com/eravd/eravd/internal/core"
)

// A Reporter keeps a bus's fault in step with its problems, for one Run.
type Reporter struct {
	Fault core.Fault
	Emit  core.Emit
	last  core.FaultChanged
}

// namedProblems keeps the detail short when a cut cable takes every device.
const namedProblems = 6

// Report raises the fault, or clears it if there is no problem.
func (r *Reporter) Report(problems []string) {
	detail := strings.Join(problems[:min(len(problems), namedProblems)], "; ")
	if len(problems) > namedProblems {
		detail += "; and more"
	}
	if now := (core.FaultChanged{Fault: r.Fault, Active: len(problems) > 0, Detail: detail}); now != r.last {
		r.last = now
		r.Emit(now)
	}
}

// Raised reports whether the last report had problems.
func (r *Reporter) Raised() bool { return r.last.Active }
