package soak

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/msd"
)

// checkMSD is rule 2: no MSD is lost.
func (q *inquiry) checkMSD() {
	for _, t := range q.triggers {
		if q.owed(t) {
			q.checkStoredFirst(t)
			q.checkInband(t)
			q.checkFate(t)
		}
	}
	q.checkOutbox()
	for _, m := range q.msds {
		if m.Err != nil || m.Message.VIN.String() != world.VIN {
			q.broke(NoMSDLost, m.At, "an MSD arrived damaged: %v", m.Err)
		}
	}
}

// checkStoredFirst wants the MSD on any disk that works, before the dial.
func (q *inquiry) checkStoredFirst(t *trigger) {
	by := t.to.Add(storeWait)
	if q.during(diskBad, diskAway).meet(span{t.from, by}) || q.blind.meet(span{t.from, by}) && q.during(diskSlow).meet(span{t.from, by}) {
		return
	}
	w, stored := q.stored(t)
	if !stored || w.at.After(by) {
		q.broke(NoMSDLost, by, "the MSD of the trigger at %s is not on the disk", q.clock(t.from))
		return
	}
	dials := slices.DeleteFunc(slices.Clone(q.calls), func(c cellular.Call) bool { return c.Incoming })
	if first := t == q.triggers[0]; first && w.dials > 0 && dials[0].At.After(t.from) {
		q.broke(NoMSDLost, dials[0].At, "the unit dialled before the MSD was on the disk")
	}
}

// checkInband wants the MSD in the first call, if nothing was wrong with that.
func (q *inquiry) checkInband(t *trigger) {
	u := q.unit
	i := slices.IndexFunc(q.emergencies, func(c cellular.Call) bool { return c.Connected() && c.EndedAt.After(t.from) })
	if i < 0 || u.way == core.NoWay || u.operator.Request == psap.NoModem {
		return
	}
	c := q.emergencies[i]
	_, lost := q.forgotten(t)
	overtaken := slices.ContainsFunc(q.triggers, func(o *trigger) bool { return o.from.After(t.from) && o.from.Before(c.EndedAt) })
	// A module's own modem runs in eCalls only, and has its MSD before the dial.
	unloaded := u.way == core.ModuleModem && (c.Category == cellular.NoCategory || c.At.Before(t.to.Add(dialogue)) && t != q.triggers[0])
	if lost || overtaken || unloaded || c.ConnectedAt.Before(t.to) || !q.sound(c) || !q.endedByOperator(c) || q.mayBeCancelled(t) {
		return
	}
	if !slices.ContainsFunc(q.arrivals(t), func(m psap.MSD) bool { return m.Via == psap.Inband && !m.At.After(c.EndedAt) }) {
		q.broke(NoMSDLost, c.EndedAt, "the call did not carry the MSD of the trigger at %s", q.clock(t.from))
	}
}

// checkFate wants each MSD at the PSAP in the end. One that has no way there must
// be on the disk still.
func (q *inquiry) checkFate(t *trigger) {
	if _, lost := q.forgotten(t); lost || len(q.arrivals(t)) > 0 || q.mayBeCancelled(t) {
		return
	}
	kept := slices.ContainsFunc(q.onDisk(q.whole.to), func(r *core.Record) bool { return q.recordIsOf(t, r) })
	switch {
	case q.unit.sendsSMS():
		q.broke(NoMSDLost, q.whole.to, "the MSD of the trigger at %s never arrived", q.clock(t.from))
	case !kept && !q.mayErase(t.from, q.whole.to):
		q.broke(NoMSDLost, q.whole.to, "the MSD of the trigger at %s neither arrived nor is on the disk", q.clock(t.from))
	}
}

// mayErase follows Regulation (EU) 2017/79: after 13 h, or when it cannot be told.
func (q *inquiry) mayErase(began, at time.Time) bool {
	limit := q.unit.profile.EraseAfter
	return limit > 0 && (at.Sub(began) > limit-10*time.Minute || q.timeless.meet(span{began, at}))
}

// checkOutbox lets a record leave the outbox only for a reason that is true.
func (q *inquiry) checkOutbox() {
	pending := map[string]write{} // the first write of each
	for _, w := range q.writes {
		first, wasPending := pending[w.file]
		if w.record != nil && w.record.Delivery == core.Pending {
			if !wasPending {
				pending[w.file] = w
			}
			continue
		}
		delete(pending, w.file)
		switch {
		case w.record == nil:
			if wasPending && !q.mayErase(first.at.Add(-time.Minute), w.at) &&
				!slices.ContainsFunc(q.damaged, func(d damage) bool { return d.file == w.file }) {
				q.broke(NoMSDLost, w.at, "%s is erased, and was not delivered", w.file)
			}
		case w.record.Delivery == core.DeliveredInband || w.record.Delivery == core.DeliveredBySMS:
			if !q.arrived(w.record, w.at) {
				q.broke(NoMSDLost, w.at, "%s is marked as delivered, and the PSAP does not have it", w.file)
			}
		case w.record.Delivery == core.Withdrawn:
			if !q.during(auxPressed).meet(span{q.whole.from, w.at}) {
				q.broke(NoMSDLost, w.at, "%s is cancelled, and nobody pressed AUX", w.file)
			}
		case w.record.Delivery == core.Abandoned:
			if wasPending && w.at.Sub(first.at) < retries*retryInterval {
				q.broke(NoMSDLost, w.at, "%s is given up before its %d retries", w.file, retries)
			}
		}
	}
}

func (q *inquiry) arrived(r *core.Record, by time.Time) bool {
	own, err := msd.Decode(r.MSD)
	return err == nil && slices.ContainsFunc(q.msds, func(m psap.MSD) bool {
		return !m.At.After(by) && m.Message.Timestamp == own.Timestamp && m.Message.Automatic == own.Automatic
	})
}
