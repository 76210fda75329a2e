// Package csource finds the integer constants in C source that it has no way to
// compile: a folder, a file or a zip archive of unknown layout.
package csource

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
)

const (
	maxValues = 1 << 16 // in one array
	maxTokens = 8 * maxValues
	// maxOmitted is how many zeros at its end an initialiser may leave out.
	maxOmitted = 64
	// maxExpansion bounds the text that macros and #include add, in bytes.
	maxExpansion = 32 << 20
	// maxKept bounds the values of all arrays; each array counts as 32 more.
	maxKept = 16 << 20
)

// File is a source file. Its name is only a label.
type File struct{ Name, Text string }

// Array is an initialiser of integers. A variable or macro that stands for one
// number is an array with no dimensions.
type Array struct {
	File, Name string
	Line       int // 0 for a macro
	Dims       []int
	// Values has all rows, one after the other.
	Values []int64
}

// Where returns the array's file, line and name.
func (a *Array) Where() string {
	if a.Line == 0 {
		return a.File + " " + a.Name
	}
	return fmt.Sprintf("%s:%d %s", a.File, a.Line, a.Name)
}

type scanner struct {
	global   macros            // of all files, since any may be included
	included map[string]string // the text of each file by its base name
	budget   int               // what is left of maxExpansion
	kept     int
	arrays   []Array
}

// Scan returns the arrays of the files in order. It passes over whatever is not
// a constant integer initialiser.
func Scan(ctx context.Context, files []File) ([]Array, error) {
	s := &scanner{global: macros{}, included: map[string]string{}, budget: maxExpansion}
	for _, file := range files {
		in := s.open(file)
		for t := in.read(); t.kind != tokenEnd; {
			t = in.read()
		}
		maps.Copy(s.global, in.local)
		s.included[baseName(file.Name)] = file.Text
	}
	for _, file := range files {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.open(file).scan(file)
		if s.budget < 0 {
			return nil, fmt.Errorf("%s: macros and #include expand to more than %d MiB", file.Name, maxExpansion>>20)
		}
		if s.kept > maxKept {
			return nil, fmt.Errorf("%s: the source has too many constants; name only the modem's files", file.Name)
		}
	}
	return s.arrays, nil
}

func (s *scanner) open(file File) *stream {
	return &stream{scanner: s, lexer: lexer{text: file.Text}, local: macros{}}
}

// scan looks for a name, any dimensions, '=' and a value.
func (s *stream) scan(file File) {
	a := Array{File: file.Name, Line: 1}
	counted := 0
	var declared []int
	for t := s.read(); t.kind != tokenEnd && s.kept <= maxKept; t = s.read() {
		switch {
		case t.kind == tokenName && declared == nil: // after the dimensions a name is an attribute
			a.Line += strings.Count(file.Text[counted:s.at], "\n")
			a.Name, counted, declared = t.text, s.at, nil
		case t.text == "[":
			size, _ := evaluate(s.until("]"))
			declared = append(declared[:min(len(declared), maxNesting)], int(min(max(size, 0), maxValues)))
		case t.text == "=":
			s.initialiser(a, declared)
			declared = nil
		case t.text == ";" || t.text == "," || t.text == "{" || t.text == "}":
			declared = nil
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.local)) {
		if value, ok := evaluate(s.expand(nil, token{tokenName, name}, 0)); ok {
			s.keep(Array{File: file.Name, Name: name, Values: []int64{value}})
		}
	}
}

// until returns the expanded tokens before a symbol or the statement's end.
func (s *stream) until(symbol string) (all []token) {
	for t := s.read(); t.kind != tokenEnd && t.text != symbol && t.text != ";"; t = s.read() {
		all = s.expand(all, t, 0)
	}
	return all
}

func (s *stream) initialiser(a Array, declared []int) {
	s.exact = true
	defer func() { s.exact = false }()
	var all []token
	depth := 0
	for t := s.read(); t.kind != tokenEnd && t.text != ";" && (depth > 0 || t.text != ","); t = s.read() {
		switch t.text {
		case "{":
			depth++
		case "}":
			depth--
		}
		all = s.expand(all, t, 0)
	}
	if value, ok := evaluate(all); ok {
		a.Values = []int64{value}
		s.keep(a)
		return
	}
	p := parser{rest: all}
	if a.Values, a.Dims = p.list(declared); !p.failed && len(p.rest) == 0 && len(a.Values) > 0 {
		s.keep(a)
	}
}

func (s *scanner) keep(a Array) {
	s.kept += len(a.Values) + 32
	s.arrays = append(s.arrays, a)
}
