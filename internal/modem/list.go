package modem

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

const (
	pollInterval = 500 * time.Millisecond
	ringInterval = 2 * time.Second
	// How long after its OK a dial may be missing from the list.
	listDelay             = 5 * time.Second
	listDelayUnregistered = time.Minute
	// maxDoubts is how many failed lists a line that told of an end waits for.
	maxDoubts = 2
	// maxListFailures is when a module, one with no SIM say, is taken to have
	// no list to give.
	maxListFailures = 20
)

// A callList is what +CLCC last said of the voice calls that are not core's.
type callList struct {
	others   []dialect.Call
	unlisted bool      // a line has since told of a call
	listedAt time.Time // of the last good list
	failures int       // in a row
	pollAt   time.Time
	ringAt   time.Time // no Ringing before
	// strayUntil is until when a call that the module dials by itself is ended.
	strayUntil time.Time
	strayWork  script
	// testCall says that the call found at start-up is the module's test eCall.
	testCall bool
}

func (l *callList) occupied() bool { return len(l.others) > 0 || l.unlisted }

func (l *callList) claim(index int) {
	l.others = slices.DeleteFunc(l.others, func(c dialect.Call) bool { return c.Index == index })
}

func (s *session) nextPoll() *step {
	wanted := s.list.occupied() || s.now.Before(s.list.strayUntil)
	if s.call != nil {
		wanted = s.call.phase == live
	}
	if wanted && s.due(s.list.pollAt) {
		return s.listCalls()
	}
	return nil
}

func (s *session) listCalls() *step {
	return query("AT+CLCC", "+CLCC:", func(r at.Result) {
		s.list.pollAt = s.now.Add(pollInterval)
		if r.OK() {
			s.onList(voiceCalls(r.Lines))
		} else {
			s.onListFailed()
		}
	})
}

// onListFailed learns nothing of the calls. If the lists keep failing, a line
// that told of an end is taken to mean core's call, unless another was known.
func (s *session) onListFailed() {
	l, c := &s.list, s.call
	if l.failures++; l.failures >= maxListFailures {
		l.others, l.unlisted = nil, false
	}
	switch {
	case c == nil:
	case c.phase == ended:
		l.unlisted = true
	case c.phase != live || c.endHeard.IsZero() || c.hangingUp && !c.work.empty():
	case c.hangingUp || c.doubts >= maxDoubts && !l.occupied():
		l.unlisted = true // so that it is still looked for, and cleared before a dial
		s.callOver(c)
	default:
		c.doubts++
	}
}

// voiceCalls reads a list. SIMCom's reports of change can stand among its
// lines, so the last word on a call counts.
func voiceCalls(lines []at.Line) []dialect.Call {
	var calls []dialect.Call
	for _, line := range lines {
		if c, ok := dialect.ParseCall(line.Text); ok {
			calls = slices.DeleteFunc(calls, func(old dialect.Call) bool { return old.Index == c.Index })
			if c.State != dialect.Ended {
				calls = append(calls, c)
			}
		}
	}
	return calls
}

func (s *session) onList(calls []dialect.Call) {
	c, own := s.call, -1
	if c != nil && c.phase == live {
		own = slices.IndexFunc(calls, func(listed dialect.Call) bool { return s.isOurs(c, listed) })
	}
	s.list.others, s.list.unlisted, s.list.listedAt, s.list.failures = calls, false, s.now, 0
	s.list.testCall = s.list.testCall && len(calls) > 0
	switch {
	case own >= 0:
		listed := calls[own]
		s.list.claim(listed.Index)
		c.index, c.misses, c.doubts, c.endHeard = listed.Index, 0, 0, time.Time{}
		s.follow(c, listed.State)
		if c.hangingUp && c.work.empty() {
			s.queueHangUp(c, 2*pollInterval)
		}
	case c != nil && c.phase == live:
		s.onMissing(c)
	}
	if slices.ContainsFunc(s.list.others, func(o dialect.Call) bool { return o.State == dialect.Incoming }) {
		s.reportRinging()
	}
}

// isOurs tells core's call from others. An index is reused at once, so the
// direction must fit as well.
func (s *session) isOurs(c *call, listed dialect.Call) bool {
	ringing := listed.State == dialect.Incoming || listed.State == dialect.Waiting
	switch {
	case listed.Detailed && listed.Outgoing != c.outgoing:
		return false
	case c.index != noIndex:
		return listed.Index == c.index && (!ringing || !c.connected)
	case !c.outgoing:
		return listed.State != dialect.Waiting
	}
	// Not one that was up before the dial and would not go.
	return !ringing && !slices.ContainsFunc(s.list.others, func(o dialect.Call) bool {
		return o.Index == listed.Index && o.Outgoing && o.State.Connected() && listed.State.Connected()
	})
}

// onMissing handles a list without the call. Unless a line told of its end, a
// second list must agree: a stray OK reads as an empty list.
func (s *session) onMissing(c *call) {
	delay := listDelay
	if c.unregistered {
		delay = listDelayUnregistered
	}
	switch {
	case !c.endHeard.IsZero():
		s.callOver(c)
	case c.index == noIndex && !c.connected && !c.hangingUp && s.now.Sub(c.since) < delay:
	case c.misses > 0:
		s.callOver(c)
	default:
		c.misses++
		s.list.pollAt = s.now
	}
}

// follow takes a state that is known to be that of c.
func (s *session) follow(c *call, state dialect.CallState) {
	switch {
	case c.hangingUp || c.connected:
	case state.Connected():
		s.onConnected(c)
	case state == dialect.Alerting && !c.alerted:
		c.alerted = true
		s.emit(core.CallAlerting{Call: c.id})
	}
}

func (s *session) onConnected(c *call) {
	c.connected = true
	s.releasePort(c)
	s.log.Info("call connected")
	s.emit(core.CallConnected{Call: c.id})
	s.route(c)
	c.work.add(askCause(&c.evidence.during))
	if c.transfer.unloaded {
		s.reportTransfer(c, core.TransferFailed)
	}
}

// underWay returns core's call if lines from the module can be about it.
func (s *session) underWay() *call {
	if c := s.call; c != nil && (c.phase == placing || c.phase == live) {
		return c
	}
	return nil
}

// hearEnd notes that some call has ended. The list will tell which.
func (s *session) hearEnd(c *call) {
	if c.endHeard.IsZero() {
		c.endHeard = s.now
	}
	s.list.pollAt = s.now
}

func (s *session) onProgress(state dialect.CallState) {
	s.list.pollAt = s.now
	switch c := s.underWay(); {
	case c == nil:
		s.list.unlisted = s.list.unlisted || state != dialect.Ended || !s.ready
	case state == dialect.Ended:
		s.hearEnd(c)
		s.releasePort(c)
	default:
		s.follow(c, state)
	}
}

// onCallReport takes a maker's report of one call's change.
func (s *session) onCallReport(report dialect.Call) {
	s.list.pollAt = s.now
	c := s.underWay()
	switch {
	case c == nil || !s.isOurs(c, report):
		if report.State == dialect.Ended {
			s.list.claim(report.Index)
		} else {
			s.list.unlisted = true
		}
		if report.State == dialect.Incoming {
			s.reportRinging()
		}
	case report.State != dialect.Ended:
		c.index = report.Index
		s.follow(c, report.State)
	case c.index != noIndex && c.phase == live:
		s.callOver(c)
	default:
		s.hearEnd(c)
		if c.index != noIndex {
			s.releasePort(c)
		}
	}
}

func (s *session) onRing() {
	if c := s.call; c == nil || c.outgoing || c.connected {
		s.list.unlisted, s.list.pollAt = true, s.now
		s.reportRinging()
	}
}

func (s *session) reportRinging() {
	if s.ready && s.call == nil && !s.now.Before(s.list.ringAt) {
		s.list.ringAt = s.now.Add(ringInterval)
		s.emit(core.Ringing{})
	}
}

// whenUnused returns the step of act once a fresh list has shown that there is
// no call, and no message waits. Until then it returns what gets that list.
func (s *session) whenUnused(act func() *step) *step {
	switch {
	case s.call != nil || s.list.occupied() || len(s.sms.outbox) > 0 || !s.due(s.holdUntil):
		return nil
	case s.now.Sub(s.list.listedAt) < pollInterval:
		return act()
	case s.list.failures >= maxListFailures && !s.callMayBeLive(s.now):
		return act()
	case s.due(s.list.pollAt):
		return s.listCalls()
	}
	return nil
}
