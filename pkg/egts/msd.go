package egts

import (
	"math/bits"

	"github.com/eravd/eravd/pkg/msd"
)

// MSDFormat says how the bytes of a [RawMSD] are coded.
type MSDFormat uint8

// The formats.
const (
	MSDFormatUnknown MSDFormat = 0
	MSDFormatPER     MSDFormat = 1 // as package msd writes it
)

// RawMSD carries an encoded MSD. With up to 116 bytes of it, a packet that holds
// nothing else fits in one SMS.
type RawMSD struct {
	Format MSDFormat
	Data   []byte
}

const maxRawMSD = 1024

// NewRawMSD returns the subrecord for what package msd encoded, without padding.
func NewRawMSD(encoded []byte) *RawMSD { return &RawMSD{MSDFormatPER, encoded} }

func (*RawMSD) kind() kind { return kindRawMSD }

func (s *RawMSD) read(r *reader) Subrecord {
	s.Format, s.Data = MSDFormat(r.u8()), r.rest()
	r.bad = r.bad || len(s.Data) > maxRawMSD
	return s
}

func (s *RawMSD) appendData(b []byte) ([]byte, error) {
	w := writer{buf: append(b, uint8(s.Format))}
	w.atMost("the MSD's length", len(s.Data), maxRawMSD)
	return append(w.buf, s.Data...), w.err
}

// MSDData is the MSD as fixed fields, subrecord 50, which GOST 33465 dropped.
// Its values are as on the wire, where -1 stands for an unknown coordinate or
// step. [NewMSDData] and [MSDData.Message] convert them.
type MSDData struct {
	Version                        uint8 // always 1
	ID                             uint8
	VehicleType                    msd.VehicleType
	Untrusted, TestCall, Automatic bool
	Reserved                       uint8
	VIN                            Text
	Propulsion                     msd.Propulsion
	Timestamp                      msd.Timestamp
	Lat, Lon                       int32 // milliarcseconds
	Direction                      msd.Direction

	// The rest is optional. A field that is sent makes those before it go as unknown.
	Recent     [4]Optional[int16] // N1's latitude and longitude, then N2's
	Passengers Optional[uint8]
	Additional []byte // up to 56 bytes
}

const (
	controlAutomatic = 0x01
	controlTestCall  = 0x02
	controlUntrusted = 0x04
	controlTypeShift = 3
	controlReserved  = 0x80

	allOnes          = -1
	maxMSDAdditional = 56
)

// NewMSDData converts a message. What the subrecord cannot say is left out: the
// vehicle types and the energy store of later versions, the OID, and additional
// data of more than 56 bytes. A true -1 becomes 0, one unit away.
func NewMSDData(m msd.Message) *MSDData {
	s := &MSDData{
		Version: 1, ID: m.ID, Untrusted: !m.PositionTrusted, TestCall: m.TestCall, Automatic: m.Automatic,
		VIN: Text(m.VIN.String()), Propulsion: m.Propulsion &^ msd.OtherPropulsion, Timestamp: m.Timestamp,
		Lat: allOnes, Lon: allOnes, Direction: m.Direction, Passengers: m.Passengers,
	}
	if m.VehicleType.Check(msd.Version1) == nil {
		s.VehicleType = m.VehicleType
	}
	if m.Position.Known() {
		s.Lat, s.Lon = known(m.Position.Lat), known(m.Position.Lon)
	}
	for i, step := range [...]Optional[msd.Delta]{m.N1, m.N2} {
		if step.Present {
			s.Recent[2*i], s.Recent[2*i+1] = Some(known(step.Value.Lat)), Some(known(step.Value.Lon))
		}
	}
	if data := m.Additional.Data(); len(data) <= maxMSDAdditional {
		s.Additional = data
	}
	return s
}

// known keeps a value from reading as unknown.
func known[T int16 | int32](v T) T {
	if v == allOnes {
		return 0
	}
	return v
}

// Message converts the subrecord to a message of version 1. A malformed VIN
// becomes the unknown one. Additional data is left out, as it has no OID.
func (s *MSDData) Message() msd.Message {
	m := msd.Message{
		Version: msd.Version1, ID: s.ID, Automatic: s.Automatic, TestCall: s.TestCall, PositionTrusted: !s.Untrusted,
		Propulsion: s.Propulsion & (msd.OtherPropulsion - 1), Timestamp: s.Timestamp,
		Position: msd.UnknownPosition(), Direction: s.Direction,
		N1: delta(s.Recent[0], s.Recent[1]), N2: delta(s.Recent[2], s.Recent[3]), Passengers: s.Passengers,
	}
	m.VIN, _ = msd.ParseVIN(s.VIN.String())
	if s.VehicleType.Check(msd.Version1) == nil {
		m.VehicleType = s.VehicleType
	}
	if s.Lat != allOnes && s.Lon != allOnes {
		m.Position = msd.Position{Lat: s.Lat, Lon: s.Lon}
	}
	return m
}

func delta(lat, lon Optional[int16]) Optional[msd.Delta] {
	if !lat.Present || !lon.Present || lat.Value == allOnes || lon.Value == allOnes {
		return Optional[msd.Delta]{}
	}
	return Some(msd.Delta{Lat: lat.Value, Lon: lon.Value})
}

func (*MSDData) kind() kind { return kindMSDData }

// read swaps the bytes of each number: this subrecord alone is big-endian.
func (s *MSDData) read(r *reader) Subrecord {
	s.Version, s.ID = r.u8(), r.u8()
	control := r.u8()
	s.VehicleType, s.Reserved = msd.VehicleType(control>>controlTypeShift&nibble), control&controlReserved
	s.Untrusted, s.TestCall, s.Automatic = control&controlUntrusted != 0, control&controlTestCall != 0, control&controlAutomatic != 0
	s.VIN, s.Propulsion = r.padded(vinSize), msd.Propulsion(r.u8())
	s.Timestamp = msd.Timestamp(bits.ReverseBytes32(r.u32()))
	s.Lat, s.Lon = int32(bits.ReverseBytes32(r.u32())), int32(bits.ReverseBytes32(r.u32()))
	s.Direction = msd.Direction(r.u8())
	for i := range s.Recent {
		if r.left() < 2 {
			return s
		}
		s.Recent[i] = Some(int16(bits.ReverseBytes16(r.u16())))
	}
	if r.left() > 0 {
		s.Passengers = Some(r.u8())
		s.Additional = r.take(min(r.left(), maxMSDAdditional))
	}
	return s
}

func (s *MSDData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: append(b, s.Version, s.ID)}
	w.u8(w.reserved(s.Reserved, controlReserved) | w.narrow("the vehicle type", uint8(s.VehicleType), nibble)<<controlTypeShift |
		flag(s.Untrusted, controlUntrusted) | flag(s.TestCall, controlTestCall) | flag(s.Automatic, controlAutomatic))
	w.padded("the VIN's length", s.VIN, vinSize)
	w.u8(uint8(s.Propulsion))
	for _, v := range [...]uint32{uint32(s.Timestamp), uint32(s.Lat), uint32(s.Lon)} {
		w.buf = be.AppendUint32(w.buf, v)
	}
	w.u8(uint8(s.Direction))
	s.writeOptional(&w)
	return w.buf, w.err
}

// writeOptional writes every optional field, then cuts after the last that is present.
func (s *MSDData) writeOptional(w *writer) {
	end := len(w.buf)
	for _, step := range s.Recent {
		if w.buf = be.AppendUint16(w.buf, uint16(valueOr(step, allOnes))); step.Present {
			end = len(w.buf)
		}
	}
	w.u8(valueOr(s.Passengers, msd.UnknownPassengers))
	w.atMost("the additional data's length", len(s.Additional), maxMSDAdditional)
	w.bytes(s.Additional)
	if !s.Passengers.Present && len(s.Additional) == 0 {
		w.buf = w.buf[:end]
	}
}

func valueOr[T any](field Optional[T], unknown T) T {
	if field.Present {
		return field.Value
	}
	return unknown
}
