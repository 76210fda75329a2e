package egts

import "math"

// MaxSamples is the most samples in an [AccelData], or points in a [TrackData].
// A longer series takes several subrecords, each with its own Start.
const MaxSamples = 255

// AccelData is a piece of a crash's acceleration profile.
type AccelData struct {
	Start   Time
	Samples []AccelSample
}

// An AccelSample is one measurement.
type AccelSample struct {
	Millis  uint16 // since the sample before, or Start
	X, Y, Z int16  // in 0.1 m/s²
}

func (*AccelData) kind() kind { return kindAccelData }

func (s *AccelData) read(r *reader, samples *pool[AccelSample]) Subrecord {
	first := len(*samples)
	for count := r.seriesHead(&s.Start); count > 0 && !r.bad; count-- {
		*samples = append(*samples, AccelSample{r.u16(), int16(r.u16()), int16(r.u16()), int16(r.u16())})
	}
	s.Samples = samples.since(first)
	return s
}

func (s *AccelData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.seriesHead(len(s.Samples), s.Start)
	for _, sample := range s.Samples {
		w.u16(sample.Millis)
		w.u16(uint16(sample.X))
		w.u16(uint16(sample.Y))
		w.u16(uint16(sample.Z))
	}
	return w.buf, w.err
}

func (r *reader) seriesHead(start *Time) (count uint8) {
	count, *start = r.u8(), Time(r.u32())
	r.bad = r.bad || count == 0
	return count
}

func (w *writer) seriesHead(count int, start Time) {
	if count == 0 || count > MaxSamples {
		w.fail("has %d samples; it needs 1 to %d", count, MaxSamples)
	}
	w.u8(uint8(count))
	w.u32(uint32(start))
}

// TrackData is a piece of the vehicle's track.
type TrackData struct {
	Start  Time
	Points []TrackPoint
}

// A TrackPoint is a fix, or only a step in time.
type TrackPoint struct {
	// Tenths of a second since the point before, or Start: 0 to 31. Points
	// without a fix bridge a longer gap.
	Tenths      uint8
	South, West bool
	// HasFix says that the fields below are sent.
	HasFix   bool
	Lat, Lon uint32 // magnitudes, in which the largest number is 90° and 180°
	Speed    uint16 // in 0.01 km/h, up to 32767
	Course   uint16 // degrees clockwise from north
}

// SetDegrees gives the point a fix in WGS-84. What is no place on Earth leaves
// it without one.
func (p *TrackPoint) SetDegrees(lat, lon float64) {
	p.HasFix = math.Abs(lat) <= 90 && math.Abs(lon) <= 180
	if !p.HasFix {
		lat, lon = 0, 0
	}
	p.South, p.West = lat < 0, lon < 0
	p.Lat, p.Lon = uint32(math.Abs(lat)/90*math.MaxUint32), uint32(math.Abs(lon)/180*math.MaxUint32)
}

// Degrees returns the position, north and east positive, and whether there is one.
func (p TrackPoint) Degrees() (lat, lon float64, ok bool) {
	lat, lon = float64(p.Lat)*90/math.MaxUint32, float64(p.Lon)*180/math.MaxUint32
	if p.South {
		lat = -lat
	}
	if p.West {
		lon = -lon
	}
	return lat, lon, p.HasFix
}

const (
	pointHasFix = 0x80
	pointWest   = 0x40
	pointSouth  = 0x20
	tenthsMask  = 0x1f

	// The course's ninth bit travels above the speed.
	speedBits  = 15
	speedMask  = 1<<speedBits - 1
	courseMask = 1<<9 - 1
)

func (*TrackData) kind() kind { return kindTrackData }

func (s *TrackData) read(r *reader, points *pool[TrackPoint]) Subrecord {
	first := len(*points)
	for count := r.seriesHead(&s.Start); count > 0 && !r.bad; count-- {
		points.next().read(r)
	}
	s.Points = points.since(first)
	return s
}

func (p *TrackPoint) read(r *reader) {
	flags := r.u8()
	p.Tenths, p.South, p.West = flags&tenthsMask, flags&pointSouth != 0, flags&pointWest != 0
	if p.HasFix = flags&pointHasFix != 0; p.HasFix {
		p.Lat, p.Lon = r.u32(), r.u32()
		speed := r.u16()
		p.Speed, p.Course = speed&speedMask, speed>>speedBits<<8|uint16(r.u8())
	}
}

func (s *TrackData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.seriesHead(len(s.Points), s.Start)
	for _, p := range s.Points {
		w.u8(flag(p.HasFix, pointHasFix) | flag(p.West, pointWest) | flag(p.South, pointSouth) |
			w.narrow("a point's step in time", p.Tenths, tenthsMask))
		if p.HasFix {
			w.atMost("a point's speed", int(p.Speed), speedMask)
			w.atMost("a point's course", int(p.Course), courseMask)
			w.u32(p.Lat)
			w.u32(p.Lon)
			w.u16(p.Course>>8<<speedBits | p.Speed)
			w.u8(uint8(p.Course))
		}
	}
	return w.buf, w.err
}
