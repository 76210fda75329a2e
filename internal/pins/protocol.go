package pins

import (
	"bytes"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// The text protocol of a companion microcontroller; see docs/pins.md.
const (
	query    = "?\n"
	greeting = "hello"
	maxLine  = 64 // bytes
)

func appendLevel(b []byte, pin Pin, active bool) []byte {
	b = append(b, pin.String()...)
	if active {
		return append(b, "=1\n"...)
	}
	return append(b, "=0\n"...)
}

type messageKind uint8

const (
	messageNoise messageKind = iota
	messageLevel
	messageGreeting
)

type message struct {
	kind    messageKind
	reading reading
}

// A scanner finds the messages in a stream, in bounded memory.
type scanner struct {
	line     [maxLine]byte
	length   int
	overlong bool
}

// scan takes the next byte, and returns the message that it ends.
func (s *scanner) scan(b byte) (m message, ended bool) {
	if b != '\n' && b != '\r' {
		if s.length == maxLine {
			s.overlong = true
		} else {
			s.line[s.length] = b
			s.length++
		}
		return message{}, false
	}
	line, overlong := bytes.TrimSpace(s.line[:s.length]), s.overlong
	s.length, s.overlong = 0, false
	if overlong {
		return message{kind: messageNoise}, true
	}
	if len(line) == 0 {
		return message{}, false
	}
	return parseLine(string(line)), true
}

// parseLine reads "hello", "PIN=LEVEL" or "PIN=LEVEL after=MILLISECONDS".
func parseLine(line string) message {
	noise := message{kind: messageNoise}
	if strings.ContainsFunc(line, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return noise
	}
	words := strings.Fields(strings.ReplaceAll(strings.ToLower(line), "=", " = "))
	if len(words) == 1 && words[0] == greeting {
		return message{kind: messageGreeting}
	}
	if len(words) < 3 || words[1] != "=" || (words[2] != "0" && words[2] != "1") {
		return noise
	}
	pin, err := ParsePin(words[0])
	if err != nil {
		return noise
	}
	r := reading{pin: pin, active: words[2] == "1"}
	if rest := words[3:]; len(rest) > 0 {
		if len(rest) != 3 || rest[0] != "after" || rest[1] != "=" {
			return noise
		}
		ms, err := strconv.ParseUint(rest[2], 10, 32)
		if err != nil {
			return noise
		}
		// Even "after=0" marks an edge.
		r.after = max(time.Duration(ms)*time.Millisecond, time.Nanosecond)
	}
	return message{kind: messageLevel, reading: r}
}
