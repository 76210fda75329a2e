package pins

import "time"

// A debouncer believes a level only on evidence that it lasted: a second
// reading of it late enough, or the edge that ended it, timed by the device.
// The mere lack of news is no evidence. So delay between device and daemon
// neither stretches a glitch into a pulse nor squeezes a pulse into a glitch.
type debouncer struct {
	period time.Duration

	known  bool // stable has been set
	stable bool

	heard bool // level and since have been set
	level bool
	since time.Time
	// strayed says that the other level than stable was read since the last
	// timed edge. An edge that claims to end a level never read is noise.
	strayed bool
}

// A verdict is a level that has lasted.
type verdict struct{ active, initial bool }

// observe takes a reading, and reports whether the stable level changed.
func (d *debouncer) observe(r reading, now time.Time) (verdict, bool) {
	endsPulse := d.strayed && r.active == d.stable && r.after > 0 && r.after >= d.period
	if r.after > 0 {
		d.strayed = false
	}
	if endsPulse {
		d.level, d.since = r.active, now
		return d.believe(!r.active), true
	}
	if d.known && r.active != d.stable {
		d.strayed = true
	}
	if !d.heard || r.active != d.level || r.after > 0 {
		d.heard, d.level, d.since = true, r.active, now
	}
	if due, pending := d.due(); pending && !now.Before(due) {
		return d.believe(d.level), true
	}
	return verdict{}, false
}

func (d *debouncer) believe(active bool) verdict {
	v := verdict{active: active, initial: !d.known}
	d.known, d.stable, d.strayed = true, active, d.level != active
	return v
}

// due returns when another reading could settle the present level.
func (d *debouncer) due() (at time.Time, pending bool) {
	return d.since.Add(d.period), d.heard && (!d.known || d.level != d.stable)
}

func (d *debouncer) forget() { *d = debouncer{period: d.period} }
