package gnss

import (
	"math"
	"strings"

	"github.com/eravd/eravd/internal/core"
)

// datum is what a DTM sentence says of the positions around it. The zero value
// is WGS-84.
type datum struct {
	// offset is the position as sent less that in the reference datum.
	offset  position
	pz90    bool // the reference datum is PZ-90.11
	unknown bool
}

func parseDTM(f fields) sentence {
	const largest = 60 // minutes; no datum is a degree off
	north, east := signed(decimal(f[3], largest), f[4], "N", "S"), signed(decimal(f[5], largest), f[6], "E", "W")
	local, reference := strings.ToUpper(f[1]), strings.ToUpper(f[8])
	var d datum
	switch {
	case local == "":
		return sentence{}
	case local == "W84":
	case local == "P90":
		d.pz90 = true
	case !north.ok || !east.ok || (reference != "W84" && reference != "P90"):
		d.unknown = true
	case north.value == 0 && east.value == 0 && local != "999":
		d.unknown = true // a named datum, such as SK-42, whose offsets were not filled in
	default:
		d.offset, d.pz90 = position{core.Degrees(north.value / 60), core.Degrees(east.value / 60)}, reference == "P90"
	}
	return sentence{kind: dtm, datum: d}
}

// toWGS84 returns p as it is, and false, if the datum is unknown.
func (d datum) toWGS84(p position) (position, bool) {
	if d.offset != (position{}) {
		p.latitude = max(-90, min(p.latitude-d.offset.latitude, 90))
		p.longitude = core.Degrees(math.Remainder(float64(p.longitude-d.offset.longitude), 360))
	}
	if d.pz90 {
		p = wgs84.position(shift(pz90.point(p), 1))
	}
	return p, !d.unknown
}

// ToPZ90 returns in PZ-90.11 a position given in WGS-84 (GOST R 54620 8.1.6).
func ToPZ90(latitude, longitude core.Degrees) (core.Degrees, core.Degrees) {
	p := pz90.position(shift(wgs84.point(position{latitude, longitude}), -1))
	return p.latitude, p.longitude
}

const radiansPerDegree = math.Pi / 180

// point is earth-centred and earth-fixed, in metres.
type point struct{ x, y, z float64 }

// pz90Origin and the rotations in shift are those of EPSG:7960, PZ-90.11 to
// ITRF2008, from which WGS-84 differs by centimetres.
var pz90Origin = point{-0.003, -0.001, 0}

// shift takes a point from PZ-90.11 to WGS-84, or with a sign of -1 back.
func shift(p point, sign float64) point {
	const milliarcsecond = radiansPerDegree / 3600e3
	const rx, ry, rz = 0.019 * milliarcsecond, -0.042 * milliarcsecond, 0.002 * milliarcsecond // of the frame
	return point{
		p.x + sign*(pz90Origin.x+rz*p.y-ry*p.z),
		p.y + sign*(pz90Origin.y-rz*p.x+rx*p.z),
		p.z + sign*(pz90Origin.z+ry*p.x-rx*p.y),
	}
}

type ellipsoid struct{ axis, inverseFlattening float64 }

var (
	wgs84 = ellipsoid{6378137, 298.257223563}
	pz90  = ellipsoid{6378136, 298.257839303}
)

func (e ellipsoid) eccentricitySquared() float64 {
	return (2 - 1/e.inverseFlattening) / e.inverseFlattening
}

// point puts p on the surface: a road's height changes the result by less than
// a millimetre.
func (e ellipsoid) point(p position) point {
	sinLat, cosLat := math.Sincos(float64(p.latitude) * radiansPerDegree)
	sinLon, cosLon := math.Sincos(float64(p.longitude) * radiansPerDegree)
	e2 := e.eccentricitySquared()
	n := e.axis / math.Sqrt(1-e2*sinLat*sinLat)
	return point{n * cosLat * cosLon, n * cosLat * sinLon, n * (1 - e2) * sinLat}
}

// position is Bowring's formula, which near the surface needs no iteration.
func (e ellipsoid) position(p point) position {
	e2, r := e.eccentricitySquared(), math.Hypot(p.x, p.y)
	minor := e.axis * math.Sqrt(1-e2)
	sin, cos := math.Sincos(math.Atan2(p.z*e.axis, r*minor))
	latitude := math.Atan2(p.z+e2/(1-e2)*minor*sin*sin*sin, r-e2*e.axis*cos*cos*cos)
	return position{core.Degrees(latitude / radiansPerDegree), core.Degrees(math.Atan2(p.y, p.x) / radiansPerDegree)}
}
