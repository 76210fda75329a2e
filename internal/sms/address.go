package sms

import (
	"fmt"
	"strconv"
	"strings"
)

// An Address is a party or a service centre (TS 23.040 9.1.2.5).
type Address struct {
	Type uint8  // the type-of-address octet
	Text string // the digits, without "+", or the name of an alphanumeric sender
}

const (
	addressUnknown       = 0x81
	addressInternational = 0x91
	addressAlphanumeric  = 0xd0
	numberTypeMask       = 0x70

	maxDigits  = 20
	semiOctets = "0123456789*#abc" // 15 is the filler
	filler     = 0xf
)

// ParseAddress reads up to 20 digits, after "+" if the number is international.
func ParseAddress(number string) (Address, error) {
	a := Address{Type: addressUnknown, Text: number}
	if digits, ok := strings.CutPrefix(number, "+"); ok {
		a = Address{Type: addressInternational, Text: digits}
	}
	if err := a.check(); err != nil {
		return Address{}, err
	}
	return a, nil
}

func (a Address) check() error {
	if i := strings.IndexFunc(a.Text, func(c rune) bool { return c < '0' || c > '9' }); i >= 0 {
		return fmt.Errorf("sms: digit %d of the number is not 0 to 9", i+1)
	}
	if a.Text == "" || len(a.Text) > maxDigits {
		return fmt.Errorf("sms: the number has %d digits; it needs 1 to %d", len(a.Text), maxDigits)
	}
	return nil
}

func (a Address) is(kind uint8) bool { return a.Type&numberTypeMask == kind&numberTypeMask }

// String returns the digits, after "+" if they are international. A name comes
// in quotes: anyone can choose one, and it must never pass for a number.
func (a Address) String() string {
	switch {
	case a.is(addressAlphanumeric):
		return strconv.Quote(a.Text)
	case a.is(addressInternational):
		return "+" + a.Text
	}
	return a.Text
}

// appendValue appends the type and the digits of an address that passed check.
func (a Address) appendValue(b []byte) []byte {
	b = append(b, a.Type)
	for i := 0; i < len(a.Text); i += 2 {
		high := byte(filler)
		if i+1 < len(a.Text) {
			high = a.Text[i+1] - '0'
		}
		b = append(b, high<<4|(a.Text[i]-'0'))
	}
	return b
}

// centre reads the service centre field, whose length counts octets.
func (r *reader) centre() Address {
	const field = "service centre"
	if n := int(r.octet(field)); n > 0 {
		return r.addressValue(field, 2*(n-1))
	}
	return Address{}
}

// address reads a TPDU's address, whose length counts semi-octets.
func (r *reader) address(field string) Address { return r.addressValue(field, int(r.octet(field))) }

func (r *reader) addressValue(field string, count int) Address {
	if count > maxDigits {
		r.fail("%s: has %d digits; the most is %d", field, count, maxDigits)
		return Address{}
	}
	a := Address{Type: r.octet(field)}
	value := r.take(field, (count+1)/2)
	if a.is(addressAlphanumeric) {
		a.Text = gsm7Text(value, 0, count*4/7)
		return a
	}
	digits := make([]byte, 0, count)
	for i := range count {
		if d := value[i/2] >> (i % 2 * 4) & 0xf; d != filler {
			digits = append(digits, semiOctets[d])
		}
	}
	a.Text = string(digits)
	return a
}
