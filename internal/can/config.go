// Package can is the actor of the vehicle's CAN bus. It reads the ignition, the
// crash and rollover signals and the belts, and may ask the radio to be mute.
// No standard fixes their frames, so the configuration maps them.
package can

import (
	"time"

	"go.einride.tech/can"

	"github.com/eravd/eravd/internal/busvalue"
)

// Config is what is on the bus.
type Config struct {
	Signals []Signal
	// Mute, if not nil, is the one frame that the unit sends.
	Mute *Mute
	// Timeout is how long a signal may go without a valid value.
	Timeout time.Duration
}

// The largest identifiers.
const (
	MaxID         = 1<<11 - 1
	MaxExtendedID = 1<<29 - 1
)

// MaxData is the length of the longest frame, in bytes.
const MaxData = can.MaxDataLength

// ID names a frame.
type ID struct {
	Number   uint32
	Extended bool // 29 bits, not 11
}

// ByteOrder is how a field runs over several bytes.
type ByteOrder string

// The byte orders.
const (
	LittleEndian ByteOrder = "little-endian"
	BigEndian    ByteOrder = "big-endian"
)

// Field is some bits of a frame, given as a DBC file does: bit 0 is the lowest
// of the first byte, and Start is the field's lowest bit if it is little-endian
// and its highest if big-endian.
type Field struct {
	Frame         ID
	Start, Length int
	Order         ByteOrder
}

// Bytes returns the length of the shortest frame that holds the field.
func (f Field) Bytes() int {
	first := f.Start
	if f.Order == BigEndian {
		first ^= 7 // counted from each byte's highest bit
	}
	return (first + f.Length + 7) / 8
}

func (f Field) get(data can.Data) uint32 {
	if f.Order == BigEndian {
		return uint32(data.UnsignedBitsBigEndian(uint8(f.Start), uint8(f.Length)))
	}
	return uint32(data.UnsignedBitsLittleEndian(uint8(f.Start), uint8(f.Length)))
}

func (f Field) set(data *can.Data, n uint32) {
	if f.Order == BigEndian {
		data.SetUnsignedBitsBigEndian(uint8(f.Start), uint8(f.Length), uint64(n))
	} else {
		data.SetUnsignedBitsLittleEndian(uint8(f.Start), uint8(f.Length), uint64(n))
	}
}

// Signal is a field that the unit reads.
type Signal struct {
	Field
	busvalue.Meaning
	// OnlyWhenActive marks a frame that the vehicle stops sending, or never
	// sends, while the item is inactive. Its silence is then a level.
	OnlyWhenActive bool
}

// Mute is the frame that asks for radio mute.
type Mute struct {
	Field
	// Data gives the frame's length, and its bits outside the field.
	Data    []byte
	On, Off uint32
	Period  time.Duration
}

func (m *Mute) frame(on bool) can.Frame {
	f := can.Frame{ID: m.Frame.Number, IsExtended: m.Frame.Extended, Length: uint8(len(m.Data))}
	copy(f.Data[:], m.Data)
	if on {
		m.set(&f.Data, m.On)
	} else {
		m.set(&f.Data, m.Off)
	}
	return f
}
