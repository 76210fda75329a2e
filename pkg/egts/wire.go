package egts

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

var le, be = binary.LittleEndian, binary.BigEndian

// A reader takes fields from data. One that is not there reads as zero and sets bad.
type reader struct {
	data []byte
	pos  int
	bad  bool
}

func (r *reader) left() int { return len(r.data) - r.pos }

func (r *reader) take(n int) []byte {
	if n > r.left() {
		r.bad = true
		return nil
	}
	r.pos += n
	return r.data[r.pos-n : r.pos : r.pos]
}

func (r *reader) rest() []byte { return r.take(r.left()) }

func (r *reader) u8() uint8 {
	if b := r.take(1); b != nil {
		return b[0]
	}
	return 0
}

func (r *reader) u16() uint16 {
	if b := r.take(2); b != nil {
		return le.Uint16(b)
	}
	return 0
}

func (r *reader) u32() uint32 {
	if b := r.take(4); b != nil {
		return le.Uint32(b)
	}
	return 0
}

// padded reads a string of a fixed size, without the zeros that fill it.
func (r *reader) padded(size int) Text {
	text := r.take(size)
	for len(text) > 0 && text[len(text)-1] == 0 {
		text = text[:len(text)-1]
	}
	return text[:len(text):len(text)]
}

// terminated reads up to limit bytes and the zero that ends them.
func (r *reader) terminated(limit int) Text {
	n := bytes.IndexByte(r.data[r.pos:], 0)
	if n < 0 || n > limit {
		r.bad = true
		return nil
	}
	return r.take(n + 1)[:n:n]
}

// A writer appends fields to buf, and keeps the first complaint.
type writer struct {
	buf []byte
	err error
}

func (w *writer) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

func (w *writer) u8(v uint8)     { w.buf = append(w.buf, v) }
func (w *writer) u16(v uint16)   { w.buf = le.AppendUint16(w.buf, v) }
func (w *writer) u32(v uint32)   { w.buf = le.AppendUint32(w.buf, v) }
func (w *writer) bytes(v []byte) { w.buf = append(w.buf, v...) }

// atMost complains of a value or a size above its limit.
func (w *writer) atMost(field string, v, limit int) {
	if v > limit {
		w.tooLarge(field, v, limit)
	}
}

// tooLarge stands apart so that atMost is inlined.
//
//go:noinline
func (w *writer) tooLarge(field string, v, limit int) {
	w.fail("%s is %d; the most is %d", field, v, limit)
}

// narrow returns v for a field of a few bits, and complains if it does not fit.
func (w *writer) narrow(field string, v, limit uint8) uint8 {
	w.atMost(field, int(v), int(limit))
	return v
}

// reserved returns the reserved bits of a flag byte, which must lie within mask.
func (w *writer) reserved(bits, mask uint8) uint8 {
	if bits&^mask != 0 {
		w.fail("the reserved bits are %#02x, outside %#02x", bits, mask)
	}
	return bits
}

func (w *writer) padded(field string, text Text, size int) {
	w.atMost(field, len(text), size)
	w.bytes(text)
	for range size - len(text) {
		w.u8(0)
	}
}

func (w *writer) terminated(field string, text Text, limit int) {
	w.atMost(field, len(text), limit)
	if bytes.IndexByte(text, 0) >= 0 {
		w.fail("%s ends early, at a zero byte", field)
	}
	w.bytes(text)
	w.u8(0)
}

// flag returns bit if set, or else 0.
func flag(set bool, bit uint8) uint8 {
	if set {
		return bit
	}
	return 0
}
