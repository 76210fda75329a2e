// Package timeline records what the lab saw, in order. Printing a [Timeline]
// tells the story of a failed test.
package timeline

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"
	"time"
)

// Source is the part of the lab that saw something.
type Source string

// The parts of the lab.
const (
	Vehicle Source = "vehicle"
	Modem   Source = "modem"
	Network Source = "network"
	PSAP    Source = "psap"
)

// Kind is what happened, for programs to match; the text is for people.
type Kind string

// The kinds of entry. A lab device may define more.
const (
	Boot         Kind = "boot"
	Reset        Kind = "reset"
	Unplugged    Kind = "unplugged"
	Plugged      Kind = "plugged"
	Traffic      Kind = "at"
	Refused      Kind = "refused"
	Quirk        Kind = "quirk"
	Coverage     Kind = "coverage"
	Registration Kind = "registration"
	Dial         Kind = "dial"
	Ringing      Kind = "ringing"
	Connected    Kind = "connected"
	Ended        Kind = "ended"
	DTMF         Kind = "dtmf"
	SMSSent      Kind = "sms-sent"
	SMSDelivered Kind = "sms-delivered"
	Inband       Kind = "inband"
	MSD          Kind = "msd"
	Voice        Kind = "voice"
	Confirmation Kind = "confirmation"
)

// Entry is one thing seen.
type Entry struct {
	At     time.Time
	Source Source
	Kind   Kind
	Text   string
}

// Timeline is safe for concurrent use, and adding to it never waits for a
// reader. Under testing/synctest, make it inside the bubble.
type Timeline struct {
	start time.Time

	mu      sync.Mutex
	entries []Entry
	grown   chan struct{} // closed and replaced by each Add
}

// New returns an empty timeline that starts now.
func New() *Timeline {
	return &Timeline{start: time.Now(), grown: make(chan struct{})}
}

// Add records an entry at the present time.
func (t *Timeline) Add(source Source, kind Kind, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.entries = append(t.entries, Entry{time.Now(), source, kind, text})
	close(t.grown)
	t.grown = make(chan struct{})
}

func (t *Timeline) snapshot() (entries []Entry, grown <-chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.entries, t.grown
}

// Entries returns the entries of the given kinds, or all if none is given.
func (t *Timeline) Entries(kinds ...Kind) []Entry {
	all, _ := t.snapshot()
	return slices.DeleteFunc(slices.Clone(all), func(e Entry) bool {
		return len(kinds) > 0 && !slices.Contains(kinds, e.Kind)
	})
}

// Follow yields every entry from the first, then each new one as it comes. It
// stops when ctx has ended and all that was added before has been yielded.
func (t *Timeline) Follow(ctx context.Context) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for next := 0; ; {
			last := ctx.Err() != nil
			entries, grown := t.snapshot()
			for ; next < len(entries); next++ {
				if !yield(entries[next]) {
					return
				}
			}
			if last {
				return
			}
			select {
			case <-grown:
			case <-ctx.Done():
			}
		}
	}
}

// Wait reports whether done became true within limit, and before ctx ended. It
// asks at once and after each new entry, holding no lock, so done may look at
// any lab device.
func (t *Timeline) Wait(ctx context.Context, limit time.Duration, done func() bool) bool {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for {
		_, grown := t.snapshot()
		if done() {
			return true
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return done()
		}
	}
}

// Format returns e as one line, timed in seconds from the timeline's start.
func (t *Timeline) Format(e Entry) string {
	return fmt.Sprintf("%9.3f  %-7s  %s", e.At.Sub(t.start).Seconds(), e.Source, e.Text)
}

// String returns all entries, one a line.
func (t *Timeline) String() string {
	var b strings.Builder
	for _, e := range t.Entries() {
		b.WriteString(t.Format(e) + "\n")
	}
	return b.String()
}
