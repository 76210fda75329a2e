package cellular

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// The layouts are those of TS 23.040 9.2, after the service centre field of
// TS 27.005.
const (
	typeMask     = 0x03
	typeSubmit   = 0x01
	typeReport   = 0x02
	noMore       = 0x04
	reportWanted = 0x20
	hasHeader    = 0x40

	international = 0x91
	unknownType   = 0x81
	dcs8Bit       = 0x04

	maxUserData = 140
	maxPartData = maxUserData - 6
	semiOctets  = "0123456789*#"
)

// submit is an SMS-SUBMIT.
type submit struct {
	to           string
	mr, pid, dcs byte
	reportWanted bool
	concat       concat // zero if the message is whole
	data         []byte
}

type concat struct{ ref, total, part int }

// octets is a PDU being read. Past its end it gives zeros and notes the fact.
type octets struct {
	rest  []byte
	short bool
}

func (o *octets) take(n int) []byte {
	if n > len(o.rest) {
		o.rest, o.short = nil, true
		return make([]byte, n)
	}
	taken := o.rest[:n]
	o.rest = o.rest[n:]
	return taken
}

func (o *octets) next() byte { return o.take(1)[0] }

// tpduLength is the length that AT commands give for a PDU.
func tpduLength(pdu []byte) int {
	if len(pdu) == 0 {
		return 0
	}
	return max(0, len(pdu)-1-int(pdu[0]))
}

func parseSubmit(pdu []byte) (*submit, error) {
	o := &octets{rest: pdu}
	centre := o.take(int(o.next()))
	if len(centre) == 1 || len(centre) > 11 {
		return nil, fmt.Errorf("a service centre field of %d octets", len(centre))
	}
	first := o.next()
	if first&typeMask != typeSubmit {
		return nil, fmt.Errorf("message type %d is not SMS-SUBMIT", first&typeMask)
	}
	s := &submit{mr: o.next(), reportWanted: first&reportWanted != 0}
	var err error
	if s.to, err = readAddress(o); err != nil {
		return nil, err
	}
	s.pid, s.dcs = o.next(), o.next()
	o.take([...]int{0, 7, 1, 7}[first>>3&3]) // the validity period
	size := int(o.next())
	if countsSeptets(s.dcs) {
		size = (size*7 + 7) / 8
	}
	if o.short || size != len(o.rest) || size > maxUserData {
		return nil, fmt.Errorf("TP-UDL promises %d octets of at most %d, and %d follow", size, maxUserData, len(o.rest))
	}
	if first&hasHeader != 0 {
		if s.concat, err = readHeader(o); err != nil {
			return nil, err
		}
	}
	s.data = o.rest
	return s, nil
}

// countsSeptets reports whether dcs is uncompressed 7-bit text (TS 23.038 4).
func countsSeptets(dcs byte) bool {
	return dcs&0xAC == 0 || dcs&0xE0 == 0xC0 || dcs&0xF4 == 0xF0
}

func readAddress(o *octets) (string, error) {
	count, kind := int(o.next()), o.next()
	if count == 0 || count > 20 || kind&0x80 == 0 || kind&0x70 == 0x50 {
		return "", fmt.Errorf("a destination of %d digits and type %#x", count, kind)
	}
	var number []byte
	if kind&0x70 == international&0x70 {
		number = append(number, '+')
	}
	packed := o.take((count + 1) / 2)
	for i := range 2 * len(packed) {
		digit := int(packed[i/2] >> (i % 2 * 4) & 0xF)
		if i < count && digit < len(semiOctets) {
			number = append(number, semiOctets[digit])
		} else if i < count || digit != 0xF {
			return "", fmt.Errorf("semi-octet %d of the destination is %X", i+1, digit)
		}
	}
	return string(number), nil
}

func readHeader(o *octets) (concat, error) {
	var c concat
	header := &octets{rest: o.take(int(o.next()))}
	for len(header.rest) > 0 {
		id := header.next()
		switch v := header.take(int(header.next())); {
		case id == 0x00 && len(v) == 3:
			c = concat{int(v[0]), int(v[1]), int(v[2])}
		case id == 0x08 && len(v) == 4:
			c = concat{int(v[0])<<8 | int(v[1]), int(v[2]), int(v[3])}
		case id == 0x00 || id == 0x08:
			return concat{}, fmt.Errorf("a concatenation element of %d octets", len(v))
		default:
			continue
		}
		if c.part == 0 || c.part > c.total {
			return concat{}, fmt.Errorf("part %d of %d", c.part, c.total)
		}
	}
	if o.short || header.short {
		return concat{}, errors.New("the user data header overruns")
	}
	return c, nil
}

// DeliverPDUs returns the SMS-DELIVER PDUs that carry 8-bit data: one, or the
// parts of a concatenated message with the given reference. Pass them to
// [Module.DeliverPDU] to have them come late, twice or out of order.
func DeliverPDUs(from string, sent time.Time, ref byte, data []byte) ([][]byte, error) {
	if !isNumber(from) {
		return nil, fmt.Errorf("sender %q is not a phone number", from)
	}
	if len(data) <= maxUserData {
		return [][]byte{deliverPDU(noMore, from, dcs8Bit, sent, data)}, nil
	}
	total := (len(data) + maxPartData - 1) / maxPartData
	if total > 255 {
		return nil, fmt.Errorf("%d bytes are more than 255 SMS hold", len(data))
	}
	var pdus [][]byte
	for part := range slices.Chunk(data, maxPartData) {
		header := []byte{5, 0x00, 3, ref, byte(total), byte(len(pdus) + 1)}
		pdus = append(pdus, deliverPDU(noMore|hasHeader, from, dcs8Bit, sent, append(header, part...)))
	}
	return pdus, nil
}

func deliverPDU(first byte, from string, dcs byte, sent time.Time, userData []byte) []byte {
	pdu := appendAddress(append(centreField(), first), from)
	pdu = appendTime(append(pdu, 0, dcs), sent)
	return append(append(pdu, byte(len(userData))), userData...)
}

// reportPDU is the status report of a message delivered at once.
func reportPDU(mr byte, to string, at time.Time) []byte {
	pdu := appendAddress(append(centreField(), typeReport|noMore, mr), to)
	return append(appendTime(appendTime(pdu, at), at), 0)
}

func centreField() []byte {
	digits := appendDigits(nil, ServiceCentre[1:])
	return append([]byte{byte(1 + len(digits)), international}, digits...)
}

func addressType(number string) byte {
	if strings.HasPrefix(number, "+") {
		return international
	}
	return unknownType
}

func appendAddress(pdu []byte, number string) []byte {
	digits := strings.TrimPrefix(number, "+")
	return appendDigits(append(pdu, byte(len(digits)), addressType(number)), digits)
}

func appendDigits(pdu []byte, digits string) []byte {
	for pair := range slices.Chunk([]byte(digits), 2) {
		high := 0xF
		if len(pair) == 2 {
			high = strings.IndexByte(semiOctets, pair[1])
		}
		pdu = append(pdu, byte(high<<4|strings.IndexByte(semiOctets, pair[0])))
	}
	return pdu
}

func appendTime(pdu []byte, t time.Time) []byte {
	_, offset := t.Zone()
	quarters := offset / (15 * 60)
	pdu = appendDigits(pdu, fmt.Sprintf("%s%02d", t.Format("060102150405"), max(quarters, -quarters)))
	if quarters < 0 {
		pdu[len(pdu)-1] |= 0x08
	}
	return pdu
}

// isClass0 reports whether an SMS-DELIVER asks to be shown and not stored.
func isClass0(pdu []byte) bool {
	o := &octets{rest: pdu}
	o.take(int(o.next()) + 1)
	o.take((int(o.next())+1)/2 + 2)
	dcs := o.next()
	return !o.short && (dcs&0x93 == 0x10 || dcs&0xF3 == 0xF0)
}
