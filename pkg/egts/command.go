package egts

import (
	"iter"
	"math"
	"strings"
)

// CommandData is a command, a text message, or the answer to either.
type CommandData struct {
	Type    CommandType
	Outcome Outcome // of an answer
	// ID and Sender (CID and SID) are repeated by the answer. Platforms give
	// unrelated commands the same ID, so it alone does not show a repeat.
	ID, Sender uint32
	Charset    Optional[Charset]
	AuthCode   Optional[[]byte] // up to 255 bytes
	Reserved   uint8

	// Module and Code belong to TypeCommand, and to TypeConfirmation unless it is Bare.
	Module uint16 // ADR; 0 is the unit itself
	Code   Code
	// Action and SizeLog2, the room for ActionAdd, belong to TypeCommand.
	Action   Action
	SizeLog2 uint8
	// Bare says that a TypeConfirmation has no Module, Code or Data.
	Bare bool

	// Data is the argument or the value; in the other types, all that follows AuthCode.
	Data []byte
}

// Commands yields each subrecord of TypeCommand in the packet, with its record.
func (p *Packet) Commands() iter.Seq2[*Record, *CommandData] {
	return func(yield func(*Record, *CommandData) bool) {
		for i := range p.Records {
			for _, s := range p.Records[i].Subrecords {
				if c, ok := s.(*CommandData); ok && c.Type == TypeCommand && !yield(&p.Records[i], c) {
					return
				}
			}
		}
	}
}

// Confirm returns the answer to c that says only how it went.
func (c *CommandData) Confirm(outcome Outcome) *CommandData {
	return &CommandData{Type: TypeConfirmation, Outcome: outcome, ID: c.ID, Sender: c.Sender, Bare: true}
}

// Answer returns the answer to c that carries a value: a [Text], or the result
// of [IntData] or [BoolData].
func (c *CommandData) Answer(value []byte) *CommandData {
	return &CommandData{Type: TypeConfirmation, ID: c.ID, Sender: c.Sender, Module: c.Module, Code: c.Code, Data: value}
}

// Runs reports whether c orders its Code to be run. Platforms also ask for the
// profile and the track with ActionRead.
func (c *CommandData) Runs() bool {
	fetches := c.Code == CodeAccelRequest || c.Code == CodeTrackRequest
	return c.Type == TypeCommand && (c.Action == ActionRun || c.Action == ActionRead && fetches)
}

// IntData returns the Data for a value of type INT.
func IntData(v int32) []byte { return le.AppendUint32(nil, uint32(v)) }

// BoolData returns the Data for a value of type BOOLEAN.
func BoolData(v bool) []byte { return []byte{flag(v, 1)} }

// Int reads Data as an INT, and reports whether it is one.
func (c *CommandData) Int() (int32, bool) {
	if len(c.Data) != 4 {
		return 0, false
	}
	return int32(le.Uint32(c.Data)), true
}

// Bool reads Data as a BOOLEAN, and reports whether it is one: a byte of 0 or 1.
func (c *CommandData) Bool() (value, ok bool) {
	if len(c.Data) != 1 || c.Data[0] > 1 {
		return false, false
	}
	return c.Data[0] == 1, true
}

// Text reads Data as a STRING in the command's character set, without any
// terminator. It reports false for binary data and for JIS.
func (c *CommandData) Text() (string, bool) {
	charset := CharsetCP1251
	if c.Charset.Present {
		charset = c.Charset.Value
	}
	enc := charset.encoding()
	if enc == nil {
		return "", false
	}
	text, err := enc.NewDecoder().Bytes(c.Data)
	return strings.TrimRight(string(text), "\x00"), err == nil
}

// ECallRequest reads the Data of [CodeECallRequest], and reports whether it is
// well formed. GOST R 54619 sends none, which is taken as a manual call.
func (c *CommandData) ECallRequest() (automatic, ok bool) {
	if len(c.Data) == 0 {
		return false, true
	}
	return c.Bool()
}

// Transport is the way by which an MSD is wanted.
type Transport uint8

// The ways.
const (
	TransportAny Transport = 0
	TransportSMS Transport = 2
)

// MSDRequest reads the Data of [CodeMSDRequest], and reports whether it is well
// formed. The ID 0 asks for a new MSD. GOST R 54619 sends no data, which gives zeros.
func (c *CommandData) MSDRequest() (id int32, via Transport, ok bool) {
	r := reader{data: c.Data}
	if id, via = int32(r.u32()), Transport(r.u8()); r.bad {
		return 0, TransportAny, len(c.Data) == 0
	}
	return id, via, true
}

const (
	hasCharset      = 0x01
	hasAuthCode     = 0x02
	commandReserved = 0xfc
	nibble          = 0x0f
)

func (*CommandData) kind() kind { return kindCommandData }

func (c *CommandData) read(r *reader) Subrecord {
	types := r.u8()
	c.Type, c.Outcome = CommandType(types>>4), Outcome(types&nibble)
	c.ID, c.Sender = r.u32(), r.u32()
	flags := r.u8()
	c.Reserved = flags & commandReserved
	if flags&hasCharset != 0 {
		c.Charset = Some(Charset(r.u8()))
	}
	if flags&hasAuthCode != 0 {
		c.AuthCode = Some(r.take(int(r.u8())))
	}
	switch {
	case c.Type == TypeCommand:
		c.Module = r.u16()
		action := r.u8()
		c.SizeLog2, c.Action, c.Code = action>>4, Action(action&nibble), Code(r.u16())
	case c.Type == TypeConfirmation && r.left() == 0:
		c.Bare = true
	case c.Type == TypeConfirmation:
		c.Module, c.Code = r.u16(), Code(r.u16())
	}
	c.Data = r.rest()
	return c
}

func (c *CommandData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.u8(w.narrow("the command type", uint8(c.Type), nibble)<<4 | w.narrow("the outcome", uint8(c.Outcome), nibble))
	w.u32(c.ID)
	w.u32(c.Sender)
	w.u8(flag(c.Charset.Present, hasCharset) | flag(c.AuthCode.Present, hasAuthCode) | w.reserved(c.Reserved, commandReserved))
	if c.Charset.Present {
		w.u8(uint8(c.Charset.Value))
	}
	if code := c.AuthCode.Value; c.AuthCode.Present {
		w.atMost("the authorisation code's length", len(code), math.MaxUint8)
		w.u8(uint8(len(code)))
		w.bytes(code)
	}
	switch {
	case c.Bare && (c.Type != TypeConfirmation || len(c.Data) > 0):
		w.fail("only a confirmation without data can be bare")
	case c.Type == TypeCommand:
		w.u16(c.Module)
		w.u8(w.narrow("the size", c.SizeLog2, nibble)<<4 | w.narrow("the action", uint8(c.Action), nibble))
		w.u16(uint16(c.Code))
	case c.Type == TypeConfirmation && !c.Bare:
		w.u16(c.Module)
		w.u16(uint16(c.Code))
	}
	w.bytes(c.Data)
	return w.buf, w.err
}
