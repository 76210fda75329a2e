package soak

import (
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/store"
	"github.com/eravd/eravd/internal/version"
	"github.com/eravd/eravd/pkg/msd"
)

// An inquiry is the facts of a run with what all four rules derive from them: when the
// unit could not act, and what it could not know.
type inquiry struct {
	*facts
	// blind is when no daemon listened.
	blind spans
	// hindered is when the unit could not use its module, with the time to recover.
	hindered spans
	// held is when a slow command held the main AT port.
	held spans
	// stuck is when the unit had no way past that command.
	stuck spans
	// amnesias are the absences of a daemon that left with something unwritten.
	amnesias spans
	// timeless are the power cuts whose length the board cannot tell.
	timeless spans
	// emergencies are the calls to the emergency service that the module tried.
	emergencies []cellular.Call

	violations []Violation
}

// What the unit gets to recover; docs/soak.md has the reasons.
const (
	startTime      = 100 * ms
	storeRetry     = 5500 * ms
	daemonRecovery = 3 * time.Second
	slowRadio      = 30 * time.Second // M12: off, and on again
	ignitionGrace  = 10 * time.Second
)

func newInquiry(f *facts) *inquiry {
	q := &inquiry{facts: f}
	for _, away := range f.during(daemonAway) {
		if f.during(diskBad, diskAway).lengthened(storeRetry).meet(span{away.from, away.from}) ||
			f.during(diskSlow).lengthened(time.Second).meet(span{away.from, away.from}) {
			q.amnesias = append(q.amnesias, away)
		}
		blind, hindered := away.widened(0, startTime), away.widened(0, daemonRecovery)
		// A daemon that starts with no disk waits for it, and learns its duty later.
		for _, disk := range f.during(diskAway) {
			if disk.holds(away.to) {
				blind.to = blind.to.Add(store.LoadLimit)
				hindered.to = disk.to.Add(storeRetry + daemonRecovery)
			}
		}
		q.blind, q.hindered = append(q.blind, blind), append(q.hindered, hindered)
	}
	held := f.heldPort()
	q.held, q.stuck = slices.Concat(held, f.lostCommands()), f.outOfReach(held)
	q.hindered = slices.Concat(q.hindered, f.moduleOutages(), q.stuck)
	for _, off := range f.during(powerOff) {
		if f.unit.noRTC || f.during(clockJump).meet(span{f.whole.from, off.to}) {
			q.timeless = append(q.timeless, off)
		}
	}
	for _, c := range f.calls {
		if c.EndedAt.IsZero() {
			c.EndedAt = f.whole.to
		}
		if c.Emergency && c.EndedBy != cellular.ByRefusal {
			q.emergencies = append(q.emergencies, c)
		}
	}
	return q
}

func (q *inquiry) broke(r Rule, at time.Time, format string, args ...any) {
	q.violations = append(q.violations, Violation{Rule: r, At: at.Sub(q.whole.from), What: fmt.Sprintf(format, args...)})
}

func (q *inquiry) clock(t time.Time) string {
	return fmt.Sprintf("%.3f", t.Sub(q.whole.from).Seconds())
}

// slowness is what the module's quirks add to any dialogue with it.
func (q *inquiry) slowness() (d time.Duration) {
	if q.unit.has(cellular.M12) {
		d += slowRadio
	}
	if q.unit.has(cellular.M7) {
		d += moduleRecovery
	}
	return d
}

// lag is the slowness, and the wait for a slow command, about the given time.
func (q *inquiry) lag(about span) time.Duration {
	if !q.unit.secondPort && q.held.meet(about) {
		return q.slowness() + portPatience
	}
	return q.slowness()
}

// needsIgnition follows docs/calls.md, "Triggers".
func (q *inquiry) needsIgnition(t *trigger) bool {
	return t.source == bySignal || q.unit.factoryFit && t.source != byOperator
}

// owed reports whether the unit had to take a trigger.
func (q *inquiry) owed(t *trigger) bool {
	deaf := q.during(pinsLost).lengthened(startTime)
	if t.source == bySensor {
		deaf = q.during(sensorLost).lengthened(1100 * ms) // the supervisor's longest pause
	}
	for _, off := range q.during(ignitionOff) {
		if q.needsIgnition(t) && off.to.Sub(off.from) > ignitionGrace {
			deaf = append(deaf, span{off.from.Add(ignitionGrace), off.to.Add(startTime)})
		}
	}
	return t.source != byOperator && !t.inCall && !q.blind.meet(t.span) && !deaf.meet(t.span)
}

// barred reports whether the unit had to ignore a trigger: a crash in a vehicle
// that it knew to be switched off.
func (q *inquiry) barred(t *trigger) bool {
	lately := t.widened(ignitionGrace+time.Second, 0)
	return t.source != bySOS && q.needsIgnition(t) && !q.hindered.meet(lately) && !q.during(pinsLost).meet(lately) &&
		slices.ContainsFunc(q.during(ignitionOff), func(off span) bool { return off.holds(lately.from) && off.holds(t.to.Add(time.Second)) })
}

// mayBeCancelled reports whether AUX was pressed before the unit can have been sure
// of an answer to a manual call.
func (q *inquiry) mayBeCancelled(t *trigger) bool {
	until := q.whole.to
	for _, c := range slices.Backward(q.emergencies) {
		if c.Connected() && c.ConnectedAt.After(t.to) && q.noticed(c) {
			until = c.ConnectedAt.Add(time.Second + q.slowness())
		}
	}
	return t.source == bySOS && q.during(auxPressed).meet(span{t.from, until})
}

// noticed reports whether the unit must have seen that a call was answered.
func (q *inquiry) noticed(c cellular.Call) bool {
	seenBy := c.ConnectedAt.Add(time.Second + q.slowness())
	return c.Connected() && c.EndedAt.After(seenBy) && !q.hindered.meet(span{c.At, seenBy})
}

// isOf reports whether an MSD can be a trigger's: by its kind, and by the time on
// the receiver's clock or the board's.
func (f *facts) isOf(t *trigger, m msd.Message) bool {
	if m.Automatic != t.automatic || m.TestCall {
		return false
	}
	stamp, known := m.Timestamp.Time()
	when := t.widened(1500*ms, time.Second)
	return slices.ContainsFunc(append([]time.Duration{0}, f.clockErrors...), func(wrong time.Duration) bool {
		if known {
			return when.holds(stamp.Add(-wrong))
		}
		return t.from.Add(wrong).Before(version.Released)
	})
}

func (f *facts) recordIsOf(t *trigger, r *core.Record) bool {
	if r == nil {
		return false
	}
	m, err := msd.Decode(r.MSD)
	return err == nil && f.isOf(t, m)
}

// stored returns the first write of a trigger's MSD.
func (f *facts) stored(t *trigger) (w write, ok bool) {
	i := slices.IndexFunc(f.writes, func(w write) bool { return !w.at.Before(t.from) && f.recordIsOf(t, w.record) })
	if i < 0 {
		return write{}, false
	}
	return f.writes[i], true
}

// arrivals returns the copies of a trigger's MSD that the PSAP received.
func (f *facts) arrivals(t *trigger) []psap.MSD {
	return slices.DeleteFunc(slices.Clone(f.msds), func(m psap.MSD) bool { return m.At.Before(t.from) || m.Err != nil || !f.isOf(t, m.Message) })
}

// onDisk returns the records as they stood at a moment.
func (f *facts) onDisk(at time.Time) (records []*core.Record) {
	var files []string
	for _, w := range slices.Backward(f.writes) {
		if !w.at.After(at) && !slices.Contains(files, w.file) {
			if files = append(files, w.file); w.record != nil {
				records = append(records, w.record)
			}
		}
	}
	return records
}

// forgotten returns when a trigger was lost beyond the unit's help: the daemon died
// before any disk would take the record, or the record was damaged.
func (q *inquiry) forgotten(t *trigger) (at time.Time, lost bool) {
	w, stored := q.stored(t)
	for _, a := range q.amnesias {
		if a.from.After(t.from) && (!stored || w.at.After(a.to)) {
			return a.from, true
		}
	}
	for _, d := range q.damaged {
		if stored && d.file == w.file && d.at.After(w.at) {
			return d.at, true
		}
	}
	return time.Time{}, false
}
