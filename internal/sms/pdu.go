// Package sms encodes and decodes short messages as they cross a modem's AT
// port in PDU mode (3GPP TS 23.040, TS 27.005), and joins concatenated ones.
//
// It does no I/O and reads no clock. Errors hold no phone number.
package sms

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// A PDU is a service centre field followed by a TPDU.
type PDU []byte

// ParsePDU reads the line of hex digits that a modem prints.
func ParsePDU(line string) (PDU, error) {
	pdu, err := hex.DecodeString(strings.TrimSpace(line))
	if err != nil {
		return nil, errors.New("sms: the PDU is not pairs of hex digits")
	}
	return pdu, nil
}

// Hex returns what follows the prompt of AT+CMGS.
func (p PDU) Hex() string { return fmt.Sprintf("%X", []byte(p)) }

// Length returns the number in AT+CMGS and +CMT: the octets of the TPDU alone.
func (p PDU) Length() int {
	if len(p) == 0 {
		return 0
	}
	return max(len(p)-1-int(p[0]), 0)
}

// The first octet of a TPDU (TS 23.040 9.2.2).
const (
	typeMask         = 0x03
	typeDeliver      = 0x00
	typeSubmit       = 0x01
	typeStatusReport = 0x02
	typeReserved     = 0x03

	flagNoMore       = 0x04
	flagStatusReport = 0x20
	flagHeader       = 0x40
)

// A reader takes octets from a PDU. After a failure it reads zeros.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("sms: "+format, args...)
	}
	r.rest = nil
}

func (r *reader) take(field string, n int) []byte {
	if n > len(r.rest) {
		r.fail("%s: needs %d octets but %d remain", field, n, len(r.rest))
		return make([]byte, n)
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) octet(field string) byte { return r.take(field, 1)[0] }
