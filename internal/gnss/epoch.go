package gnss

import (
	"math"
	"time"

	"github.com/eravd/eravd/internal/core"
)

const (
	day = 24 * time.Hour
	// accuracyLife lets an epoch start with the accuracy of the one before. Its
	// own may come most of a second later, and a crash can fall in between.
	accuracyLife = 2 * time.Second
	// dateLife is how far from a dated fix its date is still used.
	dateLife = time.Hour
)

// epoch gathers the sentences that bear one time.
type epoch struct {
	timeOfDay optional[time.Duration]
	position  optional[position]
	combined  bool // the position is from all constellations
	estimated bool
	simulated bool
	date      optional[time.Time]
	travel    travel
	hasRMC    bool
	hasVTG    bool
}

// assembler makes fixes from sentences, in whatever order a receiver sends them.
// Only a sentence that can hold a position starts an epoch.
type assembler struct {
	epoch          epoch
	gst, gbs, hdop sentence // the latest of each
	zda            sentence
	lastDated      optional[time.Time]
	reported       optional[core.Fix]
}

// add returns the epoch's fix if s made or changed it.
func (a *assembler) add(s sentence) (core.Fix, bool) {
	switch {
	case s.kind == vtg:
		a.epoch.addVTG(s)
	case !s.timeOfDay.ok:
		if s.kind != unused && s.validity == noFix {
			a.epoch.hasVTG = true // the next one belongs to an epoch with no time
		}
		return core.Fix{}, false
	case s.kind == gst:
		a.gst = s
	case s.kind == gbs:
		a.gbs = s
	case s.kind == zda:
		a.addZDA(s)
	default:
		a.addPosition(s)
	}
	if !a.epoch.position.ok || a.epoch.simulated {
		return core.Fix{}, false
	}
	fix := a.fix()
	if fix.Dated {
		a.lastDated = some(fix.Time)
	}
	changed := a.reported != some(fix)
	a.reported = some(fix)
	return fix, changed
}

func (a *assembler) addPosition(s sentence) {
	e := &a.epoch
	if e.timeOfDay != s.timeOfDay {
		*e = epoch{timeOfDay: s.timeOfDay}
		if a.zda.timeOfDay == s.timeOfDay {
			e.date = a.zda.date
		}
		a.zda = sentence{}
		if between(a.lastDated.value.Sub(a.lastDated.value.Truncate(day)), s.timeOfDay.value).Abs() > dateLife {
			a.lastDated.ok = false
		}
	}
	e.simulated = e.simulated || s.validity == simulated
	if s.validity < estimated || !s.position.ok {
		return
	}
	// Sentences with no mode field call dead reckoning a fix.
	e.estimated = e.estimated || s.validity == estimated
	if !e.position.ok || (s.combined && !e.combined) ||
		(s.combined == e.combined && apart(s.position.value, e.position.value)) {
		e.position, e.combined = s.position, s.combined
	}
	if s.radius.ok {
		a.hdop = s
	}
	if s.kind == rmc && (!e.hasRMC || s.combined == e.combined) {
		e.travel, e.hasRMC = s.travel, true
		if s.date.ok {
			e.date = s.date
		}
	}
}

// apart reports whether two positions differ by more than rounding.
func apart(a, b position) bool {
	const rounding = 2e-6 // degrees, at four decimals of a minute
	return math.Abs(float64(a.latitude-b.latitude)) > rounding || math.Abs(float64(a.longitude-b.longitude)) > rounding
}

// addVTG gives way to RMC, because VTG bears no time and may open the next epoch.
func (e *epoch) addVTG(s sentence) {
	if !e.hasRMC && !e.hasVTG && s.validity >= estimated {
		e.travel, e.hasVTG = s.travel, true
	}
}

// addZDA takes a date only beside a fix: a cold receiver makes one up.
func (a *assembler) addZDA(s sentence) {
	a.zda = s
	e := &a.epoch
	lead := between(s.timeOfDay.value, e.timeOfDay.value)
	if s.date.ok && !e.date.ok && (lead == 0 || (e.position.ok && lead.Abs() <= time.Second)) {
		e.date = some(s.date.value.Add(s.timeOfDay.value + lead - e.timeOfDay.value))
	}
}

func (a *assembler) fix() core.Fix {
	e := &a.epoch
	fix := core.Fix{
		Latitude: e.position.value.latitude, Longitude: e.position.value.longitude,
		Estimated: e.estimated, Radius: a.radius(),
		Speed: core.MetresPerSecond(e.travel.speed.value), HasSpeed: e.travel.speed.ok,
		Course: core.Degrees(e.travel.course.value), HasCourse: e.travel.course.ok,
		Variation: core.Degrees(e.travel.variation.value), HasVariation: e.travel.variation.ok,
	}
	switch last := a.lastDated.value; {
	case e.date.ok:
		fix.Time, fix.Dated = e.date.value.Add(e.timeOfDay.value), true
	case a.lastDated.ok: // the nearest such time, so that GGA may cross midnight first
		fix.Time, fix.Dated = last.Add(between(last.Sub(last.Truncate(day)), e.timeOfDay.value)), true
	default:
		fix.Time = time.Time{}.Add(e.timeOfDay.value % day)
	}
	return fix
}

// radius prefers the receiver's own estimates, the worse of the two, to a guess
// from HDOP.
func (a *assembler) radius() core.Metres {
	recent := func(s *sentence) core.Metres {
		if !s.radius.ok || between(s.timeOfDay.value, a.epoch.timeOfDay.value).Abs() > accuracyLife {
			*s = sentence{} // or it would be recent again tomorrow
		}
		return s.radius.value
	}
	own, guess := max(recent(&a.gst), recent(&a.gbs)), recent(&a.hdop)
	if own > 0 {
		return own
	}
	return guess
}

// between returns the shorter way round the clock from one time of day to another.
func between(from, to time.Duration) time.Duration {
	return (to-from+day+day/2)%day - day/2
}
