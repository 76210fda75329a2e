package core

import "time"

const (
	// trustRadius is the bound of GOST R 54620, table V.1, at 95 % confidence.
	trustRadius Metres = 150
	// headingSpeed is the least at which a receiver's course is more than
	// scatter (GOST R 54620 6.6). Below it the last heading is held.
	headingSpeed MetresPerSecond = 1
	// pointSpacing parts the two earlier positions.
	pointSpacing = 5 * time.Second
	// trackGap is a break after which earlier positions no longer show the
	// vehicle's approach.
	trackGap = time.Minute
)

// track is where the vehicle is and was. It holds three positions, the most
// that Regulation (EU) 2017/79, annex VIII, allows.
type track struct {
	points     [3]point // the latest first
	count      int
	heading    Degrees
	hasHeading bool
	// radius is the receiver's last estimate, which not every epoch repeats.
	radius   Metres
	radiusAt time.Time
}

type point struct {
	latitude, longitude Degrees
	estimated           bool
	// epoch is the receiver's time of day, and seenAt the unit's own time.
	epoch  time.Duration
	seenAt time.Time
}

const day = 24 * time.Hour

// since returns the receiver's time from an earlier point to p, over midnight
// too. A step back comes out as almost a day.
func (p point) since(earlier point) time.Duration { return (p.epoch - earlier.epoch + day) % day }

func (t *track) add(f Fix, now time.Time, maxAge time.Duration) {
	p := point{f.Latitude, f.Longitude, f.Estimated, f.Time.Sub(f.Time.Truncate(day)), now}
	switch last := t.points[0]; {
	case t.count == 0 || p.since(last) > trackGap || now.Sub(last.seenAt) > trackGap:
		t.count = 1
	case p.epoch == last.epoch:
		p.seenAt = last.seenAt // a receiver that repeats one epoch is not fresh
	case t.count == 1 || last.since(t.points[1]) >= pointSpacing:
		t.points[2], t.points[1] = t.points[1], last
		t.count = min(t.count+1, len(t.points))
	}
	t.points[0] = p

	if f.Radius > 0 {
		t.radius, t.radiusAt = f.Radius, now
	} else if now.Sub(t.radiusAt) > maxAge {
		t.radius = 0
	}
	if f.HasCourse && f.HasSpeed && f.Speed >= headingSpeed {
		// Table V.1 counts from magnetic north. Most receivers do not know the
		// variation, and the true course is then the best there is.
		t.heading, t.hasHeading = f.Course, true
		if f.HasVariation {
			t.heading -= f.Variation
		}
	}
}

// trusted reports whether the latest position is within trustRadius. A receiver
// that gives no estimate is believed: GOST R 54620 8.1.7 holds it to 15 m.
func (t *track) trusted(now time.Time, maxAge time.Duration) bool {
	p := t.points[0]
	return t.count > 0 && !p.estimated && now.Sub(p.seenAt) <= maxAge && t.radius <= trustRadius
}
