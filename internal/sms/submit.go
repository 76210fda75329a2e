package sms

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// A Submit is a message on its way from the unit (TS 23.040 9.2.2.2).
type Submit struct {
	Centre       Address // zero: the one on the SIM
	To           Address
	Reference    uint8 // most modules put in their own
	StatusReport bool  // asks for one
	// Validity is how long the centre keeps trying. Encoding rounds it up to a
	// step of the relative format. Zero leaves it to the centre.
	Validity time.Duration
	Protocol uint8
	UserData
}

// The formats of the validity period, in the first octet.
const (
	validityMask     = 0x18
	validityNone     = 0x00
	validityRelative = 0x10
)

// partSize is what fits beside a concatenation header with an 8-bit reference.
const partSize = maxUserData - 6

// Split returns the PDUs that carry 8-bit data to a number: one up to 140
// bytes, and otherwise concatenated parts. The receiver tells the parts of
// different messages apart by reference, so give each message the next one.
func Split(to string, data []byte, reference uint8) ([]PDU, error) {
	address, err := ParseAddress(to)
	if err != nil {
		return nil, err
	}
	if limit := math.MaxUint8 * partSize; len(data) > limit {
		return nil, fmt.Errorf("sms: the data has %d bytes; the most is %d", len(data), limit)
	}
	pieces := [][]byte{data}
	if len(data) > maxUserData {
		pieces = slices.Collect(slices.Chunk(data, partSize))
	}
	pdus := make([]PDU, len(pieces))
	for i, piece := range pieces {
		s := Submit{To: address, UserData: UserData{DCS: DCSData, Data: piece}}
		if len(pieces) > 1 {
			s.Header = []Element{{elementConcat8, []byte{reference, byte(len(pieces)), byte(i + 1)}}}
		}
		if pdus[i], err = s.Encode(); err != nil {
			return nil, err
		}
	}
	return pdus, nil
}

// Encode returns the PDU of one message of 8-bit data.
func (s Submit) Encode() (PDU, error) {
	userData := s.octets()
	if err := s.check(len(userData)); err != nil {
		return nil, err
	}
	pdu := PDU{0}
	if s.Centre != (Address{}) {
		pdu = s.Centre.appendValue(pdu)
		pdu[0] = byte(len(pdu) - 1)
	}
	pdu = s.To.appendValue(append(pdu, s.firstOctet(), s.Reference, byte(len(s.To.Text))))
	pdu = append(pdu, s.Protocol, byte(s.DCS))
	if s.Validity > 0 {
		pdu = append(pdu, validityCode(s.Validity))
	}
	return append(append(pdu, byte(len(userData))), userData...), nil
}

func (s Submit) check(size int) error {
	switch {
	case s.DCS.Alphabet() != EightBit || s.Text != "":
		return errors.New("sms: only 8-bit data can be sent")
	case size > maxUserData:
		return fmt.Errorf("sms: the user data has %d octets; the most is %d", size, maxUserData)
	case s.Centre != Address{} && s.Centre.check() != nil:
		return fmt.Errorf("%w (the service centre)", s.Centre.check())
	}
	return s.To.check()
}

func (s Submit) firstOctet() byte {
	first := byte(typeSubmit)
	if s.Validity > 0 {
		first |= validityRelative
	}
	if s.StatusReport {
		first |= flagStatusReport
	}
	if len(s.Header) > 0 {
		first |= flagHeader
	}
	return first
}

// DecodeSubmit reads a PDU that a host gave to AT+CMGS. A validity period that
// is not relative is skipped.
func DecodeSubmit(pdu PDU) (Submit, error) {
	r := reader{rest: pdu}
	s := Submit{Centre: r.centre()}
	first := r.octet("first octet")
	if first&typeMask != typeSubmit {
		r.fail("the message type is %d, not SUBMIT", first&typeMask)
	}
	s.StatusReport = first&flagStatusReport != 0
	s.Reference = r.octet("reference")
	s.To = r.address("destination")
	s.Protocol = r.octet("protocol")
	dcs := DCS(r.octet("coding scheme"))
	switch first & validityMask {
	case validityNone:
	case validityRelative:
		s.Validity = validityPeriod(r.octet("validity"))
	default:
		r.take("validity", timeSize)
	}
	if s.UserData = r.userData(dcs, first&flagHeader != 0); r.err != nil {
		return Submit{}, r.err
	}
	return s, nil
}

// validityPeriod is the table of TS 23.040 9.2.3.12.1.
func validityPeriod(code byte) time.Duration {
	const day = 24 * time.Hour
	switch {
	case code <= 143:
		return time.Duration(code+1) * 5 * time.Minute
	case code <= 167:
		return 12*time.Hour + time.Duration(code-143)*30*time.Minute
	case code <= 196:
		return time.Duration(code-166) * day
	}
	return time.Duration(code-192) * 7 * day
}

func validityCode(period time.Duration) (code byte) {
	for code < math.MaxUint8 && validityPeriod(code) < period {
		code++
	}
	return code
}
