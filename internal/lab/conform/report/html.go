package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/conform"
	"github.com/eravd/eravd/internal/msdview"
	"github.com/eravd/eravd/internal/version"
	"github.com/eravd/eravd/pkg/msd"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	styleSheet string
)

// page is what the template shows: the items of GOST 33467 5.5.
type page struct {
	Run
	Style     template.CSS
	Counts    map[string]int
	Groups    [][]conform.Result
	Unit      bus.Facts
	BenchTime time.Duration
	Bench     string
	Changes   []string
	Withdrawn []conform.Test
	// Whole marks a run of the whole catalogue, and Unfolded one short enough to show in full.
	Whole, Unfolded bool
}

// HTML writes one page, which has no script and loads nothing.
func (r Run) HTML(w io.Writer) error {
	const fewTests = 3
	p := page{
		Run: r, Style: template.CSS(styleSheet), Counts: map[string]int{}, Groups: byStandard(r.Results), BenchTime: r.benchTime(),
		Bench:   fmt.Sprintf("eravlab %s, on %s/%s", version.Number, runtime.GOOS, runtime.GOARCH),
		Changes: slices.Collect(strings.Lines(string(r.Settings.TOML()))), Withdrawn: conform.Withdrawn(),
		Whole: len(r.Results) == len(conform.Catalogue()), Unfolded: len(r.Results) <= fewTests,
	}
	for _, result := range r.Results {
		if p.Counts[string(result.Verdict)]++; p.Unit.Version == "" {
			p.Unit = result.Unit
		}
	}
	t, err := template.New("").Funcs(template.FuncMap{
		"chart": newChart, "clock": clock, "msdRows": msdRows,
		"lasting": func(d time.Duration) string { return conform.Lasting(d.Round(time.Second / 10)) },
		// Escaping keeps markup out, and this the characters that reorder or hide text.
		"plain": func(s string) string { return cli.Printable(strings.TrimSuffix(s, "\n")) },
	}).Parse(pageSource)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func clock(d time.Duration) string {
	d = d.Round(time.Millisecond)
	return fmt.Sprintf("%d:%02d:%06.3f", d/time.Hour, d%time.Hour/time.Minute, (d % time.Minute).Seconds())
}

type row struct{ Label, Value string }

func msdRows(m msd.Message) (rows []row) {
	const labelWidth = len("Unit faults ")
	for line := range strings.Lines(msdview.Text(m)) {
		at := min(labelWidth, len(line))
		rows = append(rows, row{strings.TrimSpace(line[:at]), strings.TrimSpace(line[at:])})
	}
	return rows
}
