package csource

import "strings"

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenName
	tokenNumber
	tokenString
	tokenSymbol
	// tokenDirective is a preprocessor line, less its '#'.
	tokenDirective
)

type token struct {
	kind tokenKind
	text string
}

// lexer splits C text. It knows no errors: what is not C comes out as symbols.
type lexer struct {
	text    string
	at      int
	midLine bool // a '#' here opens no directive
}

func (l *lexer) next() token {
	l.skipBlanks(true)
	if l.at < len(l.text) && l.text[l.at] == '#' && !l.midLine {
		l.at++
		start := l.at
		for l.skipBlanks(false); l.at < len(l.text) && l.text[l.at] != '\n'; l.skipBlanks(false) {
			l.word()
		}
		return token{tokenDirective, l.text[start:l.at]}
	}
	l.midLine = true
	return l.word()
}

// skipBlanks passes white space, comments and continued lines.
func (l *lexer) skipBlanks(lineEnds bool) {
	for l.at < len(l.text) {
		rest := l.text[l.at:]
		switch {
		case rest[0] == '\n' && !lineEnds:
			return
		case rest[0] == '\n':
			l.at++
			l.midLine = false
		case rest[0] <= ' ':
			l.at++
		case strings.HasPrefix(rest, "\\\n"), strings.HasPrefix(rest, "\u00a0"):
			l.at += 2
		case strings.HasPrefix(rest, "//"):
			comment, _, _ := strings.Cut(rest, "\n")
			l.at += len(comment)
		case strings.HasPrefix(rest, "/*"):
			_, after, _ := strings.Cut(rest[2:], "*/")
			l.at = len(l.text) - len(after)
		default:
			return
		}
	}
}

func isNameByte(c byte) bool {
	return c == '_' || c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z'
}

func (l *lexer) word() token {
	rest := l.text[l.at:]
	if rest == "" {
		return token{}
	}
	kind, n := tokenSymbol, 1
	switch c := rest[0]; {
	case isNameByte(c):
		if kind = tokenName; c <= '9' {
			kind = tokenNumber
		}
		for n < len(rest) && (isNameByte(rest[n]) || kind == tokenNumber && rest[n] == '.') {
			n++
		}
	case c == '"' || c == '\'':
		kind, n = tokenString, quotedLength(rest)
	case len(rest) > 1 && precedence[rest[:2]] > 0:
		n = 2
	}
	l.at += n
	return token{kind, rest[:n]}
}

// quotedLength ends a literal that is never closed with its line.
func quotedLength(text string) int {
	for n := 1; n < len(text); n++ {
		switch text[n] {
		case '\\':
			n++
		case '\n':
			return n
		case text[0]:
			return n + 1
		}
	}
	return len(text)
}

// tokens splits the text of a directive, up to the most that is ever expanded.
func tokens(text string) (all []token) {
	l := lexer{text: text, midLine: true}
	for t := l.next(); t.kind != tokenEnd && len(all) <= maxTokens; t = l.next() {
		all = append(all, t)
	}
	return all
}
