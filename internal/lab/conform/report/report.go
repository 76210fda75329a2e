// Package report writes the results of the conformance bench for people, as text
// and as one HTML page, and for CI as JUnit XML.
package report

import (
	"fmt"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/conform"
	"github.com/eravd/eravd/internal/lab/world"
)

// Run is one run of the bench.
type Run struct {
	Results []conform.Result
	// Daemon and Settings are those of [conform.Options].
	Daemon   string
	Settings world.Settings
	Began    time.Time
	Took     time.Duration
}

func (r Run) count(v conform.Verdict) int { return conform.Count(r.Results, v) }

// benchTime is the time that the tests took by the bench's clock.
func (r Run) benchTime() (total time.Duration) {
	for _, result := range r.Results {
		total += result.Length()
	}
	return total
}

// Line returns a result as it is shown while the bench runs, with the cause of a
// failure on a second line.
func Line(r conform.Result) string {
	var length string
	if r.Verdict != conform.Hardware {
		length = conform.Lasting(r.Length().Round(time.Second))
	}
	line := strings.TrimSpace(fmt.Sprintf("%-10s  %-8s  %-32s  %s", r.ID, r.Verdict, r.Title, length))
	if r.Verdict == conform.Fail {
		line += "\n            " + cli.Printable(r.Failure())
	}
	return line
}

// Summary returns the line that ends a run.
func (r Run) Summary() string {
	return fmt.Sprintf("%d pass, %d partial, %d hardware, %d fail: %s on the bench in %s.",
		r.count(conform.Pass), r.count(conform.Partial), r.count(conform.Hardware), r.count(conform.Fail),
		conform.Lasting(r.benchTime().Round(time.Second)), conform.Lasting(r.Took.Round(time.Second/10)))
}

// Steps returns each step with its evidence, as indented lines.
func Steps(r conform.Result) string {
	var text strings.Builder
	for _, step := range r.Steps {
		fmt.Fprintf(&text, "  %-12s  %s\n", step.Clause, step.Action)
		for _, c := range step.Checks {
			mark := "ok"
			if !c.Met {
				mark = "FAILED"
			}
			fmt.Fprintf(&text, "  %12s  %s: %s\n", mark, c.Criterion, cli.Printable(c.Observed))
		}
	}
	if r.Left != "" {
		fmt.Fprintf(&text, "  %-12s  %s\n", "not shown", r.Left)
	}
	return text.String()
}
