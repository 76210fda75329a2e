package msd

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

// This file holds what the MSD uses of unaligned PER (ITU-T X.691). Reader and
// writer move 64 bits at a time, so their buffers end in a spare word.

const wordSize = 8

// A reader takes bits from a copy of its input. After a failure it reads zeros.
type reader struct {
	buf      [MaxSize + wordSize]byte
	pos, end uint // in bits
	err      error
}

func (r *reader) load(data []byte) { r.end = 8 * uint(copy(r.buf[:MaxSize], data)) }

func (r *reader) fail(field string, bit uint, format string, args ...any) {
	if r.err == nil {
		r.err = &FieldError{Field: field, Bit: int(bit), Reason: fmt.Sprintf(format, args...)}
	}
	r.end = 0
}

// cutShort stands apart to keep its formatting out of the hot path.
//
//go:noinline
func (r *reader) cutShort(field string) {
	r.fail(field, r.pos, "the message ends after %d bytes", r.end/8)
}

// bits reads up to 56 bits.
func (r *reader) bits(field string, n uint) uint64 {
	if r.pos+n > r.end {
		r.cutShort(field)
		return 0
	}
	v := binary.BigEndian.Uint64(r.buf[r.pos/8:]) << (r.pos % 8) >> (64 - n)
	r.pos += n
	return v
}

func (r *reader) flag(field string) bool { return r.bits(field, 1) != 0 }

// length reads a length determinant (X.691 11.9).
func (r *reader) length(field string) uint {
	first := uint(r.bits(field, 8))
	switch first >> 6 {
	case 0b10:
		return first&0x3f<<8 | uint(r.bits(field, 8))
	case 0b11:
		r.fail(field, r.pos-8, "the length is 16384 or more, and a message has at most %d bytes", MaxSize)
		return 0
	}
	return first
}

// byteCount reads the length of a byte string, and sees that the bytes are there.
func (r *reader) byteCount(field string) uint {
	start := r.pos
	n := r.length(field)
	if r.pos+8*n > r.end {
		r.fail(field, start, "the length is %d but %d bytes remain", n, (r.end-r.pos)/8)
		return 0
	}
	return n
}

// bytes reads a byte string into dst and returns its length.
func (r *reader) bytes(field string, dst []byte) uint {
	n := r.byteCount(field)
	for i := range dst[:n] {
		at := r.pos/8 + uint(i)
		dst[i] = r.buf[at]<<(r.pos%8) | r.buf[at+1]>>(8-r.pos%8)
	}
	r.pos += 8 * n
	return n
}

func (r *reader) skipBytes(field string) {
	n := r.byteCount(field)
	r.pos += 8 * n
}

// skipAdditions steps over the fields of a later edition (X.691 19.7 to 19.9).
func (r *reader) skipAdditions(field string) {
	var count uint
	if r.flag(field) {
		count = r.length(field)
	} else {
		count = uint(r.bits(field, 6)) + 1
	}
	present := 0
	for ; count > 0 && r.err == nil; count-- {
		present += int(r.bits(field, 1))
	}
	for range present {
		r.skipBytes(field)
	}
}

// flags reads a sequence of n optional booleans. The first is bit 0 of the results.
func (r *reader) flags(field string, n uint) (yes, no uint32) {
	present := bits.Reverse32(uint32(r.bits(field, n))) >> (32 - n)
	count := uint(bits.OnesCount32(present))
	values := r.bits(field, count)
	for left := present; left != 0; left &= left - 1 {
		count--
		yes |= left & -left * uint32(values>>count&1)
	}
	return yes, present &^ yes
}

// A writer has room for every field at its longest, which is more than MaxSize.
type writer struct {
	buf     [maxAdditional + 48 + wordSize]byte
	pos     uint   // in bits
	pending uint64 // the latest bits written
}

// bits writes v, which must fit in n bits, up to 56.
func (w *writer) bits(v uint64, n uint) {
	w.pending = w.pending<<n | v
	binary.BigEndian.PutUint64(w.buf[w.pos/8:], w.pending<<(64-w.pos%8-n))
	w.pos += n
}

func (w *writer) flag(set bool) {
	var v uint64
	if set {
		v = 1
	}
	w.bits(v, 1)
}

// noExtension writes an extension bit. Deployed decoders refuse a 1.
func (w *writer) noExtension() { w.bits(0, 1) }

// bytes writes a byte string of less than 128 bytes.
func (w *writer) bytes(data []byte) {
	w.bits(uint64(len(data)), 8)
	for _, b := range data {
		w.bits(uint64(b), 8)
	}
}

// flags writes a sequence of n optional booleans, from bit 0 on.
func (w *writer) flags(yes, no uint32, n uint) {
	present := yes | no
	out := uint64(bits.Reverse32(present) >> (32 - n))
	for left := present; left != 0; left &= left - 1 {
		out = out<<1 | uint64(yes>>bits.TrailingZeros32(left)&1)
		n++
	}
	w.bits(out, n)
}

// written returns the bits so far, filled to a whole byte with zeros.
func (w *writer) written() []byte { return w.buf[:(w.pos+7)/8] }
