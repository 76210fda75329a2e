package msd

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// maxAdditional is the room for OID and data beside the shortest version 1 fields.
const maxAdditional = 107

// Additional is a message's optional additional data: bytes, and a relative
// object identifier that names their format. The zero value is none.
type Additional struct {
	present           bool
	oidSize, dataSize uint8
	buf               [maxAdditional]byte // the OID as on the wire, the data, zeros
}

// NewAdditional returns a copy of data under an OID of dotted arcs, such as
// "8.1". The empty OID can be held, as a decoder may meet it, but not encoded.
func NewAdditional(oid string, data []byte) (Additional, error) {
	var wire []byte
	if oid != "" {
		for arc := range strings.SplitSeq(oid, ".") {
			n, err := strconv.ParseUint(arc, 10, 32)
			if err != nil {
				return Additional{}, refuse("additional.oid", "has the arc %.16q; use numbers below 2^32 with dots between, such as 1.4.1", arc)
			}
			wire = appendArc(wire, uint32(n))
		}
	}
	if size := len(wire) + len(data); size > maxAdditional {
		return Additional{}, refuse("additional.data", "takes %d bytes with its OID; no message has room for more than %d", size, maxAdditional)
	}
	var a Additional
	a.set(wire, data)
	return a, nil
}

func (a *Additional) set(oid, data []byte) {
	*a = Additional{present: true, oidSize: uint8(len(oid)), dataSize: uint8(len(data))}
	copy(a.oid(), oid)
	copy(a.data(), data)
}

func (a *Additional) oid() []byte  { return a.buf[:a.oidSize] }
func (a *Additional) data() []byte { return a.buf[a.oidSize:][:a.dataSize] }

// Present reports whether there is additional data.
func (a Additional) Present() bool { return a.present }

// Data returns a copy of the bytes.
func (a Additional) Data() []byte { return slices.Clone(a.data()) }

// OID returns the dotted arcs. It is empty if the sender's was unreadable.
func (a Additional) OID() string {
	var arcs []string
	for rest := a.oid(); len(rest) > 0; {
		var arc uint32
		arc, rest, _ = cutArc(rest)
		arcs = append(arcs, strconv.FormatUint(uint64(arc), 10))
	}
	return strings.Join(arcs, ".")
}

// An arc is written in base 128, with the top bit set in all bytes but the last.
// A relative OID does not fold its first two arcs into one (X.690 8.20).
func appendArc(b []byte, arc uint32) []byte {
	for shift := (bits.Len32(arc) - 1) / 7 * 7; shift > 0; shift -= 7 {
		b = append(b, byte(arc>>shift)|0x80)
	}
	return append(b, byte(arc)&0x7f)
}

func cutArc(b []byte) (arc uint32, rest []byte, ok bool) {
	for i, digit := range b {
		if arc > math.MaxUint32>>7 {
			break
		}
		arc = arc<<7 | uint32(digit&0x7f)
		if digit < 0x80 {
			return arc, b[i+1:], true
		}
	}
	return 0, nil, false
}

// shortestOID rewrites an OID in place without leading zero digits. One that
// cannot be read becomes empty: it must not cost the operator the position.
func shortestOID(oid []byte) []byte {
	short := oid[:0]
	for len(oid) > 0 {
		arc, rest, ok := cutArc(oid)
		if !ok {
			return nil
		}
		short, oid = appendArc(short, arc), rest
	}
	return short
}

func (r *reader) additional(a *Additional) {
	var buf [MaxSize]byte
	oid := buf[:r.bytes("additional.oid", buf[:])]
	data := buf[len(oid):]
	data = data[:r.bytes("additional.data", data)]
	a.set(shortestOID(oid), data)
}
