package egts

import (
	"fmt"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Text is a string as on the wire, in CP-1251, without padding or terminator.
// For ASCII the conversion Text("...") will do.
type Text []byte

// NewText converts s from UTF-8. It refuses a character that CP-1251 lacks.
func NewText(s string) (Text, error) {
	text := make(Text, 0, len(s))
	for _, c := range s {
		b, ok := charmap.Windows1251.EncodeRune(c)
		if !ok {
			return nil, fmt.Errorf("egts: character %d is %q, which CP-1251 lacks", len(text)+1, c)
		}
		text = append(text, b)
	}
	return text, nil
}

// String converts the text to UTF-8. It may hold control characters.
func (t Text) String() string {
	s, _ := charmap.Windows1251.NewDecoder().Bytes(t) // it replaces, and never fails
	return string(s)
}

// Charset is the coding of the text in a command.
type Charset uint8

// The character sets.
const (
	CharsetCP1251   Charset = 0
	CharsetASCII    Charset = 1
	CharsetBinary   Charset = 2 // 4 is binary too
	CharsetLatin1   Charset = 3
	CharsetJIS      Charset = 5
	CharsetCyrillic Charset = 6 // taken as ISO 8859-5
	CharsetHebrew   Charset = 7 // taken as ISO 8859-8
	CharsetUCS2     Charset = 8 // taken as big-endian, unless marked
)

// encoding returns nil for what is binary or not supported.
func (c Charset) encoding() encoding.Encoding {
	switch c {
	case CharsetCP1251, CharsetASCII:
		return charmap.Windows1251
	case CharsetLatin1:
		return charmap.ISO8859_1
	case CharsetCyrillic:
		return charmap.ISO8859_5
	case CharsetHebrew:
		return charmap.ISO8859_8
	case CharsetUCS2:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return nil
	}
}
