package soak

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
)

// checkFalseCalls is rule 3: no false call.
func (q *inquiry) checkFalseCalls() {
	var duties spans
	for _, t := range q.triggers {
		if !q.barred(t) {
			duties = append(duties, q.duty(t))
		}
	}
	for _, c := range q.calls {
		switch {
		case c.Incoming:
		case !c.Emergency:
			q.broke(NoFalseCall, c.At, "the unit dials a number that is not the emergency service")
		case !duties.meet(span{c.At, c.At}):
			q.broke(NoFalseCall, c.At, "the unit dials with no emergency to call for")
		}
	}
	for _, m := range q.msds {
		// A daemon that has lost its record makes an MSD for the call that it finds.
		found := !m.Message.Automatic && len(duties) > 0 && (len(q.amnesias) > 0 || len(q.damaged) > 0 || len(q.during(diskAway)) > 0)
		if m.Err == nil && !found && !slices.ContainsFunc(q.triggers, func(t *trigger) bool { return !q.barred(t) && q.isOf(t, m.Message) }) {
			q.broke(NoFalseCall, m.At, "an MSD tells of an emergency that did not happen")
		}
	}
}

// duty returns the time in which a trigger is a reason to dial: until the operator
// ends a call, or the time for dialling runs out.
func (q *inquiry) duty(t *trigger) span {
	const late = time.Second // the last dial is with the module by then
	limit := max(q.unit.dialDuration, q.unit.redialDuration()) + late + q.slowness()
	// A crash that the sensor holds for the next daemon is known a little later.
	known := t.to.Add(time.Second)
	duty := span{t.from, known.Add(limit)}
	if at, sure := q.cancelled(t); sure {
		return span{t.from, at.Add(late)}
	}
	// These start the time again, for the unit cannot tell what came of its call.
	doubts := slices.Concat(q.amnesias, q.timeless)
	cleared := func(c cellular.Call) bool { return c.Emergency && c.EndedAt.After(t.to) && q.sawEnd(t, c) }
	for i, c := range q.calls {
		for _, doubt := range doubts.sorted() {
			if doubt.meets(duty) {
				duty.to = later(duty.to, doubt.to.Add(limit))
			}
		}
		if !c.Connected() || !duty.meets(span{c.At, later(c.EndedAt, c.At)}) {
			continue
		}
		if c.EndedAt.IsZero() {
			return span{t.from, q.whole.to}
		}
		// M14 gives the cause of the call before, so it takes two in a row.
		if cleared(c) && (!q.unit.has(cellular.M14) || i > 0 && cleared(q.calls[i-1])) {
			return span{t.from, c.EndedAt}
		}
		duty.to = later(duty.to, q.hindered.deadline(c.EndedAt, 2*time.Second).Add(limit))
	}
	return duty
}

// sawEnd reports whether the unit must know that the operator was done with a call.
func (q *inquiry) sawEnd(t *trigger, c cellular.Call) bool {
	end := span{c.EndedAt, c.EndedAt}.widened(time.Second, time.Second+q.slowness())
	if !q.endedByOperator(c) || q.lag(end) > q.slowness() && q.unit.has(cellular.M5) || !q.noticed(c) || q.hindered.meet(end) || q.during(noCoverage, foreignCell).meet(end) ||
		q.amnesias.meet(span{t.from, q.whole.to}) && q.during(diskBad, diskAway, diskSlow).lengthened(storeRetry).meet(end) {
		return false
	}
	if !q.unit.profile.EarlyHangUpIsDrop {
		return true
	}
	// Here a call that ends while the MSD is on its way is dialled again.
	m := q.inbandIn(c)
	return q.sound(c) && c.ConnectedAt.After(t.to) &&
		(m != nil && q.isOf(t, m.Message) && !q.unit.blindToAcks() && q.unit.operator.Ack != psap.NoAck ||
			q.unit.operator.Request == psap.NoModem && c.EndedAt.Sub(c.ConnectedAt) > 6*time.Second)
}

// cancelled returns when AUX ended a manual call, if it surely did.
func (q *inquiry) cancelled(t *trigger) (at time.Time, sure bool) {
	for _, press := range q.during(auxPressed).sorted() {
		until := span{t.from, press.to}
		answered := slices.ContainsFunc(q.calls, func(c cellular.Call) bool { return c.Connected() && until.holds(c.ConnectedAt) })
		if t.source == bySOS && q.owed(t) && press.from.After(t.to) && !answered && len(q.amnesias) == 0 && len(q.triggers) == 1 &&
			!q.blind.meet(press) && !q.during(pinsLost).lengthened(startTime).meet(press) {
			return press.to, true
		}
	}
	return time.Time{}, false
}
