package config

import (
	"fmt"
	"strings"
)

// A Mistake is one thing wrong with a configuration. It never quotes a VIN, a
// phone number or a secret.
type Mistake struct {
	Line    int    // 0 if no one line is at fault
	Key     string // empty for the file as a whole, or its syntax
	Problem string
}

// Error is every mistake of a file, one a line.
type Error struct {
	File     string
	Mistakes []Mistake
}

// maxMistakes keeps the wrong file altogether from filling the screen.
const maxMistakes = 50

func (e *Error) Error() string {
	var lines []string
	for _, m := range e.Mistakes[:min(len(e.Mistakes), maxMistakes)] {
		where := e.File
		if m.Line > 0 {
			where += fmt.Sprintf(":%d", m.Line)
		}
		if m.Key != "" {
			where += ": " + excerpt(m.Key)
		}
		lines = append(lines, where+": "+strings.ReplaceAll(m.Problem, "\n", " "))
	}
	if len(e.Mistakes) > maxMistakes {
		lines = append(lines, e.File+": and more mistakes; is this the right file?")
	}
	return strings.Join(lines, "\n")
}

// excerpt makes text from the file short and printable.
func excerpt(s string) string {
	const longest = 60
	if runes := []rune(s); len(runes) > longest {
		s = string(runes[:longest]) + "…"
	}
	quoted := quote(s)
	return quoted[1 : len(quoted)-1]
}

// unknownKey says what was probably meant.
func unknownKey(key string) string {
	name := key[strings.LastIndexByte(key, '.')+1:]
	if tableKeys := keysOf(key); len(tableKeys) > 0 {
		return fmt.Sprintf("this is a table: write [%s], and keys such as %s under it", key, tableKeys[0])
	}
	best, bestCost := "", 0
	for _, p := range table {
		// A wrong table costs one slip, however unlike its name is.
		cost := min(distance(key, p.Key), 1+distance(name, p.name()), 1+distance(name, strings.ToLower(p.Standard)))
		if best == "" || cost < bestCost || cost == bestCost && distance(key, p.Key) < distance(key, best) {
			best, bestCost = p.Key, cost
		}
	}
	if bestCost <= 1+len(name)/3 {
		return fmt.Sprintf("unknown key; did you mean %s?", best)
	}
	return "unknown key; eravd --check on a good file prints them all"
}

func keysOf(tableName string) (names []string) {
	for _, p := range table {
		if p.table() == tableName {
			names = append(names, p.name())
		}
	}
	return names
}

// nearest returns the candidate that s is probably a slip for, or "".
func nearest(s string, candidates []string) string {
	best, bestCost := "", 1+len(s)/4
	for _, c := range candidates {
		if cost := distance(s, c); cost <= bestCost {
			best, bestCost = c, cost-1
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps from a to b.
func distance(a, b string) int {
	const tooLong = 80
	if len(a) > tooLong || b == "" {
		return tooLong
	}
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := last[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, last[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], before[j-2]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}
