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
	talker    talker // of the position
	denier    talker // one that gave a position and called it no fix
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
	status         sentence // the latest that could hold a navigational status
	zda            sentence
	datum          datum
	jumps          jumpFilter
	lastDated      optional[time.Time]
	reported       optional[core.Fix]
}

// add returns the epoch's fix if s made or changed it.
func (a *assembler) add(s sentence) (core.Fix, bool) {
	switch {
	case s.kind == vtg:
		a.epoch.addVTG(s)
	case s.kind == dtm:
		a.datum = s.datum // of this epoch too: a receiver may send it last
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
	if !a.epoch.position.ok {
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
	if s.validity == noFix && s.position.ok {
		e.denier = s.talker
	}
	if s.validity < estimated || !s.position.ok || e.simulated {
		return
	}
	if s.integrity != unchecked || (s.kind == a.status.kind && s.talker == a.status.talker) {
		a.status = s
	}
	// Sentences with no mode field call dead reckoning a fix.
	e.estimated = e.estimated || s.validity == estimated
	sameRank := s.talker.combined() == e.talker.combined()
	better := !e.position.ok || (s.talker.combined() && !sameRank) || (sameRank && apart(s.position.value, e.position.value))
	if a.jumps.admit(sighting{s.position.value, s.timeOfDay.value}) && better {
		e.position, e.talker = s.position, s.talker
	}
	if s.radius.ok {
		a.hdop = s
	}
	if s.kind == rmc && (!e.hasRMC || s.talker.combined() == e.talker.combined()) {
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
	place, known := a.datum.toWGS84(e.position.value)
	// The fix may have gone out already, so a later doubt marks it and cannot drop it.
	doubted := e.estimated || e.simulated || e.denier == e.talker || !known || a.recent(&a.status).integrity == unsafe
	fix := core.Fix{
		Latitude: place.latitude, Longitude: place.longitude,
		Estimated: doubted, Radius: a.radius(),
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
	own, guess := max(a.recent(&a.gst).radius.value, a.recent(&a.gbs).radius.value), a.recent(&a.hdop).radius.value
	if own > 0 {
		return own
	}
	return guess
}

// recent returns s, emptied if it is too old for this epoch.
func (a *assembler) recent(s *sentence) *sentence {
	if s.kind != unused && between(s.timeOfDay.value, a.epoch.timeOfDay.value).Abs() > accuracyLife {
		*s = sentence{} // or it would be recent again tomorrow
	}
	return s
}

// integrity returns RAIM's verdict on the epoch, the worse if there are two.
// With no measured position there is nothing to judge.
func (a *assembler) integrity() integrity {
	if e := &a.epoch; !e.position.ok || e.estimated || e.simulated {
		return unchecked
	}
	const alertLimit = 150 // metres: GOST R 54620, table V.1
	verdict := a.recent(&a.status).integrity
	switch radius := a.recent(&a.gbs).radius.value; {
	case radius > alertLimit:
		return unsafe
	case radius > 0:
		return max(verdict, sound)
	}
	return verdict
}

// between returns the shorter way round the clock from one time of day to another.
func between(from, to time.Duration) time.Duration {
	return (to-from+day+day/2)%day - day/2
}
