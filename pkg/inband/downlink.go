package inband

// downlink follows the PSAP's messages: it locks on to their cadence, and
// counts how many alike have come in a row.
type downlink struct {
	scanner
	cadence cadence

	locked   bool
	due      int64 // the start of the next message, while locked
	misses   int
	inverted bool // as the last readable message found the line

	run        run
	heardUntil int64
}

// kindIgnored is a message that keeps the lock, and counts for nothing else.
const kindIgnored EventKind = 0

// run is a series of equal messages. One lost message does not break it.
type run struct {
	kind  EventKind
	value HLACK
	last  int64
	count int
	clear int // how many of the last were well read
}

// receive takes a frame. It returns a message only while locked.
func (d *downlink) receive(t *Tables, in *Frame) (reading, bool) {
	if d.scan(t, in) {
		d.expectSignal(t, d.latest.start)
	}
	r, ok := d.next(t)
	ok = ok && d.admit(t, &r)
	if !ok && d.locked && d.end() >= d.due+t.fieldsEnd()+stepTolerance {
		r, ok = d.readUnannounced(t)
	}
	if !ok {
		return r, false
	}
	d.due, d.misses = r.start+t.messageSamples(), 0
	if d.locked || d.cadence.count > 1 || r.score >= readableScore {
		d.expectSignal(t, d.due)
	}
	d.count(t, &r)
	return r, d.locked
}

// expectSignal counts the line as busy until a message at start has been read.
func (d *downlink) expectSignal(t *Tables, start int64) {
	d.heardUntil = max(d.heardUntil, start+t.fieldsEnd()+2*FrameSamples)
}

// admit decides whether a preamble and its reading are the PSAP's.
func (d *downlink) admit(t *Tables, r *reading) bool {
	readable := r.kind != EventUnreadable && r.score >= readableScore
	switch {
	case r.kind == EventPush: // our own echo
		return false
	case !d.locked:
		if !d.cadence.add(t, r.start) {
			d.run, d.inverted = run{}, r.inverted
		}
		d.locked = d.cadence.count >= t.d.Counts.LockPreambles
	case !readable && abs(r.start-d.due) > stepTolerance:
		return false
	}
	if readable {
		d.inverted = r.inverted
	} else if r.inverted != d.inverted {
		r.kind = kindIgnored // in time, but with a sign that makes it nothing we know
	}
	return true
}

// readUnannounced reads the message that is due, whose preamble was missed.
func (d *downlink) readUnannounced(t *Tables) (reading, bool) {
	plain := d.wordScores(t, d.due, t.d.Downlink.DataFrame)
	for _, negated := range [...]bool{false, true} {
		r := d.readEither(t, preamble{start: d.due, negated: negated}, plain)
		if r.score >= clearScore && r.inverted == d.inverted && r.kind != EventPush && r.kind != EventUnreadable {
			return r, true
		}
	}
	d.due += t.messageSamples()
	if d.misses++; d.misses >= t.d.Counts.UnlockMisses {
		d.locked, d.cadence = false, cadence{}
	}
	return reading{}, false
}

// running reports whether a message that began at start would continue the run.
func (d *downlink) running(t *Tables, start int64) bool {
	return d.run.count > 0 && start-d.run.last <= 5*t.messageSamples()/2
}

func (d *downlink) count(t *Tables, r *reading) {
	running := d.running(t, r.start)
	if r.kind == kindIgnored || r.kind == EventUnreadable && running && d.run.kind != EventUnreadable {
		r.kind = kindIgnored
		return
	}
	if !running || r.kind != d.run.kind || r.value != d.run.value {
		d.run = run{kind: r.kind, value: r.value}
	}
	d.run.last = r.start
	d.run.count++
	if d.run.clear++; r.score < readableScore {
		d.run.clear = 0
	}
}
