package sms

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
)

// Alphabet says how user data is coded.
type Alphabet uint8

// The alphabets of TS 23.038 clause 4.
const (
	GSM7 Alphabet = iota
	EightBit
	UCS2
	Compressed // by TS 23.042, which this package does not undo
)

// DCS is a data coding scheme (TS 23.038 clause 4).
type DCS uint8

// DCSData is 8-bit data of no class.
const DCSData DCS = 0x04

// Alphabet returns the coding. Reserved schemes count as GSM7, as the standard asks.
func (d DCS) Alphabet() Alphabet {
	general := d&0x80 == 0
	switch {
	case general && d&0x20 != 0:
		return Compressed
	case general && d&0x0c == 0x04, d&0xf4 == 0xf4:
		return EightBit
	case general && d&0x0c == 0x08, d&0xf0 == 0xe0:
		return UCS2
	}
	return GSM7
}

// Class returns the message class, 0 to 3, if the scheme has one.
func (d DCS) Class() (int, bool) { return int(d & 3), d&0x90 == 0x10 || d&0xf0 == 0xf0 }

const gsm7Escape = 0x1b

// The default alphabet and its extension (TS 23.038 6.2.1). An escape that leads
// nowhere shows as a space.
var (
	gsm7Default = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")
	gsm7Extension = map[byte]rune{
		0x0a: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2f: '\\', 0x3c: '[', 0x3d: '~', 0x3e: ']', 0x40: '|', 0x65: '€',
	}
)

// gsm7Text unpacks the septets numbered from first up to end.
func gsm7Text(packed []byte, first, end int) string {
	var text strings.Builder
	for i := first; i < end; i++ {
		code := septet(packed, i)
		if code == gsm7Escape && i+1 < end {
			i++
			code = septet(packed, i)
			if c, ok := gsm7Extension[code]; ok {
				text.WriteRune(c)
				continue
			}
		}
		text.WriteRune(gsm7Default[code])
	}
	return text.String()
}

func septet(packed []byte, i int) byte {
	at, shift := 7*i/8, 7*i%8
	code := packed[at] >> shift
	if shift > 1 {
		code |= packed[at+1] << (8 - shift)
	}
	return code & 0x7f
}

func ucs2Text(data []byte) string {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}
