package campaign

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Sum adds up the counts of results.
func Sum(results []Result) (sum Result) {
	for _, r := range results {
		sum.Calls += r.Calls
		sum.Delivered += r.Delivered
		sum.Wrong += r.Wrong
		sum.MissedHLACKs += r.MissedHLACKs
		sum.WrongHLACKs += r.WrongHLACKs
		sum.ClearDowns += r.ClearDowns
	}
	return sum
}

// MarshalJSON gives the cell and its figures as one flat object.
func (r Result) MarshalJSON() ([]byte, error) {
	return json.Marshal(map[string]any{
		"codec": r.Codec, "dtx": r.DTX, "loss": r.Loss, "delay_ms": r.Delay.Milliseconds(), "mode": r.Mode.String(),
		"calls": r.Calls, "delivered": r.Delivered, "wrong": r.Wrong,
		"missed_hlacks": r.MissedHLACKs, "wrong_hlacks": r.WrongHLACKs, "clear_downs": r.ClearDowns,
		"mean_ms": r.Mean().Milliseconds(), "max_ms": r.Max.Milliseconds(),
	})
}

// Table lays results out in Markdown, with a row for each codec and delay.
func Table(results []Result) string {
	var rows, columns []Cell
	cells := map[[2]Cell]*Result{}
	for i, r := range results {
		row, column := Cell{Codec: r.Codec, Delay: r.Delay}, columnOf(r.Cell, results)
		rows, columns = append(rows, row), append(columns, column)
		cells[[2]Cell{row, column}] = &results[i]
	}
	rows = slices.Compact(rows)
	slices.SortFunc(columns, func(a, b Cell) int {
		return cmp.Or(cmp.Compare(a.Mode, b.Mode), cmp.Compare(a.Loss, b.Loss), cmp.Compare(a.title(), b.title()))
	})
	columns = slices.Compact(columns)

	lines := [][]string{{"channel", "delay"}}
	for _, column := range columns {
		lines[0] = append(lines[0], column.title())
	}
	for _, row := range rows {
		line := []string{row.Codec.String(), row.Delay.String()}
		for _, column := range columns {
			line = append(line, cells[[2]Cell{row, column}].times())
		}
		lines = append(lines, line)
	}
	sum := Sum(results)
	return fmt.Sprintf("Seconds from the first sync sample to the MSD: mean, maximum.\n\n%s\n"+
		"%d of %d MSDs arrived, %d wrong. HL-ACKs: %d missed, %d wrong, %d false clear-downs.\n",
		markdown(lines), sum.Delivered, sum.Calls, sum.Wrong, sum.MissedHLACKs, sum.WrongHLACKs, sum.ClearDowns)
}

// columnOf puts a codec that has no DTX in the column with DTX, if the table
// has only that one for its mode and loss.
func columnOf(c Cell, results []Result) Cell {
	has := func(dtx bool) bool {
		return slices.ContainsFunc(results, func(r Result) bool {
			return r.Codec.IsAMR() && r.Mode == c.Mode && r.Loss == c.Loss && r.DTX == dtx
		})
	}
	return Cell{Mode: c.Mode, Loss: c.Loss, DTX: c.DTX || has(true) && !has(false)}
}

func (c Cell) title() string {
	title := c.Mode.String()
	if c.DTX {
		title += ", DTX"
	}
	if c.Loss > 0 {
		title += fmt.Sprintf(", %.4g %% lost", 100*c.Loss)
	}
	return title
}

func (r *Result) times() string {
	switch {
	case r == nil:
		return ""
	case r.Delivered == 0:
		return "none arrived"
	}
	text := fmt.Sprintf("%.2f, %.2f", r.Mean().Seconds(), r.Max.Seconds())
	if r.Delivered < r.Calls {
		text += fmt.Sprintf(" (%d failed)", r.Calls-r.Delivered)
	}
	return text
}

// AlarmTable lays out the outcome of [FalseAlarms] in Markdown.
func AlarmTable(alarms []Alarms) string {
	lines := [][]string{{"sound", "played", "lone preambles", "lone messages", "loudspeaker muted", "actions"}}
	for _, a := range alarms {
		lines = append(lines, []string{
			a.Sound, a.Played.Round(time.Second).String(), fmt.Sprint(a.Preambles), fmt.Sprint(a.Messages),
			a.Muted.String(), fmt.Sprint(a.Actions),
		})
	}
	return markdown(lines)
}

func markdown(lines [][]string) string {
	widths, rule := make([]int, len(lines[0])), make([]string, len(lines[0]))
	for i := range widths {
		for _, line := range lines {
			widths[i] = max(widths[i], len(line[i]))
		}
		rule[i] = strings.Repeat("-", widths[i])
	}
	var b strings.Builder
	for _, line := range slices.Insert(lines, 1, rule) {
		for i, text := range line {
			fmt.Fprintf(&b, "| %-*s ", widths[i], text)
		}
		b.WriteString("|\n")
	}
	return b.String()
}
