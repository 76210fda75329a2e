package msd

import (
	"math"
	"time"
)

// A Timestamp counts seconds since 1970-01-01 UTC.
type Timestamp uint32

// UnknownTimestamp is sent when the time is not known.
const UnknownTimestamp Timestamp = 0

// TimestampOf returns the second of t. The zero time, and any other outside the
// years 1970 to 2106, gives [UnknownTimestamp].
func TimestampOf(t time.Time) Timestamp {
	if s := t.Unix(); s > 0 && s <= math.MaxUint32 {
		return Timestamp(s)
	}
	return UnknownTimestamp
}

// Time returns the time in UTC, and whether it is known.
func (t Timestamp) Time() (time.Time, bool) {
	if t == UnknownTimestamp {
		return time.Time{}, false
	}
	return time.Unix(int64(t), 0).UTC(), true
}

// A Position is a place in milliarcseconds, north and east positive. The zero
// value is a place in the Gulf of Guinea: see [UnknownPosition].
type Position struct{ Lat, Lon int32 }

const (
	masPerDegree      = 3_600_000
	maxLat            = 90 * masPerDegree
	maxLon            = 180 * masPerDegree
	unknownCoordinate = math.MaxInt32
)

// UnknownPosition returns what is sent when the position is not known.
func UnknownPosition() Position { return Position{unknownCoordinate, unknownCoordinate} }

// PositionOf rounds degrees to a position. What is no place on Earth gives
// [UnknownPosition].
func PositionOf(lat, lon float64) Position {
	if math.Abs(lat) <= 90 && math.Abs(lon) <= 180 {
		return Position{int32(math.Round(lat * masPerDegree)), int32(math.Round(lon * masPerDegree))}
	}
	return UnknownPosition()
}

// Known reports whether p is a place on Earth.
func (p Position) Known() bool { return within(p.Lat, maxLat) && within(p.Lon, maxLon) }

func within(v, limit int32) bool { return v >= -limit && v <= limit }

// Degrees returns the position in degrees, and whether it is known.
func (p Position) Degrees() (lat, lon float64, ok bool) {
	if !p.Known() {
		return 0, 0, false
	}
	return float64(p.Lat) / masPerDegree, float64(p.Lon) / masPerDegree, true
}

// A Delta is a step between two positions in units of 100 milliarcseconds, each
// part from [MinDelta] to [MaxDelta].
type Delta struct{ Lat, Lon int16 }

// The limits of a [Delta]: about 1.6 km from north to south.
const (
	MinDelta = -512
	MaxDelta = 511
)

const masPerDelta = 100

// Add returns the position that d leads to. An unknown position stays unknown.
func (p Position) Add(d Delta) Position {
	if !p.Known() {
		return UnknownPosition()
	}
	return Position{
		Lat: min(max(p.Lat+int32(d.Lat)*masPerDelta, -maxLat), maxLat),
		Lon: wrapLon(p.Lon + int32(d.Lon)*masPerDelta),
	}
}

func (p Position) deltaTo(q Position) Delta {
	return Delta{deltaOf(q.Lat - p.Lat), deltaOf(wrapLon(q.Lon - p.Lon))}
}

func deltaOf(mas int32) int16 {
	return int16(min(max(math.Round(float64(mas)/masPerDelta), MinDelta), MaxDelta))
}

// wrapLon takes the short way across the 180th meridian, which runs through Chukotka.
func wrapLon(mas int32) int32 {
	switch {
	case mas > maxLon:
		return mas - 2*maxLon
	case mas < -maxLon:
		return mas + 2*maxLon
	}
	return mas
}

// SetRecent sets N1 and N2 from the first two earlier positions, the latest
// first, up to the first that is unknown. Set Version and Position before.
//
// A step too long for its field is clamped. N2 starts where N1, as sent, ends.
// A step that is not known is left out or, as version 3 must send it, zero.
func (m *Message) SetRecent(earlier ...Position) {
	from := m.Position
	for i, step := range [...]*Optional[Delta]{&m.N1, &m.N2} {
		if i < len(earlier) && from.Known() && earlier[i].Known() {
			*step = Some(from.deltaTo(earlier[i]))
			from = from.Add(step.Value)
		} else {
			*step = Optional[Delta]{Present: m.Version >= Version3}
			from = UnknownPosition()
		}
	}
}

// A Direction is the direction of travel in steps of 2° clockwise from north,
// 0 to 179.
type Direction uint8

// UnknownDirection is sent when the direction is not known.
const UnknownDirection Direction = 255

const directionSteps = 180

// DirectionOf rounds a course in degrees, of any size or sign, to the nearest
// step. NaN and the infinities give [UnknownDirection].
func DirectionOf(course float64) Direction {
	course = math.Mod(course, 360)
	if math.IsNaN(course) {
		return UnknownDirection
	}
	return Direction(int(math.Round((course+360)/2)) % directionSteps)
}

// Degrees returns the course, and whether it is known.
func (d Direction) Degrees() (int, bool) {
	if d >= directionSteps {
		return 0, false
	}
	return 2 * int(d), true
}
