package main

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/eravd/eravd/internal/cli"
)

// present prints a value for scripts, or its table for people.
func present[T any](flags *commands, streams *cli.Streams, value T, table [][]string) error {
	if flags.JSON {
		return streams.JSON(value)
	}
	return printTable(streams.Out, table)
}

// printTable starts its columns anew after an empty row.
func printTable(w io.Writer, table [][]string) error {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, cells := range table {
		shown := make([]string, len(cells))
		for i, cell := range cells {
			shown[i] = cli.Printable(cell)
		}
		fmt.Fprintln(columns, strings.Join(shown, "\t"))
	}
	_ = columns.Flush() // into memory
	_, err := io.WriteString(w, trailingSpace.ReplaceAllString(text.String(), ""))
	return err
}

var trailingSpace = regexp.MustCompile(`(?m) +$`)

// A progress is one line that changes on a terminal, and elsewhere a line for each tenth.
type progress struct {
	to      io.Writer
	live    bool
	tenths  int64
	shownAt time.Time
}

func newProgress(to io.Writer) *progress { return &progress{to: to, live: isTerminal(to)} }

const eraseLine = "\r\x1b[K"

// show takes a total of 0 for one that is not known.
func (p *progress) show(done, total int64, text string) {
	switch {
	case p.live && time.Since(p.shownAt) > 100*time.Millisecond:
		fmt.Fprint(p.to, eraseLine, text)
		p.shownAt = time.Now()
	case !p.live && total > 1 && 10*done/total > p.tenths:
		fmt.Fprintln(p.to, text)
		p.tenths = 10 * done / total
	}
}

func (p *progress) clear() {
	if !p.shownAt.IsZero() {
		fmt.Fprint(p.to, eraseLine)
		p.shownAt = time.Time{}
	}
}
