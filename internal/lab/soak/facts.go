package soak

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/timeline"
)

// facts are what was done to the unit, and what it was seen to do. The rules are
// judged on these alone.
type facts struct {
	unit  unit
	whole span

	triggers []*trigger
	troubles [troubleCount]spans
	damaged  []damage
	// clockErrors are by how much the board's clock has been wrong, at one time or another.
	clockErrors []time.Duration
	// deregistration is the number of that order, or 0.
	deregistration uint32

	writes        []write
	commands      []command
	calls         []cellular.Call
	heard         []psap.Call
	registrations []cellular.Registration
	sent          []cellular.SMS
	msds          []psap.MSD
	confirmations []psap.Confirmation
	entries       []timeline.Entry
}

// A trouble is a state of the unit's surroundings.
type trouble uint8

const (
	daemonAway trouble = iota
	powerOff
	diskBad  // takes no writes
	diskAway // nor reads
	diskSlow
	moduleAway
	noCoverage
	foreignCell
	psapAway
	smsRefused
	lineCut
	cabinLost
	skyLost
	sensorLost
	pinsLost
	ignitionOff
	auxPressed
	clockJump
	troubleCount
)

// during returns the times of the given troubles.
func (f *facts) during(troubles ...trouble) (all spans) {
	for _, t := range troubles {
		all = append(all, f.troubles[t]...)
	}
	return all
}

// seen returns the moments of the lab's entries of a kind.
func (f *facts) seen(k timeline.Kind) (all spans) {
	for _, e := range f.entries {
		if e.Kind == k {
			all = append(all, span{e.At, e.At})
		}
	}
	return all
}

// A source is where a trigger comes from.
type source uint8

const (
	bySOS source = iota
	bySensor
	bySignal
	byOperator
)

// A trigger is an emergency. Its span runs from the first moment at which the unit
// can know of it to that by which it must.
type trigger struct {
	span
	source    source
	automatic bool
	// inCall says that the unit showed ecall_mode as SOS was pressed.
	inCall bool
}

// A write is a change of a record's file.
type write struct {
	at   time.Time
	file string
	// record is nil if the file was erased.
	record *core.Record
	// dials is how many the module had been given by then.
	dials int
}

type damage struct {
	at   time.Time
	file string
}

// A span is a time with both its ends.
type span struct{ from, to time.Time }

func (s span) meets(o span) bool { return !s.from.After(o.to) && !o.from.After(s.to) }

func (s span) holds(t time.Time) bool { return s.meets(span{t, t}) }

func (s span) widened(before, after time.Duration) span {
	return span{s.from.Add(-before), s.to.Add(after)}
}

type spans []span

func (all spans) meet(s span) bool { return slices.ContainsFunc(all, s.meets) }

func (all spans) lengthened(by time.Duration) (longer spans) {
	for _, s := range all {
		longer = append(longer, s.widened(0, by))
	}
	return longer
}

func (all spans) sorted() spans {
	return slices.SortedStableFunc(slices.Values(all), func(a, b span) int { return a.from.Compare(b.from) })
}

// gaps returns the parts of within that none of the spans covers.
func (all spans) gaps(within span) (gaps spans) {
	for _, s := range all.sorted() {
		if s.from.After(within.from) && !s.from.After(within.to) {
			gaps = append(gaps, span{within.from, s.from})
		}
		if !s.from.After(within.to) {
			within.from = later(within.from, s.to)
		}
	}
	if within.from.Before(within.to) {
		gaps = append(gaps, within)
	}
	return gaps
}

// deadline returns when, from a moment on, the spans first leave a gap of the
// given length: the end of that gap.
func (all spans) deadline(from time.Time, patience time.Duration) time.Time {
	for _, s := range all.sorted() {
		if !s.from.After(from.Add(patience)) {
			from = later(from, s.to)
		}
	}
	return from.Add(patience)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
