package core

import (
	"time"

	"github.com/eravd/eravd/internal/version"
)

// weekRollover is the period of the week number that GPS broadcasts. Old
// firmware gives good fixes with a date that is one or more of these behind.
const weekRollover = 1024 * 7 * day

// utcClock is the receiver's time, carried on by the steady clock.
type utcClock struct {
	utc, at time.Time
}

func (c *utcClock) set(f Fix, now time.Time) {
	if !f.Dated || f.Estimated {
		return
	}
	utc := f.Time
	for utc.Before(version.Released) {
		utc = utc.Add(weekRollover)
	}
	if !utc.Equal(c.utc) {
		c.utc, c.at = utc, now
	}
}

// utc returns the time from the receiver (GOST R 54620 8.1.1), failing that from
// a system clock that has been set, and failing that the zero time.
func (m *Machine) utc() time.Time {
	switch {
	case !m.clock.utc.IsZero():
		return m.clock.utc.Add(m.now.Steady.Sub(m.clock.at))
	case m.now.Wall.Before(version.Released):
		return time.Time{}
	}
	return m.now.Wall
}
