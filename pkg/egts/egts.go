// Package egts encodes and decodes the ERA-GLONASS Telematics Standard
// (GOST R 54619, GOST 33465): transport packets, their records, and every
// subrecord of the services AUTH, COMMANDS, FIRMWARE and ECALL.
//
//	record := egts.FromUnit(egts.ServiceECall, 1, egts.NewRawMSD(msd))
//	wire, err := egts.NewPacket(1, record).MarshalBinary()
//
// Other subrecords pass through as [*Raw], and so do reserved bits, so a decoded
// packet encodes back to the same bytes. Only bytes after the last field of a
// known subrecord are dropped.
//
// Decoding is safe on any input, and its result points into the input. Neither
// a reused [Decoder] nor [Packet.AppendBinary] into a buffer with room allocates.
//
// Sessions, resending and the assembly of firmware are left to the caller.
package egts

import (
	"math"
	"strconv"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

// Optional is a field that may be left out, as it is in the zero value.
type Optional[T any] = msd.Optional[T]

// Some returns a field that is present.
func Some[T any](v T) Optional[T] { return msd.Some(v) }

// Time counts seconds since 2010-01-01 UTC. Peers send 0 when it is unknown.
type Time uint32

const epochUnix = 1_262_304_000

// TimeOf returns the second of t, or 0 outside the years 2010 to 2146.
func TimeOf(t time.Time) Time {
	if s := t.Unix() - epochUnix; s > 0 && s <= math.MaxUint32 {
		return Time(s)
	}
	return 0
}

// Time returns the time in UTC, and whether it is known.
func (t Time) Time() (time.Time, bool) {
	if t == 0 {
		return time.Time{}, false
	}
	return time.Unix(epochUnix+int64(t), 0).UTC(), true
}

// Version is the version of hardware or software. The major number is its high byte.
type Version uint16

func (v Version) String() string { return strconv.Itoa(int(v>>8)) + "." + strconv.Itoa(int(v&0xff)) }

// Priority runs from 0, the highest, to 3.
type Priority uint8

func nameOf[T ~uint8](names map[T]string, v T) string {
	if name, ok := names[v]; ok {
		return name
	}
	return strconv.Itoa(int(v))
}
