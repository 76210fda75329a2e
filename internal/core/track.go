package core

import (
	"math"
	"time"
)

const (
	// trustRadius is the bound of GOST R 54620, table V.1, at 95 % confidence.
	trustRadius Metres = 150
	// Below creepSpeed a receiver's course is scatter, and below driveSpeed it
	// may be.
	creepSpeed MetresPerSecond = 1
	driveSpeed MetresPerSecond = 3
	steadyTurn Degrees         = 30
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
	// motion is that of the latest epoch, and motionBefore of the one before.
	motion, motionBefore motion
	movedAt              time.Time
	// radius is the receiver's last estimate, which not every epoch repeats.
	radius   Metres
	radiusAt time.Time
}

type point struct {
	Place
	estimated bool
	// epoch is the receiver's time of day, and seenAt the unit's own time.
	epoch  time.Duration
	seenAt time.Time
}

const day = 24 * time.Hour

// since returns the receiver's time from an earlier point to p, over midnight
// too. A step back comes out as almost a day.
func (p point) since(earlier point) time.Duration { return (p.epoch - earlier.epoch + day) % day }

func (t *track) add(f Fix, now time.Time, maxAge time.Duration) {
	p := point{Place{f.Latitude, f.Longitude}, f.Estimated, f.Time.Sub(f.Time.Truncate(day)), now}
	if p.epoch != t.points[0].epoch {
		t.motionBefore = t.motion
	}
	switch last := t.points[0]; {
	case t.count == 0 || p.since(last) > trackGap || now.Sub(last.seenAt) > trackGap:
		t.count, t.motionBefore = 1, motion{}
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
	t.steer(f, now)
}

type motion struct {
	known, moving bool
	course        Degrees
}

// steer follows GOST R 54620 6.6. Scatter gives a vehicle at rest a speed for one
// epoch, or a crawl in no one direction; neither moves the heading.
func (t *track) steer(f Fix, now time.Time) {
	t.motion = motion{known: f.HasSpeed, moving: f.HasSpeed && f.HasCourse && f.Speed >= creepSpeed, course: f.Course}
	before := t.motionBefore
	turn := Degrees(math.Abs(math.Remainder(float64(f.Course-before.course), 360)))
	if !t.motion.moving || before.known && (!before.moving || f.Speed < driveSpeed && turn > steadyTurn) {
		return
	}
	// Table V.1 counts from magnetic north. Most receivers do not know the
	// variation, and the true course is then the best there is.
	t.heading, t.hasHeading, t.movedAt = f.Course, true, now
	if f.HasVariation {
		t.heading -= f.Variation
	}
}

// remembered reports whether the only position is the one from the store.
func (t *track) remembered() bool { return t.count > 0 && t.points[0].seenAt.IsZero() }

func (t *track) movedWithin(d time.Duration, now time.Time) bool {
	return !t.movedAt.IsZero() && now.Sub(t.movedAt) < d
}

// trusted reports whether the latest position is within trustRadius. A receiver
// that gives no estimate is believed: GOST R 54620 8.1.7 holds it to 15 m.
func (t *track) trusted(now time.Time, maxAge time.Duration) bool {
	p := t.points[0]
	return t.count > 0 && !p.estimated && now.Sub(p.seenAt) <= maxAge && t.radius <= trustRadius
}
