package sms

import "slices"

// maxUserData is the most octets in one message, its header included.
const maxUserData = 140

// UserData is what a message carries.
type UserData struct {
	DCS    DCS
	Header []Element
	Data   []byte // unless the alphabet is GSM7 or UCS2
	Text   string // if it is
}

// An Element is one item of the user data header (TS 23.040 9.2.3.24).
type Element struct {
	ID   uint8
	Data []byte
}

const (
	elementConcat8  = 0x00
	elementConcat16 = 0x08
)

// A Part places a message within a concatenated one.
type Part struct {
	Reference     uint16
	Total, Number uint8 // Number counts from 1
}

// Part returns the message's place, if it is a part. An element with impossible
// numbers is ignored, and the last of several counts (TS 23.040 9.2.3.24).
func (u UserData) Part() (Part, bool) {
	for _, e := range slices.Backward(u.Header) {
		var p Part
		switch d := e.Data; {
		case e.ID == elementConcat8 && len(d) == 3:
			p = Part{uint16(d[0]), d[1], d[2]}
		case e.ID == elementConcat16 && len(d) == 4:
			p = Part{uint16(d[0])<<8 | uint16(d[1]), d[2], d[3]}
		}
		if p.Number >= 1 && p.Number <= p.Total {
			return p, true
		}
	}
	return Part{}, false
}

// octets returns TP-UD for data that is not text.
func (u UserData) octets() []byte {
	if len(u.Header) == 0 {
		return u.Data
	}
	b := []byte{0}
	for _, e := range u.Header {
		b = append(append(b, e.ID, byte(len(e.Data))), e.Data...)
	}
	b[0] = byte(len(b) - 1)
	return append(b, u.Data...)
}

// userData ignores what follows the data: a SIM pads its records.
func (r *reader) userData(dcs DCS, hasHeader bool) UserData {
	const field = "user data"
	u := UserData{DCS: dcs}
	length := int(r.octet(field))
	size := length
	if dcs.Alphabet() == GSM7 {
		size = (7*length + 7) / 8
	}
	if size > maxUserData {
		r.fail("%s: has %d octets; the most is %d", field, size, maxUserData)
	}
	all := slices.Clone(r.take(field, size))
	body := reader{rest: all, err: r.err}
	if hasHeader {
		u.Header = body.header()
	}
	r.err = body.err

	switch dcs.Alphabet() {
	case GSM7:
		headerBits := 8 * (size - len(body.rest))
		u.Text = gsm7Text(all, (headerBits+6)/7, length)
	case UCS2:
		u.Text = ucs2Text(body.rest)
	default:
		u.Data = body.rest
	}
	return u
}

// header drops a header whose elements do not fill it, and keeps the message,
// as TS 23.040 9.2.3.24 asks.
func (r *reader) header() (elements []Element) {
	const field = "user data header"
	h := reader{rest: r.take(field, int(r.octet(field)))}
	for len(h.rest) > 0 {
		id := h.octet(field)
		elements = append(elements, Element{id, h.take(field, int(h.octet(field)))})
	}
	if h.err != nil {
		return nil
	}
	return elements
}
