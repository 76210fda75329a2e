package psap

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// maxPieces is the most SMS of one packet to a unit (GOST 33465).
const maxPieces = 10

var phoneNumber = regexp.MustCompile(`^\+?[0-9]{1,20}$`)

// SubmitPDUs returns the SMS-SUBMIT PDUs (3GPP TS 23.040) with which a modem sends
// a packet. Each starts with one zero byte for the SIM's service centre, which the
// length for AT+CMGS leaves out. The pieces of a long packet share ref.
func SubmitPDUs(to string, ref byte, packet []byte) ([][]byte, error) {
	const submit, hasHeader, eightBit, whole, piece = 0x01, 0x40, 0x04, 140, 134
	to = strings.NewReplacer(" ", "", "-", "", "(", "", ")", "").Replace(to)
	if !phoneNumber.MatchString(to) {
		return nil, fmt.Errorf("%q is not a phone number of up to 20 digits", to)
	}
	pdu := func(first byte, userData []byte) []byte {
		return slices.Concat([]byte{0, first, 0}, address(to), []byte{0, eightBit, byte(len(userData))}, userData)
	}
	if len(packet) <= whole {
		return [][]byte{pdu(submit, packet)}, nil
	}
	total := (len(packet) + piece - 1) / piece
	if total > maxPieces {
		return nil, fmt.Errorf("the packet has %d bytes; a unit takes %d by SMS", len(packet), maxPieces*piece)
	}
	var pdus [][]byte
	for data := range slices.Chunk(packet, piece) {
		pdus = append(pdus, pdu(submit|hasHeader, append([]byte{5, 0, 3, ref, byte(total), byte(len(pdus) + 1)}, data...)))
	}
	return pdus, nil
}

func address(number string) []byte {
	digits, international := strings.CutPrefix(number, "+")
	field := []byte{byte(len(digits)), 0x81}
	if international {
		field[1] = 0x91
	}
	for pair := range slices.Chunk([]byte(digits), 2) {
		high := byte(0xF)
		if len(pair) == 2 {
			high = pair[1] - '0'
		}
		field = append(field, high<<4|(pair[0]-'0'))
	}
	return field
}
