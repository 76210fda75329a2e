package soak

import (
	"cmp"
	"slices"
	"time"
)

// A part is something that only one episode can have at a time.
type part uint32

const (
	theDaemon part = 1 << iota
	theDisk
	theModule
	theCoverage
	thePSAP
	theSMSCentre
	theCabin
	theLine
	theSky
	theSensor
	theSensorsPlug
	theSOSButton
	theCrashLine
	theIgnition
	theStranger
	theClock
	// theTrigger keeps emergencies apart, so that each MSD's time tells whose it is.
	theTrigger
)

// A kind is a thing that can happen.
type kind struct {
	name        string
	weight      int
	takes       part
	least, most time.Duration // that it lasts
	play        func(*scene)
}

// An episode is a kind at its time.
type episode struct {
	*kind
	at, length time.Duration // from the start of the act
	seed       uint64
}

// An act is episodes by their times. After each, all is mended and the unit gets
// the time to finish its work.
type act []episode

// A schedule is all that a seed decides.
type schedule struct {
	unit unit
	acts []act
}

func drawSchedule(seed uint64) schedule {
	d := newDice(seed)
	s := schedule{unit: drawUnit(d)}
	s.acts = append(s.acts, drawStorm(d))
	if d.percent(50) {
		s.acts = append(s.acts, act{drawEpisode(d, endings, 0)}, drawTemptations(d))
	}
	if d.percent(12) { // a unit that has been through all that must still call
		s.acts = append(s.acts, act{drawEpisode(d, triggers, 0)})
	}
	s.unit.lacks = (when(d.percent(80), theSensor) | when(d.percent(50), theSky) | when(d.percent(50), theCabin)) &^ s.parts()
	return s
}

// parts returns all that the episodes take.
func (s schedule) parts() (all part) {
	for _, e := range slices.Concat(s.acts...) {
		all |= e.takes | when(e.takes&theSensorsPlug != 0, theSensor)
	}
	return all
}

// drawStorm crowds the mishaps round the triggers, where they can do harm.
func drawStorm(d dice) (storm act) {
	at := d.spread(200*time.Millisecond, 40*time.Second)
	moments := []time.Duration{at}
	for range oneOf(d, 0, 1, 1, 1, 1, 1, 1, 2, 2, 3) {
		storm.add(drawEpisode(d, triggers, at))
		moments = append(moments, at)
		at += d.spread(4*time.Second, time.Minute)
	}
	for range d.IntN(11) {
		e := drawEpisode(d, oneOf(d, mishaps, mishaps, mishaps, decoys), oneOf(d, moments...))
		switch d.IntN(4) {
		case 0:
			e.at -= d.between(0, e.length+time.Second)
		case 1:
			e.at += d.spread(time.Millisecond, time.Minute)
		default:
			e.at += d.between(0, 20*time.Second)
		}
		if e.at > 0 && storm.add(e) && d.percent(30) {
			moments = append(moments, e.at, e.at+e.length) // trouble breeds trouble
		}
	}
	return storm
}

func drawTemptations(d dice) (a act) {
	for range 1 + d.IntN(3) {
		a.add(drawEpisode(d, decoys, d.between(0, 10*time.Second)))
	}
	return a
}

func drawEpisode(d dice, kinds []kind, at time.Duration) episode {
	total := 0
	for _, k := range kinds {
		total += k.weight
	}
	i := 0
	for n := d.IntN(total); n >= kinds[i].weight; i++ {
		n -= kinds[i].weight
	}
	return episode{&kinds[i], at + d.between(0, time.Millisecond), d.spread(kinds[i].least, kinds[i].most), d.Uint64()}
}

// add leaves an episode out if another has one of its parts at that time.
func (a *act) add(e episode) (added bool) {
	const rest = 3500 * time.Millisecond // also for a daemon's orderly stop
	if slices.ContainsFunc(*a, func(o episode) bool {
		return o.takes&e.takes != 0 && o.at < e.at+e.length+rest && e.at < o.at+o.length+rest
	}) {
		return false
	}
	*a = append(*a, e)
	slices.SortStableFunc(*a, func(x, y episode) int { return cmp.Compare(x.at, y.at) })
	return true
}
