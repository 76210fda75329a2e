package inband

// Scores of a codeword. One received without distortion scores about 0.9, and
// the data of an MSD stays under 0.3.
const (
	poorScore     = 0.25
	readableScore = 0.4
	clearScore    = 0.5 // needs no preamble, and no look at the other layout
	// poorLead is how far a poorly read code must be ahead of any other reading.
	poorLead = 0.12
)

// reading is what follows a preamble, or the place where one was due.
type reading struct {
	preamble
	kind     EventKind // EventUnreadable if it is no message
	value    HLACK
	inverted bool
	score    float64
}

func (r *reading) event() Event {
	return Event{Kind: r.kind, Sample: r.start, Inverted: r.inverted, Value: r.value}
}

// scanner finds preambles and reads the message after each.
type scanner struct {
	finder
	pending    bool // the latest preamble's message is still arriving
	triedPlain bool
}

// scan takes a frame, and reports whether it holds the end of a preamble.
func (s *scanner) scan(t *Tables, in *Frame) bool {
	found := s.listen(t, in)
	if found {
		s.pending, s.triedPlain = true, false
	}
	return found
}

// next returns the reading of the latest preamble, once, when it has arrived.
func (s *scanner) next(t *Tables) (reading, bool) {
	if !s.pending || s.end() < s.latest.start+t.plainEnd() {
		return reading{}, false
	}
	complete := s.end() >= s.latest.start+t.fieldsEnd()
	if !complete && s.triedPlain {
		return reading{}, false
	}
	s.triedPlain = true
	plain := s.wordScores(t, s.latest.start, t.d.Downlink.DataFrame)
	r := t.readPlain(s.latest, plain)
	if complete {
		r = s.readEither(t, s.latest, plain)
	} else if r.score < clearScore || r.kind == EventPush {
		return reading{}, false
	}
	s.pending = false
	return r, true
}

func (t *Tables) plainEnd() int64 { return int64(t.d.Downlink.DataFrame+wordFrames) * FrameSamples }

func (t *Tables) fieldsEnd() int64 {
	return max(t.plainEnd(), int64(t.d.Downlink.HLACKFrames[1]+wordFrames)*FrameSamples)
}

func (t *Tables) messageSamples() int64 { return int64(t.d.Downlink.MessageFrames) * FrameSamples }

// scores holds how well a data field matches each code. It is negative for a
// codeword that arrives negated.
type scores [4]float64

func (h *history) wordScores(t *Tables, start int64, frame int) (s scores) {
	var c [2][wordSymbols][8]int32
	var energy int64
	for half, bank := range t.wordBanks {
		bank.Correlate(c[half][:], h.from(start+int64(frame)*FrameSamples), wordStride)
		for i := range c[half] {
			for _, v := range &c[half][i] {
				energy += int64(v>>2) * int64(v>>2)
			}
		}
	}
	for code, word := range t.d.Downlink.Codewords {
		var sum int64
		for i, symbol := range word {
			sum += int64(c[symbol/8][i][symbol%8] >> 2)
		}
		// Each waveform is in the alphabet with both signs, so counted twice.
		s[code] = cosine(sum, energy/2, wordSymbols)
	}
	return s
}

// best returns the best code for a sign, its score, and that of the second.
func (s scores) best(negated bool) (code int, score, second float64) {
	for c, v := range s {
		if v *= float64(signOf(negated)); v > score {
			code, score, second = c, v, score
		} else {
			second = max(second, v)
		}
	}
	return code, score, second
}

func (t *Tables) kindOfCode(code int) EventKind {
	if code == codeReserved && t.d.Downlink.PushCode == codeReserved {
		return EventPush
	}
	return [...]EventKind{EventSTART, EventNACK, EventACK, EventUnreadable}[code]
}

// readPlain reads the layout with one codeword. The preamble's sign is then the
// line's, except in a push, which is accepted with either.
func (t *Tables) readPlain(p preamble, s scores) reading {
	down := &t.d.Downlink
	code, score, _ := s.best(p.negated)
	if opposite := s[down.PushCode] * float64(signOf(!p.negated)); opposite > score {
		return reading{preamble: p, kind: EventPush, inverted: p.negated == down.PushNegated.Data, score: opposite}
	}
	r := reading{preamble: p, kind: t.kindOfCode(code), inverted: p.negated, score: score}
	if r.kind == EventPush {
		r.inverted = p.negated != down.PushNegated.Data
	}
	return r
}

// readEither tries both layouts and keeps the better. It never relies on the
// preamble's sign alone, which is the same for HL-ACK and for a plain message
// on an inverted line. Only HL-ACK is returned with less than readableScore.
func (h *history) readEither(t *Tables, p preamble, plainScores scores) reading {
	down := &t.d.Downlink
	plain := t.readPlain(p, plainScores)
	hl := reading{preamble: p, kind: EventHLACK, inverted: p.negated != down.HLACKNegated.Sync, score: 1}
	var codes [2]int
	lead := 1.0
	for i, frame := range down.HLACKFrames {
		code, score, second := h.wordScores(t, p.start, frame).best(hl.inverted != down.HLACKNegated.Data)
		codes[i], hl.score, lead = code, min(hl.score, score), min(lead, score-second)
	}
	hl.value = t.hlackValue(codes)
	ahead := hl.score > plain.score || plain.kind == EventPush && hl.score >= readableScore
	switch {
	case ahead && lead >= poorLead && (hl.score >= readableScore || hl.score >= max(poorScore, plain.score+poorLead)):
		return hl
	case plain.score < readableScore:
		plain.kind = EventUnreadable
	}
	return plain
}

// cadence counts preambles that follow one another as messages do.
type cadence struct {
	last  int64
	count int
}

// stepTolerance allows for a codec's jitter and for clocks that drift.
const stepTolerance = 6

// add counts a preamble, and reports whether it is in step with the one before,
// with at most one missing between them.
func (c *cadence) add(t *Tables, start int64) bool {
	gap, period := start-c.last, t.messageSamples()
	inStep := c.count > 0 && min(abs(gap-period), abs(gap-2*period)) <= stepTolerance
	if !inStep {
		c.count = 0
	}
	c.last = start
	c.count++
	return inStep
}
