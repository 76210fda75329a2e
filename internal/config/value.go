package config

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/eravd/eravd/internal/core"
)

// A value is a field of a [Config], seen as TOML.
type value interface {
	set(literal) error
	// String returns TOML that set reads back.
	String() string
	// accepts says in words what set takes.
	accepts() string
}

func wrong(v value, found string) error {
	return fmt.Errorf("found %s; want %s", found, v.accepts())
}

type boolean struct{ field *bool }

func (v boolean) set(l literal) error {
	if l.kind != unstable.Bool {
		return wrong(v, l.describe())
	}
	*v.field = l.text == "true"
	return nil
}

func (v boolean) String() string  { return strconv.FormatBool(*v.field) }
func (v boolean) accepts() string { return "true or false" }

type integer[T int | uint16 | uint32 | core.Metres | core.Level] struct {
	field       *T
	least, most T
}

func (v integer[T]) set(l literal) error {
	if l.kind != unstable.Integer && l.kind != unstable.Float {
		return wrong(v, l.describe())
	}
	n, err := strconv.ParseInt(l.text, 0, 64)
	if err != nil || n < int64(v.least) || n > int64(v.most) {
		return wrong(v, excerpt(l.text))
	}
	*v.field = T(n)
	return nil
}

func (v integer[T]) String() string { return strconv.FormatInt(int64(*v.field), 10) }
func (v integer[T]) accepts() string {
	return fmt.Sprintf("a whole number from %d to %d", int64(v.least), int64(v.most))
}

type number[T ~float64] struct {
	field       *T
	least, most T
}

func parseNumber(l literal) (float64, bool) {
	x, err := strconv.ParseFloat(strings.ReplaceAll(l.text, "_", ""), 64)
	return x, err == nil && (l.kind == unstable.Integer || l.kind == unstable.Float) && !math.IsNaN(x) && !math.IsInf(x, 0)
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func (v number[T]) set(l literal) error {
	if l.kind != unstable.Integer && l.kind != unstable.Float {
		return wrong(v, l.describe())
	}
	x, ok := parseNumber(l)
	if !ok || T(x) < v.least || T(x) > v.most {
		return wrong(v, excerpt(l.text))
	}
	*v.field = T(x)
	return nil
}

func (v number[T]) String() string { return formatNumber(float64(*v.field)) }
func (v number[T]) accepts() string {
	return fmt.Sprintf("a number from %v to %v", float64(v.least), float64(v.most))
}

type duration struct {
	field       *time.Duration
	least, most time.Duration
	// unit is the standard's, in which EGTS carries the value.
	unit time.Duration
}

// unitSpellings maps how people write units onto how Go does.
var unitSpellings = strings.NewReplacer(" ", "", ",", ".", "minutes", "m", "minute", "m", "min", "m",
	"seconds", "s", "second", "s", "sec", "s", "hours", "h", "hour", "h", "мин", "m", "мс", "ms", "с", "s", "ч", "h")

func (v duration) set(l literal) error {
	if l.kind == unstable.Integer || l.kind == unstable.Float {
		return wrong(v, "a number with no unit")
	} else if l.kind != unstable.String {
		return wrong(v, l.describe())
	}
	d, err := time.ParseDuration(unitSpellings.Replace(strings.ToLower(l.text)))
	if err != nil || d < v.least || d > v.most {
		return wrong(v, `"`+excerpt(l.text)+`"`)
	}
	*v.field = d
	return nil
}

func formatDuration(d time.Duration) string {
	s := d.String()
	if strings.HasSuffix(s, "m0s") {
		s = strings.TrimSuffix(s, "0s")
	}
	if strings.HasSuffix(s, "h0m") {
		s = strings.TrimSuffix(s, "0m")
	}
	return quote(s)
}

func (v duration) String() string { return formatDuration(*v.field) }
func (v duration) accepts() string {
	return fmt.Sprintf("a duration from %s to %s", formatDuration(v.least), formatDuration(v.most))
}

// text is a string with a syntax of its own.
type text[T any] struct {
	field  *T
	syntax syntax[T]
}

func textOf[T any](field *T, s syntax[T]) text[T] { return text[T]{field, s} }

type syntax[T any] struct {
	what   string
	parse  func(string) (T, error)
	format func(T) string
}

// orUnset lets "" stand for the zero value.
func (s syntax[T]) orUnset(isZero func(T) bool) syntax[T] {
	return syntax[T]{
		what: s.what + `, or ""`,
		parse: func(text string) (zero T, err error) {
			if text == "" {
				return zero, nil
			}
			return s.parse(text)
		},
		format: func(v T) string {
			if isZero(v) {
				return ""
			}
			return s.format(v)
		},
	}
}

func (v text[T]) set(l literal) error {
	if l.kind != unstable.String {
		return fmt.Errorf("found %s; want, in quotes, %s", l.describe(), v.accepts())
	}
	parsed, err := v.syntax.parse(strings.TrimSpace(l.text))
	if err == nil {
		*v.field = parsed
	}
	return err
}

func (v text[T]) String() string  { return quote(v.syntax.format(*v.field)) }
func (v text[T]) accepts() string { return v.syntax.what }

// oneOf is the syntax of a choice among named values.
func oneOf[T any](name func(T) string, choices ...T) syntax[T] {
	var names, quoted []string
	for _, c := range choices {
		names, quoted = append(names, name(c)), append(quoted, quote(name(c)))
	}
	what := "one of " + strings.Join(quoted, ", ")
	parse := func(s string) (zero T, err error) {
		s = strings.NewReplacer("_", "-", " ", "-").Replace(strings.ToLower(s))
		if i := slices.Index(names, s); i >= 0 {
			return choices[i], nil
		}
		problem := fmt.Sprintf(`found "%s"; want %s`, excerpt(s), what)
		if guess := nearest(s, names); guess != "" {
			problem += fmt.Sprintf("; did you mean %q?", guess)
		}
		return zero, errors.New(problem)
	}
	return syntax[T]{what, parse, name}
}

func named[T ~string](choices ...T) syntax[T] {
	return oneOf(func(c T) string { return string(c) }, choices...)
}

// list is a list of strings, of which a single one may stand alone.
type list struct {
	field  *[]string
	syntax syntax[string]
}

const maxListLength = 64

func (v list) set(l literal) error {
	items := l.items
	if l.kind == unstable.String {
		items = []literal{l}
	} else if l.kind != unstable.Array {
		return wrong(v, l.describe())
	}
	if len(items) > maxListLength {
		return fmt.Errorf("found %d items; the most is %d", len(items), maxListLength)
	}
	var parsed []string
	for i, item := range items {
		var s string
		if err := textOf(&s, v.syntax).set(item); err != nil {
			return fmt.Errorf("item %d: %w", i+1, err)
		}
		parsed = append(parsed, s)
	}
	*v.field = parsed
	return nil
}

func (v list) String() string {
	quoted := make([]string, len(*v.field))
	for i, s := range *v.field {
		quoted[i] = quote(s)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func (v list) accepts() string { return "a list; each item " + v.syntax.what }
