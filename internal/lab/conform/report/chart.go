package report

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/conform"
	"github.com/eravd/eravd/internal/lab/timeline"
)

// chartWidth is that of the drawing's own coordinates.
const chartWidth = 1000

// A chart shows a test's traces. A test may wait for hours around seconds that matter,
// so each step has a column by the logarithm of its length, and time is to scale only
// within one.
type chart struct {
	Columns []column
	Lanes   []lane
	// MSDs are the arrivals, in per cent of the width.
	MSDs []float64
	// MinWidth, in pixels, keeps the columns legible.
	MinWidth int
}

type column struct {
	Step           conform.Step
	Label          string
	Left, Width    float64 // per cent
	weight, offset float64
}

type lane struct{ Name, Path string }

// newChart returns nil for a test that took no time.
func newChart(r conform.Result) *chart {
	const shortest, pixelsPerWeight = 200 * time.Millisecond, 4
	c, total := &chart{}, 0.0
	for _, step := range r.Steps {
		if length := step.End - step.Begin; length >= shortest {
			weight := 1 + math.Log1p(length.Seconds())
			c.Columns = append(c.Columns, column{Step: step, Label: shortClause(r.ID, step.Clause), weight: weight, offset: total})
			total += weight
		}
	}
	if total == 0 {
		return nil
	}
	for i, col := range c.Columns {
		c.Columns[i].Left, c.Columns[i].Width = rounded(100*col.offset/total), rounded(100*col.weight/total)
	}
	c.MinWidth = int(total * pixelsPerWeight)
	for _, trace := range r.Traces {
		c.Lanes = append(c.Lanes, lane{trace.Name, c.path(trace.Active)})
	}
	for _, step := range r.Steps {
		for _, e := range step.Events {
			if e.Kind == timeline.MSD {
				c.MSDs = append(c.MSDs, rounded(c.percent(e.At)))
			}
		}
	}
	return c
}

func rounded(x float64) float64 { return math.Round(x*100) / 100 }

// shortClause returns a step's number within its test, or the first of a range.
func shortClause(test, clause string) string {
	number, _, _ := strings.Cut(strings.TrimPrefix(clause, test+"."), "-")
	return strings.TrimPrefix(number, test+" ")
}

func (c *chart) percent(at time.Duration) float64 {
	for _, col := range c.Columns {
		if step := col.Step; at <= step.End {
			return col.Left + col.Width*float64(max(0, at-step.Begin))/float64(step.End-step.Begin)
		}
	}
	return 100
}

// path draws the spans one unit high. The briefest stays visible.
func (c *chart) path(spans []conform.Span) string {
	const thinnest = 0.1
	var d strings.Builder
	for _, span := range spans {
		from, to := c.percent(span.From)*chartWidth/100, c.percent(span.To)*chartWidth/100
		fmt.Fprintf(&d, "M%.2f 0h%.2fv1H%.2fz", from, max(to-from, thinnest), from)
	}
	return d.String()
}
