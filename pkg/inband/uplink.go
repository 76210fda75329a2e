package inband

import "github.com/eravd/eravd/pkg/inband/internal/turbo"

const (
	iterations = 8
	// maxUnsettled keeps the CRC from the output of a decoding that has not
	// converged: each check of wrong bits is one more chance in 2²⁸ to pass.
	maxUnsettled = 24

	// slipReach is how far either way a fragment is looked for: a frame and a little.
	slipReach     = 176
	slipScore     = 0.75
	fragmentScore = 0.5
	// harmlessSlip is the greatest change of timing that leaves data readable.
	harmlessSlip = 1
)

// uplink receives what the vehicle sends: pushes, and an MSD.
type uplink struct {
	scanner
	tone     Mode // before the latest preamble
	hasTone  bool
	retrying bool // a transfer has begun since the last MSD

	// unfiltered reaches back to the end of a sync frame from the moment at
	// which no message is found after it.
	unfiltered [(maxBodyFrames + 2) * FrameSamples]int16

	receiving bool
	reception reception
	decoder   turbo.Decoder
	// unconfirmed is what was added to the decoder for the bits since the last
	// fragment, to be taken back if the timing proves to have slipped.
	unconfirmed [rvBits]int8
}

// reception is the progress of one transfer.
type reception struct {
	sync      preamble
	mode      Mode
	frame     int   // the next to be read, from the first of rv0
	position  int64 // where it begins
	bits      int   // read so far
	confirmed int   // bits before the last fragment
	fragments int   // found so far
	missing   int   // fragments in a row
	demodulator
}

// hear takes a frame, and returns the reading of a preamble if one is ready.
func (u *uplink) hear(t *Tables, in *Frame) (reading, bool) {
	copy(u.unfiltered[copy(u.unfiltered[:], u.unfiltered[FrameSamples:]):], in[:])
	if u.scan(t, in) {
		u.tone, u.hasTone = u.modeOfTone(t, u.latest.start)
	}
	r, ok := u.next(t)
	if r.score < readableScore {
		r.kind = EventUnreadable
	}
	return r, ok
}

func (u *uplink) unfilteredFrom(position int64) []int16 {
	return u.unfiltered[len(u.unfiltered)-int(u.received-position):]
}

// begin takes the latest preamble, which had no message after it, for the start
// of an MSD. It refuses what may be a fragment, and does not give up a transfer
// that is going well for a weak echo or for a preamble without a tone.
func (u *uplink) begin(t *Tables) bool {
	sync, mode := u.latest, u.tone
	goingWell := u.receiving && u.reception.missing == 0
	if goingWell && (!u.hasTone || sync.strength < u.reception.sync.strength/3) || !u.hasTone && !sync.whole {
		return false
	}
	if !u.hasTone && u.retrying {
		mode = Robust
	}
	u.receiving, u.retrying = true, true
	u.reception = reception{sync: sync, mode: mode, position: sync.start + t.syncSamples}
	u.decoder.Reset()
	return true
}

func (r *reception) event(kind EventKind, sample int64) Event {
	return Event{Kind: kind, Sample: sample, Inverted: r.sync.negated, Mode: r.mode}
}

func (r *reception) syncEvent() Event { return r.event(EventSync, r.sync.start) }

// advance reads what has arrived of the transfer. When that ends it, it returns
// EventMSD or EventFailed.
func (u *uplink) advance(t *Tables) (Event, bool) {
	if !u.receiving {
		return Event{}, false
	}
	r := &u.reception
	frames := t.modes[r.mode].frames
	before := r.bits
	for r.frame < rvCount*len(frames) && u.readFrame(t, &frames[r.frame%len(frames)]) {
		r.frame++
		r.position += FrameSamples
	}
	if r.bits > before && r.bits > turbo.Bits {
		if msd, ok := u.decode(t); ok {
			u.receiving, u.retrying = false, false
			e := r.event(EventMSD, r.position)
			e.RV, e.MSD = (r.bits-1)/rvBits, msd
			return e, true
		}
	}
	if r.frame == rvCount*len(frames) || r.missing >= t.d.Counts.LostFragments {
		u.receiving = false
		return r.event(EventFailed, r.position), true
	}
	return Event{}, false
}

// readFrame reports false if the frame has not arrived yet.
func (u *uplink) readFrame(t *Tables, role *frameRole) bool {
	r := &u.reception
	arrived := u.end() - r.position - FrameSamples
	switch {
	case arrived < 0:
		return false
	case role.kind == SegmentData:
		if arrived < matchedTail {
			return false
		}
		var buffer [maxFrameBits]int8
		for _, value := range r.demodulate(&buffer, &t.modes[r.mode], u.unfilteredFrom(r.position-matchedLead), r.sync.negated) {
			u.unconfirmed[r.bits%rvBits] = u.decoder.Add(t.slots[r.bits/rvBits][r.bits%rvBits], value)
			r.bits++
		}
	case role.kind == SegmentFragment && role.last:
		if arrived < slipReach {
			return false
		}
		u.track(t)
	}
	return true
}

// track follows the timing by the fragment that ends with the current frame.
func (u *uplink) track(t *Tables) {
	r, p := &u.reception, &t.d.Preamble
	if abs(u.latest.start+t.syncSamples-r.position-FrameSamples) <= slipReach && u.latest != r.sync {
		return // the end of a whole preamble lies here, and would pass for the fragment
	}
	signs := t.signs[pulseCount-p.pulsesInLast(t.d.Uplink.FragmentSamples):]
	firstPulse := r.position + FrameSamples - (t.syncSamples - t.lastPulse) - int64((len(signs)-1)*p.Spacing)
	x := u.from(firstPulse - slipReach)
	at := func(slip int) pulseSums {
		return sumPulses(x[slipReach+slip:], signs, p.Spacing).signed(r.sync.negated)
	}

	present := at(0)
	best, slip := present, 0
	for s := -slipReach; s <= slipReach; s++ {
		if sums := at(s); sums.sum > best.sum {
			best, slip = sums, s
		}
	}
	moved := slip != 0 && best.score() > slipScore && 2*best.sum > 3*present.sum
	if moved {
		r.position += int64(slip)
	}
	if moved && abs(slip) > harmlessSlip {
		// Symbols read out of step can be wrong and yet look certain.
		for bit := max(r.confirmed, r.bits-rvBits); bit < r.bits; bit++ {
			u.decoder.Add(t.slots[bit/rvBits][bit%rvBits], -u.unconfirmed[bit%rvBits])
		}
	}
	r.confirmed = r.bits
	u.decoder.Rewind() // out of any wrong answer that it has settled on
	if r.missing++; moved || present.score() >= fragmentScore {
		r.missing = 0
		r.fragments++
	}
}

// decode goes on from the iterations of the frame before, so that a marginal
// block gets many without any frame taking long.
func (u *uplink) decode(t *Tables) (msd [MSDSize]byte, ok bool) {
	for range iterations {
		if u.decoder.Iterate(t.code) > maxUnsettled {
			continue
		}
		var block turbo.Block
		u.decoder.Decide(t.code, &block)
		if msd, ok = t.d.Coding.unpack(&block); ok {
			break
		}
	}
	return msd, ok
}
