package soak

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/timeline"
)

// The waits that docs/calls.md gives the unit.
const (
	storeWait      = 200 * ms
	searchWait     = 5 * time.Second
	redialPause    = time.Second
	noNetworkPause = 10 * time.Second
	// dialogue is for the AT commands before a dial.
	dialogue = 800 * ms
)

// checkCall is rule 1: the call goes out.
func (q *inquiry) checkCall() {
	for _, t := range q.triggers {
		if q.owed(t) && !q.mayBeCancelled(t) {
			q.followCalls(t)
		}
	}
	q.checkVoice()
}

// firstDialWait is the longest from a trigger to its dial. Only the network adds to it.
func (q *inquiry) firstDialWait(t *trigger) time.Duration {
	u := q.unit
	registers := u.module.SIM == cellular.NormalSIM && u.silence == "radio-off" && !u.has(cellular.M1, cellular.M11) &&
		!q.during(noCoverage, foreignCell).meet(span{t.from, q.hindered.deadline(t.to, searchWait)})
	if registers {
		return max(storeWait, u.module.Delays.Search) + dialogue
	}
	return searchWait + dialogue
}

// followCalls goes from a trigger through its attempts and drops, each of which
// must be followed by a dial in time, to the call that the operator ends.
func (q *inquiry) followCalls(t *trigger) {
	u := q.unit
	share := max(u.dialDuration/time.Duration(u.attempts), noNetworkPause)
	budget, attempts, answered := span{t.from, t.from.Add(u.dialDuration)}, 0, false
	hindered, cause, wait := q.hindered, t.to, q.firstDialWait(t)
	// A crash as a call ends is a crash in that call.
	calls := slices.DeleteFunc(slices.Clone(q.emergencies), func(c cellular.Call) bool {
		return c.EndedAt.Add(time.Second + q.lag(span{c.EndedAt, c.EndedAt.Add(time.Second)})).Before(t.from)
	})
	for ; ; calls = calls[1:] {
		due := hindered.deadline(cause, wait+q.lag(span{cause, hindered.deadline(cause, wait)}))
		if q.excused(t, due, answered) {
			return
		}
		if due.After(budget.to) || attempts >= u.attempts {
			if len(calls) == 0 || calls[0].At.After(budget.to) {
				q.checkChance(budget, share)
				return
			}
		} else if len(calls) == 0 || calls[0].At.After(due) {
			q.broke(CallGoesOut, due, "no dial by now for the trigger at %s", q.clock(t.from))
			return
		}
		c := calls[0]
		if c.At.After(t.to) {
			q.checkCategory(t, c)
		}
		if c.EndedAt.Before(t.from) && t.source == bySOS {
			continue
		}
		if q.endedByOperator(c) {
			return
		}
		cause, wait, answered = later(c.EndedAt, t.to), share+searchWait+dialogue, answered || c.Connected()
		hindered = slices.Concat(q.hindered, q.incoming().lengthened(redialPause))
		switch {
		case q.noticed(c):
			budget, attempts, wait = span{c.EndedAt, c.EndedAt.Add(u.redialDuration())}, 0, redialPause+searchWait+dialogue
		case !q.during(noCoverage).meet(span{c.At, c.EndedAt}):
			attempts++
		}
		if redials := c.EndedAt.Add(u.redialDuration()); c.Connected() && redials.Before(budget.to) {
			budget.to = redials // the unit may have seen the answer
		}
	}
}

func (u unit) redialDuration() time.Duration {
	if u.profile.RedialDuration > 0 {
		return u.profile.RedialDuration
	}
	return u.dialDuration
}

// excused reports whether the unit may have lost the duty to call by a moment, as
// docs/calls.md says under "After a restart".
func (q *inquiry) excused(t *trigger, by time.Time, answered bool) bool {
	since := span{t.from, by}
	lostAt, lost := q.forgotten(t)
	return lost && lostAt.Before(by) ||
		slices.ContainsFunc(q.damaged, func(d damage) bool { return since.holds(d.at) }) ||
		answered && (q.amnesias.meet(since) || q.timeless.meet(since) && len(q.arrivals(t)) > 0) ||
		q.timeless.meet(since) && q.during(clockJump).meet(span{q.whole.from, by})
}

func (q *inquiry) endedByOperator(c cellular.Call) bool {
	clearedDown := c.EndedBy == cellular.ByHost && q.unit.operator.Ack == psap.ClearDown && q.inbandIn(c) != nil
	return c.Connected() && (c.EndedBy == cellular.ByFarEnd || clearedDown)
}

// inbandIn returns the last MSD that a call carried, or nil.
func (q *inquiry) inbandIn(c cellular.Call) *psap.MSD {
	for i, m := range slices.Backward(q.msds) {
		if m.Via == psap.Inband && c.Connected() && (span{c.ConnectedAt, c.EndedAt}).holds(m.At) {
			return &q.msds[i]
		}
	}
	return nil
}

// incoming returns the calls that the unit answered.
func (q *inquiry) incoming() (calls spans) {
	for _, c := range q.calls {
		if c.Incoming && c.Connected() {
			calls = append(calls, span{c.At, later(c.EndedAt, c.ConnectedAt)})
		}
	}
	return calls
}

// checkChance is for a call that was given up: attempts in time are not enough,
// if the unit itself spoilt them all.
func (q *inquiry) checkChance(budget span, share time.Duration) {
	if q.unit.has(cellular.M15) {
		return
	}
	d := q.unit.module.Delays
	needed := 2*(share+searchWait) + d.Boot + d.GiveUp + moduleRecovery + 2*q.slowness()
	obstacles := slices.Concat(q.during(daemonAway, diskAway, moduleAway, noCoverage, psapAway), q.incoming(), q.stuck)
	for _, c := range q.emergencies {
		if c.EndedBy == cellular.ByNetwork || c.Connected() {
			obstacles = append(obstacles, span{c.At, c.EndedAt})
		}
	}
	for _, free := range obstacles.gaps(budget) {
		if free.to.Sub(free.from) > needed {
			q.broke(CallGoesOut, free.to, "no call was answered, with nothing in its way since %s", q.clock(free.from))
		}
	}
}

// checkCategory follows GOST R 54620 9.1.2. After a refusal the call is a plain one.
func (q *inquiry) checkCategory(t *trigger, c cellular.Call) {
	since := span{t.from, c.At}
	if c.Category == cellular.NoCategory {
		dialect := q.unit.module.Dialect
		knows := dialect == cellular.ThreeGPP || dialect == cellular.UBlox || dialect == cellular.Telit
		if knows && !q.seen(timeline.Refused).meet(since.widened(q.unit.dialDuration, 0)) && !q.hindered.meet(since) {
			q.broke(CallGoesOut, c.At, "the call has no eCall category")
		}
		return
	}
	// The dial of an earlier trigger may have been on its way.
	if !slices.ContainsFunc(q.triggers, func(o *trigger) bool {
		return o.automatic == (c.Category == cellular.Automatic) && o.from.Before(c.At) &&
			(!o.from.Before(t.from) || q.hindered.deadline(t.to, dialogue+q.slowness()).After(c.At) || q.amnesias.meet(since))
	}) {
		q.broke(CallGoesOut, c.At, "the call for the trigger at %s is dialled as %v", q.clock(t.from), c.Category)
	}
}

// sound reports whether nothing was wrong with a call's audio, module or daemon.
func (q *inquiry) sound(c cellular.Call) bool {
	whole := span{c.At, c.EndedAt}
	return c.Connected() && !q.hindered.meet(whole) && !q.during(lineCut).meet(whole) &&
		!q.unit.has(cellular.M5, cellular.M7, cellular.M17, cellular.M18, cellular.M19)
}

// checkVoice wants the cabin heard in each sound call that lasted long enough.
func (q *inquiry) checkVoice() {
	u := q.unit
	if u.lacks&theCabin != 0 {
		return
	}
	answered := slices.DeleteFunc(slices.Clone(q.calls), func(c cellular.Call) bool { return !c.Connected() || c.Unrelated })
	for i, c := range answered {
		due := c.ConnectedAt.Add(3 * time.Second)
		switch m := q.inbandIn(c); {
		case u.way == core.NoWay && u.operator.Request == psap.NoModem:
		case m != nil && u.operator.Ack == psap.Positive && !u.blindToAcks():
			due = m.At.Add(6 * time.Second)
		default:
			due = c.ConnectedAt.Add(30 * time.Second)
		}
		if c.Emergency && q.sound(c) && c.EndedAt.After(due) && i < len(q.heard) && q.heard[i].Cabin == 0 &&
			!q.during(cabinLost).lengthened(time.Second).meet(span{c.At, c.EndedAt}) {
			q.broke(CallGoesOut, due, "the operator does not hear the cabin")
		}
	}
}
