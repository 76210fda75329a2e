package msd

import (
	"fmt"
	"math/bits"
	"strings"
	"unicode"
)

// A VIN is a vehicle identification number (ISO 3779), always well formed. The
// zero value is seventeen zeros, which stands for an unknown one.
type VIN struct {
	// halves holds the wire codes of the first nine and the last eight characters.
	halves [2]uint64
}

const (
	vinLength   = 17
	vinCodeBits = 6
	// PER numbers the permitted characters in ASCII order.
	vinAlphabet = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"
)

var vinHalfLengths = [2]uint{9, 8}

// ParseVIN reads a VIN in either case, skipping spaces and hyphens. It does not
// test the check digit, which most of the world does not use. An error shows at
// most the one character that is wrong.
func ParseVIN(s string) (VIN, error) {
	var v VIN
	var n uint
	for _, c := range s {
		if unicode.IsSpace(c) || c == '-' {
			continue
		}
		if c >= 'a' && c <= 'z' {
			c -= 'a' - 'A'
		}
		code := strings.IndexRune(vinAlphabet, c)
		if code < 0 {
			return VIN{}, fmt.Errorf("character %d is %q; %s", n+1, c, vinAdvice(c))
		}
		half := &v.halves[min(n/vinHalfLengths[0], 1)]
		*half = *half<<vinCodeBits | uint64(code)
		n++
	}
	if n != vinLength {
		return VIN{}, fmt.Errorf("has %d characters; a VIN has %d", n, vinLength)
	}
	return v, nil
}

func vinAdvice(c rune) string {
	switch {
	case strings.ContainsRune("IOQ", c):
		return "a VIN has no I, O or Q"
	case unicode.Is(unicode.Cyrillic, c):
		return "that letter is Cyrillic, and a VIN has Latin ones"
	}
	return "a VIN has only digits and Latin letters"
}

// Known reports whether v is not the zero value.
func (v VIN) Known() bool { return v != VIN{} }

// String returns the 17 characters.
func (v VIN) String() string {
	text := make([]byte, 0, vinLength)
	for i, half := range v.halves {
		for left := vinHalfLengths[i]; left > 0; left-- {
			text = append(text, vinAlphabet[vinCode(half, left)])
		}
	}
	return string(text)
}

// vinCode returns the nth code from the end of a half, counting from 1.
func vinCode(half uint64, n uint) uint64 {
	return half >> ((n - 1) * vinCodeBits) & (1<<vinCodeBits - 1)
}

func (w *writer) vin(v VIN) {
	for i, half := range v.halves {
		w.bits(half, vinHalfLengths[i]*vinCodeBits)
	}
}

func (r *reader) vin() (v VIN) {
	// A code is past the alphabet, above 32, if its top bit and another are set.
	// Adding 31 to the five others carries into the top bit just when one is.
	const others, top = 0o37_37_37_37_37_37_37_37_37, 0o40_40_40_40_40_40_40_40_40
	for i, length := range vinHalfLengths {
		half := r.bits("vin", length*vinCodeBits)
		if past := (half&others + others) & half & top; past != 0 {
			fromEnd := uint(bits.Len64(past))
			r.fail("vin", r.pos-fromEnd, "code %d is no character; the last is 32", vinCode(half, fromEnd/vinCodeBits))
		}
		v.halves[i] = half
	}
	return v
}
