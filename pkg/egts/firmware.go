package egts

import (
	"errors"
	"fmt"
)

// ObjectType says what a firmware object holds.
type ObjectType uint8

// The kinds of object.
const (
	ObjectSoftware      ObjectType = 0
	ObjectConfiguration ObjectType = 1
)

// Target says which device a firmware object is for.
type Target uint8

// The targets.
const (
	TargetPeripheral Target = 0
	TargetUnit       Target = 1
)

// An ObjectHeader (ODH) stands before an object's data.
type ObjectHeader struct {
	Type      ObjectType
	Target    Target
	Reserved  uint8
	Component uint8 // CMI
	Version   Version
	Checksum  uint16 // WOS: the [Checksum] of all the data, without this header
	Name      Text   // up to 64 characters of the sender's choice: never use it as a path
}

const (
	objectFieldMask = 0x03
	objectReserved  = 0xf0
	maxFileName     = 64
)

// CutObjectHeader splits the Data of an object's first [PartData].
func CutObjectHeader(data []byte) (h ObjectHeader, rest []byte, err error) {
	r := reader{data: data}
	if h.read(&r); r.bad {
		return ObjectHeader{}, nil, errors.New("egts: the object header is cut short, or its name has more than 64 characters")
	}
	return h, r.rest(), nil
}

// AppendBinary appends the header to b, to start the Data of a first [PartData].
func (h ObjectHeader) AppendBinary(b []byte) ([]byte, error) {
	w := writer{buf: b}
	if h.write(&w); w.err != nil {
		return b, fmt.Errorf("egts: %w", w.err)
	}
	return w.buf, nil
}

func (h *ObjectHeader) read(r *reader) {
	flags := r.u8()
	h.Type, h.Target, h.Reserved = ObjectType(flags>>2&objectFieldMask), Target(flags&objectFieldMask), flags&objectReserved
	h.Component, h.Version, h.Checksum = r.u8(), Version(r.u16()), r.u16()
	h.Name = r.terminated(maxFileName)
}

func (h *ObjectHeader) write(w *writer) {
	w.u8(w.reserved(h.Reserved, objectReserved) |
		w.narrow("the object type", uint8(h.Type), objectFieldMask)<<2 | w.narrow("the target", uint8(h.Target), objectFieldMask))
	w.u8(h.Component)
	w.u16(uint16(h.Version))
	w.u16(h.Checksum)
	w.terminated("the file name's length", h.Name, maxFileName)
}

// PartData is one part of an object. The Data of the first starts with an
// [ObjectHeader]. The standard counts parts from 1 and some platforms from 0,
// so only their receiver knows which is the first: see [CutObjectHeader].
type PartData struct {
	Object, Number, Total uint16 // ID, PN, EPQ
	Data                  []byte
}

func (*PartData) kind() kind { return kindPartData }

func (s *PartData) read(r *reader) Subrecord {
	s.Object, s.Number, s.Total, s.Data = r.u16(), r.u16(), r.u16(), r.rest()
	return s
}

func (s *PartData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.u16(s.Object)
	w.u16(s.Number)
	w.u16(s.Total)
	return append(w.buf, s.Data...), nil
}

// FullData is a whole object.
type FullData struct {
	Header ObjectHeader
	Data   []byte
}

func (*FullData) kind() kind { return kindFullData }

func (s *FullData) read(r *reader) Subrecord {
	s.Header.read(r)
	s.Data = r.rest()
	return s
}

func (s *FullData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	s.Header.write(&w)
	return append(w.buf, s.Data...), w.err
}
