package core

import (
	"math"
	"time"
)

// The last position is written when the vehicle is switched off or loses power,
// and on the way no more often than this: a few dozen writes on a long day.
const (
	placeInterval        = 15 * time.Minute
	placeStep     Metres = 50
)

// UnitState is what the unit remembers apart from emergencies. Its JSON form is
// the store's format.
type UnitState struct {
	Garage       bool     `json:"garage,omitzero"`
	GarageOrigin *Place   `json:"garage_origin,omitzero"`
	LastPlace    *Place   `json:"last_place,omitzero"`
	LastHeading  *Degrees `json:"last_heading,omitzero"`
	// Notices have yet to reach the operator, oldest first.
	Notices []Notice `json:"notices,omitzero"`
	// FailedBeforeUpdate has the bits of the checks that the old software failed too.
	FailedBeforeUpdate uint32 `json:"failed_before_update,omitzero"`
}

// Place is a position in WGS-84.
type Place struct {
	Latitude  Degrees `json:"lat"`
	Longitude Degrees `json:"lon"`
}

// distanceTo is along a great circle, which is good to 0.5 %.
func (p Place) distanceTo(q Place) Metres {
	const earthRadius, radian = 6_371_000, math.Pi / 180
	haversine := func(d Degrees) float64 { return math.Pow(math.Sin(float64(d)*radian/2), 2) }
	h := haversine(q.Latitude-p.Latitude) +
		math.Cos(float64(p.Latitude)*radian)*math.Cos(float64(q.Latitude)*radian)*haversine(q.Longitude-p.Longitude)
	return Metres(2 * earthRadius * math.Asin(math.Sqrt(min(h, 1))))
}

// SaveState writes the unit's state.
type SaveState struct {
	forStore
	State UnitState
}

func (m *Machine) saveState() { m.do(SaveState{State: m.state}) }

// rememberPlace lets a unit that restarts under a roof still send the last
// reliable position (GOST R 54620, table V.1).
func (m *Machine) rememberPlace() {
	t, last := &m.track, m.state.LastPlace
	if t.count == 0 || last != nil && last.distanceTo(t.points[0].Place) < placeStep {
		return
	}
	m.state.LastPlace, m.state.LastHeading = new(t.points[0].Place), nil
	if t.hasHeading {
		m.state.LastHeading = new(t.heading)
	}
	m.placeSavedAt = m.now.Steady
	m.saveState()
}

func (m *Machine) fixed(f Fix) {
	m.track.add(f, m.now.Steady, m.settings.FixMaxAge)
	hadTime := !m.clock.utc.IsZero()
	if m.clock.set(f, m.now.Steady); !hadTime && !m.clock.utc.IsZero() {
		m.catchUp()
	}
	m.logTrack(f)
	// Not in a call, whose record the disk has to write first.
	if m.now.Steady.Sub(m.placeSavedAt) >= placeInterval && !m.inEmergency() {
		m.rememberPlace()
	}
}

func (m *Machine) restoreState(s UnitState) {
	m.state, m.placeSavedAt = s, m.now.Steady
	if s.LastPlace == nil {
		m.placeSavedAt = time.Time{} // any position is better than none
		return
	}
	m.track.points[0], m.track.count = point{Place: *s.LastPlace}, 1
	if s.LastHeading != nil {
		m.track.heading, m.track.hasHeading = *s.LastHeading, true
	}
}
