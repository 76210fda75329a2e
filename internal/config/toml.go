package config

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2/unstable"
)

// A literal is a TOML value before it is given a parameter's type.
type literal struct {
	kind  unstable.Kind
	text  string
	items []literal
}

func (l literal) describe() string {
	switch l.kind {
	case unstable.String:
		return "a string"
	case unstable.Integer, unstable.Float:
		return "a number"
	case unstable.Bool:
		return "a boolean"
	case unstable.Array:
		return "a list"
	case unstable.InlineTable:
		return "a table"
	default:
		return "a date or time"
	}
}

// An assignment is one "key = value" of the file, with its table's name joined on.
type assignment struct {
	key   string
	line  int
	value literal
}

// maxSyntaxErrors bounds the work on a file that is not TOML at all.
const maxSyntaxErrors = 20

// scan returns the file's assignments. go-toml stops at a syntax error, so the
// bad line is blanked and the rest read again: one run shows every mistake.
func scan(text []byte) (assignments []assignment, mistakes []Mistake) {
	lines := bytes.Split(text, []byte("\n"))
	for {
		s := scanner{}
		line, err := s.run(bytes.Join(lines, []byte("\n")))
		if err == nil {
			return s.assignments, append(mistakes, s.mistakes...)
		}
		bad := bytes.TrimSpace(lines[line-1])
		mistake := Mistake{Line: line, Problem: err.Error() + syntaxHint(string(bad))}
		lines[line-1] = nil
		if key, _, found := bytes.Cut(bad, []byte("=")); found {
			if key := joinKey(s.table, normalKey(string(bytes.TrimSpace(key)))); lookup(key) != nil {
				mistake.Key = key
			}
		} else if bytes.HasPrefix(bad, []byte("[")) {
			// The keys that follow must not fall into the table before.
			lines[line-1] = fmt.Appendf(nil, "[%s]", unreadableTable)
		}
		if mistakes = append(mistakes, mistake); len(bad) == 0 || len(mistakes) == maxSyntaxErrors {
			return s.assignments, mistakes
		}
	}
}

const unreadableTable = "_unreadable_"

func syntaxHint(line string) string {
	_, value, assigns := strings.Cut(line, "=")
	value = strings.TrimSpace(value)
	switch {
	case strings.ContainsAny(line, "“”„«»‘’"):
		return `; use straight quotes (")`
	case strings.ContainsRune(line, '\u00a0'):
		return "; the line holds a no-break space"
	case strings.HasPrefix(line, ";") || strings.HasPrefix(line, "//"):
		return "; a comment starts with #"
	case !assigns && !strings.HasPrefix(line, "["):
		return "; want key = value"
	case strings.EqualFold(value, "true") || strings.EqualFold(value, "false"):
		return "; write true and false in lower case"
	case assigns && value != "" && !strings.ContainsAny(value, `"'[{`):
		return `; text and durations go in quotes, and a decimal takes a point`
	}
	return ""
}

type scanner struct {
	parser      unstable.Parser
	table       string
	assignments []assignment
	mistakes    []Mistake
}

// run returns the line of the first syntax error.
func (s *scanner) run(text []byte) (line int, err error) {
	s.parser.Reset(text)
	for s.parser.NextExpression() {
		switch node := s.parser.Expression(); node.Kind {
		case unstable.Table:
			s.table, _ = s.key("", node)
		case unstable.ArrayTable:
			name, line := s.key("", node)
			s.mistakes = append(s.mistakes, Mistake{line, name, "there is one such table: use single brackets"})
			s.table = name
		case unstable.KeyValue:
			s.assign(s.table, node)
		default:
		}
	}
	if err = s.parser.Error(); err == nil {
		return 0, nil
	}
	offset := len(text)
	if syntax, ok := errors.AsType[*unstable.ParserError](err); ok && syntax.Highlight != nil {
		// The highlight is a part of text, so their capacities end together.
		offset = min(max(cap(text)-cap(syntax.Highlight), 0), len(text))
	}
	return 1 + bytes.Count(bytes.TrimRight(text[:min(offset+1, len(text))], "\n"), []byte("\n")), err
}

func (s *scanner) key(prefix string, node *unstable.Node) (key string, line int) {
	key = prefix
	for parts := node.Key(); parts.Next(); {
		key = joinKey(key, normalKey(string(parts.Node().Data)))
		line = s.parser.Shape(parts.Node().Raw).Start.Line
	}
	return key, line
}

func (s *scanner) assign(table string, node *unstable.Node) {
	key, line := s.key(table, node)
	switch value := node.Value(); {
	case table == unreadableTable:
	case value.Kind == unstable.InlineTable && lookup(key) == nil:
		for members := value.Children(); members.Next(); {
			s.assign(key, members.Node())
		}
	default:
		s.assignments = append(s.assignments, assignment{key, line, toLiteral(value)})
	}
}

func toLiteral(node *unstable.Node) literal {
	l := literal{kind: node.Kind, text: string(node.Data)}
	if node.Kind == unstable.Array {
		for items := node.Children(); items.Next(); {
			l.items = append(l.items, toLiteral(items.Node()))
		}
	}
	return l
}

// normalKey lets a key be typed in either case and with hyphens.
func normalKey(key string) string { return strings.ReplaceAll(strings.ToLower(key), "-", "_") }

func joinKey(table, key string) string {
	if table == "" {
		return key
	}
	return table + "." + key
}

// quote writes a TOML basic string.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteByte('\\')
			b.WriteRune(r)
		case !unicode.IsPrint(r):
			fmt.Fprintf(&b, `\U%08X`, r)
		default:
			b.WriteRune(r)
		}
	}
	b.WriteByte('"')
	return b.String()
}
