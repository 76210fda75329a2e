package at

import (
	"bytes"
	"strconv"
	"strings"
)

const (
	maxLine = 4096
	ctrlZ   = "\x1a"
	escape  = "\x1b"
)

// A splitter cuts a stream into lines, whatever its framing.
type splitter struct {
	partial  []byte
	overlong bool
}

// push takes a byte and returns the line that it ends, if not empty. An
// overlong line is dropped and reported once.
func (s *splitter) push(b byte) (line string, dropped bool) {
	switch b {
	case 0, ctrlZ[0], escape[0]: // padding, and the echo of our own
	case '\r', '\n':
		line = string(bytes.TrimSpace(s.partial))
		s.partial, s.overlong = s.partial[:0], false
	default:
		if len(s.partial) == maxLine {
			s.partial, s.overlong = s.partial[:0], true
			return "", true
		}
		if !s.overlong {
			s.partial = append(s.partial, b)
		}
	}
	return line, false
}

// takePrompt consumes a prompt, which has no line end to wait for.
func (s *splitter) takePrompt() bool {
	if string(s.partial) != ">" {
		return false
	}
	s.partial = s.partial[:0]
	return true
}

// ownsNextLine reports whether line is the header of a short message.
func ownsNextLine(line string) bool {
	name, _, _ := strings.Cut(line, ":")
	return name == "+CMT" || name == "+CDS" || name == "+CMGR" || name == "+CMGL"
}

// ownsText reports whether a header is that of a message delivered in text
// mode, as happens before set-up. Its sender chose the next line.
func ownsText(header string) bool {
	rest, ok := strings.CutPrefix(header, "+CMT:")
	return ok && len(Fields(rest)) >= 3
}

func isHex(s string) bool {
	return strings.Trim(s, "0123456789ABCDEFabcdef") == ""
}

// A Field is one parameter of a line.
type Field struct {
	Text   string // without quotes
	Quoted bool
}

// Int returns the field as a decimal number.
func (f Field) Int() (int, bool) {
	n, err := strconv.Atoi(f.Text)
	return n, err == nil && !f.Quoted
}

// Fields splits what follows a line's colon at the commas outside quotes.
func Fields(params string) []Field {
	var fields []Field
	start, quoted := 0, false
	for i := 0; i <= len(params); i++ {
		if i == len(params) || params[i] == ',' && !quoted {
			text := strings.TrimSpace(params[start:i])
			fields = append(fields, Field{strings.Trim(text, `"`), strings.HasPrefix(text, `"`)})
			start = i + 1
		} else if params[i] == '"' {
			quoted = !quoted
		}
	}
	return fields
}
