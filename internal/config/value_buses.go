package config

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/can"
)

var (
	interfaceSyntax = syntax[string]{"a network interface's name", parseInterface, same}.orUnset(isEmpty)
	frameSyntax     = syntax[[]byte]{frameForm, parseFrame, func(data []byte) string { return fmt.Sprintf("% X", data) }}
)

func parseInterface(s string) (string, error) {
	const longest = 15
	if len(s) > longest || strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII || r == '/' || r == ':' }) {
		return "", fmt.Errorf(`found "%s"; want a network interface's name, such as "can0"`, excerpt(s))
	}
	return s, nil
}

const frameForm = `1 to 8 bytes in hexadecimal, such as "00 FF"`

func parseFrame(s string) ([]byte, error) {
	data, err := hex.DecodeString(strings.NewReplacer("0x", "", " ", "", ",", "", ":", "", "-", "").Replace(strings.ToLower(s)))
	if err != nil || len(data) == 0 || len(data) > can.MaxData {
		return nil, fmt.Errorf(`found "%s"; want %s`, excerpt(s), frameForm)
	}
	return data, nil
}

// hexadecimal is an integer that is shown in that base.
type hexadecimal struct{ integer[uint32] }

func (v hexadecimal) String() string { return fmt.Sprintf("0x%X", *v.field) }

// among is one of a few numbers.
type among struct {
	field   *int
	choices []int
}

func (v among) set(l literal) error {
	n, err := strconv.ParseInt(l.text, 0, 32)
	if l.kind != unstable.Integer {
		return wrong(v, l.describe())
	} else if err != nil || !slices.Contains(v.choices, int(n)) {
		return wrong(v, excerpt(l.text))
	}
	*v.field = int(n)
	return nil
}

func (v among) String() string { return strconv.Itoa(*v.field) }
func (v among) accepts() string {
	return "one of " + strings.ReplaceAll(strings.Trim(fmt.Sprint(v.choices), "[]"), " ", ", ")
}

// numberSet is a list of numbers and ranges, of which a single one may stand alone.
type numberSet struct {
	field *busvalue.Values
	most  uint32
}

func (v numberSet) set(l literal) error {
	items := l.items
	if l.kind != unstable.Array {
		items = []literal{l}
	}
	if len(items) > maxListLength {
		return fmt.Errorf("found %d items; the most is %d", len(items), maxListLength)
	}
	var set busvalue.Values
	for _, item := range items {
		if item.kind != unstable.Integer && item.kind != unstable.String {
			return wrong(v, item.describe())
		}
		r, ok := parseRange(item.text)
		if !ok || r.Last > v.most {
			return wrong(v, `"`+excerpt(item.text)+`"`)
		}
		set = append(set, r)
	}
	*v.field = set
	return nil
}

func parseRange(s string) (r busvalue.Range, ok bool) {
	parse := func(s string) (uint32, bool) {
		s, base := strings.ReplaceAll(strings.TrimSpace(s), "_", ""), 0
		if strings.Trim(s, "0123456789") == "" {
			base = 10 // "010" is not octal
		}
		n, err := strconv.ParseUint(s, base, 32)
		return uint32(n), err == nil
	}
	first, last, isRange := strings.Cut(strings.NewReplacer("..", "-", "–", "-").Replace(s), "-")
	if !isRange {
		last = first
	}
	if r.First, ok = parse(first); ok {
		r.Last, ok = parse(last)
	}
	return r, ok && r.First <= r.Last
}

func (v numberSet) String() string {
	items := make([]string, len(*v.field))
	for i, r := range *v.field {
		if items[i] = fmt.Sprint(r.First); r.Last != r.First {
			items[i] = fmt.Sprintf(`"%d-%d"`, r.First, r.Last)
		}
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (v numberSet) accepts() string {
	return fmt.Sprintf(`a list of numbers up to %d, and ranges such as "2-5"`, v.most)
}
