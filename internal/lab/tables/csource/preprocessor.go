package csource

import (
	"path"
	"strings"
)

// macros maps the name of each macro without parameters to its text.
type macros map[string]string

// split returns a directive's keyword and the text after it.
func split(directive string) (keyword, rest string) {
	l := lexer{text: directive, midLine: true}
	keyword = l.next().text
	return keyword, directive[l.at:]
}

// branch is one open #if.
type branch struct {
	active bool
	// done tells that no later branch of it can be active.
	done bool
}

// stream is the tokens of a file that the preprocessor lets through.
type stream struct {
	*scanner
	lexer
	local    macros
	branches []branch
	// exact decides each condition. Otherwise all branches are read but those of
	// "#if 0", since a compiler's flags may have chosen any.
	exact bool
}

func (s *stream) active() bool { return len(s.branches) == 0 || s.branches[len(s.branches)-1].active }

// read returns the next token. Of the directives it returns only #include.
func (s *stream) read() token {
	for {
		t := s.next()
		if t.kind == tokenEnd || (t.kind != tokenDirective || s.obey(t.text)) && s.active() {
			return t
		}
	}
}

// obey reports whether the directive is an #include, which it leaves to the caller.
func (s *stream) obey(directive string) bool {
	keyword, rest := split(directive)
	last := len(s.branches) - 1
	switch {
	case keyword == "if" || keyword == "ifdef" || keyword == "ifndef":
		s.branches = append(s.branches, branch{done: !s.active()})
		s.enter(&s.branches[last+1], keyword, rest)
	case last >= 0 && (keyword == "elif" || keyword == "else"):
		s.enter(&s.branches[last], keyword, rest)
	case last >= 0 && keyword == "endif":
		s.branches = s.branches[:last]
	case keyword == "define" && s.active():
		if name, body := split(rest); !strings.HasPrefix(body, "(") {
			s.local[name] = body
		}
	}
	return keyword == "include"
}

func (s *stream) enter(b *branch, keyword, condition string) {
	first, rest := split(condition)
	_, defined := s.lookUp(first)
	switch {
	case b.done || b.active && s.exact:
		b.active, b.done = false, true
	case keyword == "else":
		b.active = true
	case !s.exact:
		more, _ := split(rest)
		b.active = first != "0" || more != ""
	case keyword == "ifdef" || keyword == "ifndef":
		b.active = defined == (keyword == "ifdef")
	default:
		b.active = s.holds(tokens(condition))
	}
	b.done = b.done || b.active && s.exact
}

func (s *stream) lookUp(name string) (string, bool) {
	if body, ok := s.local[name]; ok {
		return body, true
	}
	body, ok := s.global[name]
	return body, ok
}

// holds evaluates the condition of an #if, in which unknown names are 0.
func (s *stream) holds(condition []token) bool {
	zero, one := token{tokenNumber, "0"}, token{tokenNumber, "1"}
	var expanded []token
	asked := false // whether the next name is defined
	for _, t := range condition {
		switch _, defined := s.lookUp(t.text); {
		case t.text == "defined":
			asked = true
		case asked && t.kind == tokenName:
			if t, asked = zero, false; defined {
				t = one
			}
			fallthrough
		default:
			expanded = s.expand(expanded, t, 0)
		}
	}
	for i, t := range expanded {
		if t.kind == tokenName {
			expanded[i] = zero
		}
	}
	value, ok := evaluate(expanded)
	return ok && value != 0
}

// expand appends a token, or what it stands for if it is a macro or an #include.
// Past a limit it appends the token itself, which no constant can hold.
func (s *stream) expand(out []token, t token, depth int) []token {
	if len(out) > maxTokens {
		return out
	}
	var text string
	var known bool
	switch t.kind {
	case tokenName:
		text, known = s.lookUp(t.text)
	case tokenDirective:
		_, rest := split(t.text)
		name, _ := split(rest)
		text, known = s.included[baseName(strings.Trim(name, `"`))]
	default:
	}
	if !known || depth > maxNesting || s.budget < 0 {
		return append(out, t)
	}
	s.budget -= len(text) + 1
	inner := stream{scanner: s.scanner, lexer: lexer{text: text, midLine: t.kind == tokenName}, local: s.local, exact: true}
	for t := inner.read(); t.kind != tokenEnd; t = inner.read() {
		out = s.expand(out, t, depth+1)
	}
	return out
}

func baseName(name string) string {
	return strings.ToLower(path.Base(strings.ReplaceAll(name, `\`, "/")))
}
