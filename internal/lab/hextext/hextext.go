// Package hextext reads hex as people paste it from logs, analysers and source
// code: in either case, with or without 0x, across spaces, punctuation and lines.
package hextext

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/eravd/eravd/internal/textfile"
)

// MaxText is the most bytes that [Read] takes from stdin.
const MaxText = 1 << 20

// Read parses the words of a command line, or stdin if the only word is "-".
func Read(stdin io.Reader, words ...string) ([]byte, error) {
	text := strings.Join(words, " ")
	if text != textfile.Stdin {
		return Parse(text)
	}
	piped, err := textfile.Read(text, stdin, MaxText)
	if err != nil {
		return nil, err
	}
	return Parse(string(piped))
}

// Parse returns the bytes that text spells. It refuses text that spells none.
func Parse(text string) ([]byte, error) {
	var digits []byte
	number := 0
	for line := range strings.Lines(text) {
		number++
		var err error
		if digits, err = appendLine(digits, line); err != nil {
			return nil, fmt.Errorf("hex: line %d: %w", number, err)
		}
	}
	switch {
	case len(digits) == 0:
		return nil, errors.New("hex: there are no digits")
	case len(digits)%2 != 0:
		return nil, fmt.Errorf("hex: there are %d digits, and each byte needs two", len(digits))
	}
	return hex.AppendDecode(nil, digits)
}

func appendLine(digits []byte, line string) ([]byte, error) {
	groups := strings.FieldsFunc(strings.ReplaceAll(line, `\x`, " 0x"), separates)
	for _, whole := range groups {
		group := strings.TrimPrefix(strings.TrimPrefix(whole, "0x"), "0X")
		for i, c := range group {
			if !unicode.Is(unicode.ASCII_Hex_Digit, c) {
				return nil, fmt.Errorf("%q, after %d digits, is no hex digit", c, len(digits)+i)
			}
		}
		switch {
		case len(group) == 1 && group != whole:
			digits = append(digits, '0') // 0x5 is a byte
		case len(group)%2 != 0 && len(groups) > 1:
			// "1 2" may be two bytes or one. Only a wrapped line can end within a byte.
			return nil, fmt.Errorf("%.16q has an odd number of digits; write two for each byte", group)
		}
		digits = append(digits, group...)
	}
	return digits, nil
}

func separates(c rune) bool {
	return unicode.IsSpace(c) || unicode.Is(unicode.Cf, c) || strings.ContainsRune(":,;-_|\"'`{}[]<>", c)
}
