package soak

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/egts"
)

// leaveTime is what the unit gets to take a working module off the network.
const leaveTime = 4 * time.Second

// private matches the lab's VIN, phone numbers and IMSI, its road in degrees and as
// NMEA has it, and any long run of hexadecimal such as an MSD or a PDU.
var private = regexp.MustCompile(world.VIN + `|2025550\d{3}|` + cellular.IMSI +
	`|\b(5[56]|3[78])\.\d{4}|\b(55|037)\d\d\.\d{3}|[[:xdigit:]]{24}`)

// checkSilence is rule 4: the unit is silent until needed.
func (q *inquiry) checkSilence() {
	needs := q.needs()
	q.checkRegistrations(needs)
	for _, c := range q.calls {
		if c.Incoming && c.Connected() && !needs.meet(span{c.At, c.ConnectedAt}) {
			q.broke(SilentUntilNeeded, c.ConnectedAt, "the unit answers outside the time after a call")
		}
	}
	for _, sms := range q.sent {
		if sms.To != psap.Number {
			q.broke(SilentUntilNeeded, sms.At, "the unit sends an SMS to a stranger")
		} else if !needs.lengthened(time.Minute).meet(span{sms.At, sms.At}) {
			q.broke(SilentUntilNeeded, sms.At, "the unit sends an SMS that nothing called for")
		}
	}
	q.checkLog()
	q.checkErasure()
}

// needs returns when the unit has a reason to be on the network: a call, the time
// after it, and an MSD that is still to go.
func (q *inquiry) needs() (needs spans) {
	var outbox spans
	for _, t := range q.triggers {
		if q.barred(t) {
			continue
		}
		needs = append(needs, q.duty(t).widened(0, window+2*time.Second+q.slowness()))
		if arrivals := q.arrivals(t); q.unit.profile.SMS && len(arrivals) == 0 {
			outbox = append(outbox, span{t.from, q.whole.to})
		} else if q.unit.profile.SMS {
			outbox = append(outbox, span{t.from, arrivals[len(arrivals)-1].At})
		}
	}
	// A call-back starts the time again, and so may a board that has lost count.
	for _, s := range slices.Concat(q.incoming(), q.timeless, q.amnesias).sorted() {
		if needs.meet(span{s.from, s.from}) {
			needs = append(needs, span{s.from, q.hindered.deadline(s.to, time.Second).Add(window)})
		}
	}
	if at, confirmed := q.deregistered(); confirmed {
		for i, need := range needs {
			if need.holds(at) {
				needs[i].to = at
			}
		}
	}
	// An MSD that the PSAP has, without the unit's knowing, is still to go.
	for i, w := range q.writes {
		if q.unit.profile.SMS && w.record != nil && !w.record.SendAt.IsZero() && w.record.Delivery == core.Pending {
			next := slices.IndexFunc(q.writes[i+1:], func(o write) bool { return o.file == w.file })
			if outbox = append(outbox, span{w.at, q.whole.to}); next >= 0 {
				outbox[len(outbox)-1].to = q.writes[i+1+next].at
			}
		}
	}
	return append(needs, outbox...)
}

// deregistered returns when the unit confirmed the order to leave the network.
func (q *inquiry) deregistered() (at time.Time, confirmed bool) {
	for _, c := range q.confirmations {
		if c.ID == q.deregistration && c.Outcome == egts.OutcomeOK {
			return c.At, true
		}
	}
	return time.Time{}, false
}

func (q *inquiry) checkRegistrations(needs spans) {
	// Most modules register as they boot, and one that has reset unseen is found out
	// within 15 s.
	excuses := slices.Concat(needs, q.held, q.hindered.lengthened(10*time.Second))
	for i := 0; i < len(q.registrations); i += 2 {
		registered := span{q.registrations[i].At, q.whole.to}
		if i+1 < len(q.registrations) {
			registered.to = q.registrations[i+1].At
		}
		for _, idle := range excuses.gaps(registered) {
			if idle.to.Sub(idle.from) > leaveTime+q.slowness() {
				q.broke(SilentUntilNeeded, idle.to, "the unit has been registered without need since %s", q.clock(idle.from))
			} else if idle.from.Equal(registered.from) && !excuses.lengthened(leaveTime+q.slowness()).meet(idle) {
				q.broke(SilentUntilNeeded, idle.from, "the unit registers without need")
			}
		}
	}
}

func (q *inquiry) checkLog() {
	for _, e := range q.entries {
		switch {
		case e.Kind != sim.LogKind:
		case private.MatchString(e.Text):
			q.broke(SilentUntilNeeded, e.At, "the log holds %q", private.FindString(e.Text))
		case q.unit.profile.EraseAfter > 0 && strings.Contains(e.Text, `"step"`):
			q.broke(SilentUntilNeeded, e.At, "the log tells of a call, which this profile must forget")
		}
	}
}

// checkErasure follows Regulation (EU) 2017/79, annex VIII.
func (q *inquiry) checkErasure() {
	limit := q.unit.profile.EraseAfter
	if limit == 0 || len(q.during(clockJump)) > 0 {
		return
	}
	for _, r := range q.onDisk(q.whole.to) {
		if slices.ContainsFunc(q.writes, func(w write) bool { return w.record == r && q.whole.to.Sub(w.at) > limit }) {
			q.broke(SilentUntilNeeded, q.whole.to, "a record is older than %v", limit)
		}
	}
}
