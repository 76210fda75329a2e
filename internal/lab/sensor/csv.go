package sensor

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/textfile"
)

// Limits of a trace file.
const (
	MaxTraceSize = 32 << 20 // bytes

	maxDuration     = time.Hour
	maxAcceleration = 10_000                // g
	maxUsualStep    = 25 * time.Millisecond // 50 Hz, and some slack
	maxTitleLines   = 100
	maxLineLength   = 64 << 10
)

var columnNames = [4]string{"t_s", "ax_g", "ay_g", "az_g"}

// ReadTrace reads a CSV file, or stdin if path is "-", with the columns t_s,
// ax_g, ay_g and az_g in any order among any others.
func ReadTrace(path string, stdin io.Reader) (Trace, error) {
	text, err := textfile.Read(path, stdin, MaxTraceSize)
	if err != nil {
		return nil, err
	}
	trace, err := parseTrace(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return trace, nil
}

// table is a file's form, as its header and rows show it.
type table struct {
	separator rune // ' ' for any run of spaces; 0 until the header is found
	columns   [4]int
	width     int
	marks     [4]rune // each column's decimal mark, once seen
	origin    float64 // the first row's time
	trace     Trace
}

func parseTrace(text string) (Trace, error) {
	var t table
	noHeader := errors.New("no header line names the columns t_s, ax_g, ay_g and az_g")
	number := 0
	for line := range strings.Lines(text) {
		number++
		switch line = strings.TrimSuffix(line, "\n"); {
		case len(line) > maxLineLength:
			return nil, fmt.Errorf("line %d is over %d KiB long: this is no CSV trace", number, maxLineLength>>10)
		case t.separator != 0:
			if err := t.addRow(line); err != nil {
				return nil, fmt.Errorf("line %d%w", number, err)
			}
		case number > maxTitleLines:
			return nil, noHeader
		default:
			if err := t.tryHeader(line); err != nil {
				noHeader = fmt.Errorf("line %d: %w", number, err)
			}
		}
	}
	if t.separator == 0 {
		return nil, noHeader
	}
	return t.trace, checkRate(t.trace)
}

func split(line string, separator rune) []string {
	if separator == ' ' {
		return strings.Fields(line)
	}
	if strings.Contains(line, `"`) {
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		if cells, err := r.Read(); err == nil {
			return cells
		}
	}
	return strings.Split(line, string(separator))
}

// plain makes "Ax (g)" and "ax_g" the same.
func plain(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// tryHeader takes line as the header if it is one. It returns an error for a
// line that looks like a header and is not right.
func (t *table) tryHeader(line string) (nearMiss error) {
	for _, separator := range " |\t;," {
		cells := split(line, separator)
		columns, err := findColumns(cells)
		if err == nil {
			t.separator, t.columns, t.width = separator, columns, len(cells)
		} else if len(cells) > 1 && slices.ContainsFunc(cells, namesAxis) {
			nearMiss = err
		}
	}
	return nearMiss
}

func namesAxis(cell string) bool {
	name := plain(cell)
	return len(name) >= 2 && name[0] == 'a' && name[1] >= 'x' && name[1] <= 'z'
}

func findColumns(cells []string) (columns [4]int, err error) {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = plain(cell)
	}
	for i, want := range columnNames {
		at := slices.Index(names, plain(want))
		if at < 0 {
			return columns, fmt.Errorf("no column %s in %.80q; want t_s (seconds) and ax_g, ay_g, az_g (g, 0 for an axis not recorded)",
				want, strings.Join(cells, ", "))
		}
		if slices.Contains(names[at+1:], plain(want)) {
			return columns, fmt.Errorf("two columns are called %s", want)
		}
		columns[i] = at
	}
	return columns, nil
}

// addRow's errors go on from "line N".
func (t *table) addRow(line string) error {
	cells := split(line, t.separator)
	for len(cells) > 0 && strings.TrimSpace(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) == 0 || strings.HasPrefix(strings.TrimSpace(cells[0]), "#") {
		return nil
	}
	if len(cells) > t.width {
		return fmt.Errorf(": %d values under %d columns; decimal commas need quotes, or semicolons between the values", len(cells), t.width)
	}
	var values [4]float64
	for i, column := range t.columns {
		cell := ""
		if column < len(cells) {
			cell = cells[column]
		}
		var err error
		if values[i], err = t.value(i, cell); err != nil {
			if t.isHeading(cells) {
				return nil
			}
			return fmt.Errorf(", column %d (%s): %w", column+1, columnNames[i], err)
		}
	}
	if err := t.addSample(values[0], motion.Vector(values[1:])); err != nil {
		return fmt.Errorf(", column %d (t_s): %w", t.columns[0]+1, err)
	}
	return nil
}

// isHeading reports whether a row repeats the header, or gives the right units.
func (t *table) isHeading(cells []string) bool {
	for i, column := range t.columns {
		if column >= len(cells) {
			return false
		}
		_, unit, _ := strings.Cut(columnNames[i], "_")
		if word := plain(cells[column]); word != unit && word != plain(columnNames[i]) {
			return false
		}
	}
	return true
}

var typography = strings.NewReplacer(",", ".", "\u2212", "-", "\u2013", "-")

func (t *table) value(column int, cell string) (float64, error) {
	cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '"' || r == '\'' })
	if cell == "" {
		return 0, errors.New("the value is missing")
	}
	v, err := strconv.ParseFloat(typography.Replace(cell), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) || strings.ContainsAny(cell, "xX_") {
		return 0, fmt.Errorf("%.40q is not a number such as -1.25", cell)
	}
	if i := strings.IndexAny(cell, ".,"); i >= 0 {
		if t.marks[column] != 0 && t.marks[column] != rune(cell[i]) {
			return 0, fmt.Errorf("%.40q is ambiguous: the rows above have %q as their decimal mark", cell, t.marks[column])
		}
		t.marks[column] = rune(cell[i])
	}
	if column > 0 && math.Abs(v) > maxAcceleration {
		return 0, fmt.Errorf("%g is beyond ±%d: is it in g?", v, maxAcceleration)
	}
	return v, nil
}

func (t *table) addSample(seconds float64, a motion.Vector) error {
	if len(t.trace) == 0 {
		t.origin = seconds
	}
	elapsed := seconds - t.origin
	if elapsed > maxDuration.Seconds() {
		return fmt.Errorf("%g is over an hour after the start, which is the limit: is it in seconds?", seconds)
	}
	at := time.Duration(math.Round(max(elapsed, 0) * float64(time.Second)))
	if len(t.trace) > 0 && at <= t.trace.Duration() {
		return fmt.Errorf("%g is not later than the row before; sort the rows by time, and save it with all its decimals", seconds)
	}
	t.trace = append(t.trace, motion.Sample{Time: at, Acceleration: a})
	return nil
}

func checkRate(t Trace) error {
	if len(t) < 2 {
		return fmt.Errorf("a trace needs at least 2 rows of samples; found %d", len(t))
	}
	slow := 0
	for i := range t[1:] {
		if t[i+1].Time-t[i].Time > maxUsualStep {
			slow++
		}
	}
	if 2*slow > len(t)-1 {
		return fmt.Errorf("most rows are over %v apart; a trace needs 50 samples a second or more, and t_s in seconds", maxUsualStep)
	}
	return nil
}
