package gnss

import (
	"math"
	"time"
)

// sighting is a position at a time of day.
type sighting struct {
	position
	at time.Duration
}

// jumpFilter holds back a position that no vehicle could have reached, until a
// second sentence agrees. NMEA's checksum passes one damaged sentence in 256,
// and any that has lost two equal bytes.
type jumpFilter struct{ last, suspect optional[sighting] }

func (f *jumpFilter) admit(s sighting) bool {
	const memory = time.Minute
	known := f.last.ok && between(f.last.value.at, s.at).Abs() <= memory
	if known && !reachable(f.last.value, s) && (!f.suspect.ok || !reachable(f.suspect.value, s)) {
		f.suspect = some(s)
		return false
	}
	*f = jumpFilter{last: some(s)}
	return true
}

func reachable(from, to sighting) bool {
	const (
		metresPerDegree = 111e3
		scatter         = 300 // metres
		topSpeed        = 150 // m/s
	)
	north := float64(to.latitude - from.latitude)
	east := math.Remainder(float64(to.longitude-from.longitude), 360) * math.Cos(float64(to.latitude)*radiansPerDegree)
	return math.Hypot(north, east)*metresPerDegree <= scatter+topSpeed*between(from.at, to.at).Abs().Seconds()
}
