// Package msd encodes and decodes the Minimum Set of Data, the message in which
// a vehicle tells the emergency service what it is and where (EN 15722,
// GOST R 54620 annex V). It handles versions 1 to 3 and both ERA-GLONASS blocks.
//
//	var buf [msd.MaxSize]byte
//	wire, err := m.AppendBinary(buf[:0])
//
// Encoding into a buffer with room allocates nothing, and neither does decoding.
// Decoding is safe on any input, and lenient: a value that fits its field is
// reported as sent. Encoding is strict. Both fail with a [*FieldError].
//
// One message has several encodings, so forward the bytes themselves, not a
// re-encoded copy. Padding and the CRC belong to the transport.
package msd

import "fmt"

// MaxSize is the most bytes that a message may take.
const MaxSize = 140

// Version is the format version, the first byte of a message.
type Version uint8

// The versions.
const (
	Version1 Version = 1 // EN 15722:2011, GOST R 54620
	Version2 Version = 2 // EN 15722:2015, GOST 33464
	Version3 Version = 3 // EN 15722:2020
)

func (v Version) known() bool { return v >= Version1 && v <= Version3 }

// A Message is one MSD. It holds no pointers: copy it by assignment and
// compare it with ==.
type Message struct {
	Version Version
	// ID is 1 for the first message of a call and grows with each new one.
	ID        uint8
	Automatic bool
	TestCall  bool
	// PositionTrusted says that the position is within 150 m at 95 % confidence.
	PositionTrusted bool
	VehicleType     VehicleType
	VIN             VIN
	Propulsion      Propulsion
	Timestamp       Timestamp
	Position        Position
	Direction       Direction
	// N1 leads from Position to an earlier one, and N2 from there to one earlier
	// still. Version 3 needs both. See [Message.SetRecent].
	N1, N2 Optional[Delta]
	// Passengers counts fastened belts; in version 3, occupants.
	Passengers Optional[uint8]
	// Additional carries the ERA-GLONASS block, or another. See [Message.SetERA].
	Additional Additional
}

// UnknownPassengers is sent for a count that is not known.
const UnknownPassengers uint8 = 255

// Optional is a field that may be left out, as it is in the zero value.
type Optional[T any] struct {
	Value   T
	Present bool
}

// Some returns a field that is present.
func Some[T any](v T) Optional[T] { return Optional[T]{v, true} }

// A FieldError says why a message cannot be encoded or decoded. Its text holds
// neither the VIN nor the position.
type FieldError struct {
	Field  string // the key in the JSON form, such as "n1.lat"; empty for the whole
	Bit    int    // the offset in the bytes being decoded, or else -1
	Reason string
}

func (e *FieldError) Error() string {
	switch {
	case e.Field == "":
		return "msd: " + e.Reason
	case e.Bit < 0:
		return fmt.Sprintf("msd: %s: %s", e.Field, e.Reason)
	}
	return fmt.Sprintf("msd: %s, bit %d: %s", e.Field, e.Bit, e.Reason)
}

func refuse(field, format string, args ...any) error {
	return &FieldError{Field: field, Bit: -1, Reason: fmt.Sprintf(format, args...)}
}
