package sms

import (
	"bytes"
	"slices"
	"time"
)

// The limits of a [Reassembler]. They hold it under 40 KiB of data.
const (
	// MaxPending is the most messages that may wait for parts.
	MaxPending = 16
	// MaxParts is the most parts of a message. GOST 33465 sends a unit at most 10.
	MaxParts = 16
	// MaxAge is how long a message may wait after its first part came.
	MaxAge = 10 * time.Minute
)

// A Message is whole 8-bit data.
type Message struct {
	From   Address
	SentAt time.Time // the stamp of part 1
	Data   []byte
}

// A Reassembler joins the parts of 8-bit messages, in any order and with
// repeats. The zero value is ready. It is for one goroutine.
type Reassembler struct {
	pending   []*partial // oldest first
	discarded int
}

type partial struct {
	key     partKey
	expires time.Time
	sentAt  time.Time
	parts   map[uint8][]byte
}

type partKey struct {
	from      string
	reference uint16
	total     uint8
}

// Add takes what came at the time now, and returns the message if that made it
// whole. It keeps d.Data. What it cannot use is counted: see [Reassembler.Discarded].
func (r *Reassembler) Add(d Deliver, now time.Time) (Message, bool) {
	r.Expire(now)
	part, isPart := d.Part()
	if d.DCS.Alphabet() != EightBit || part.Total > MaxParts {
		r.discarded++
		return Message{}, false
	}
	if !isPart || part.Total == 1 {
		return Message{d.From, d.SentAt, d.Data}, true
	}

	key := partKey{d.From.String(), part.Reference, part.Total}
	// Other data under the same number: the sender has used the reference anew.
	r.discarded += r.remove(func(p *partial) bool {
		held, ok := p.parts[part.Number]
		return p.key == key && ok && !bytes.Equal(held, d.Data)
	})
	p := r.partialFor(key, now)
	p.parts[part.Number] = d.Data
	if part.Number == 1 {
		p.sentAt = d.SentAt
	}
	if len(p.parts) < int(part.Total) {
		return Message{}, false
	}
	r.remove(func(q *partial) bool { return q == p })
	whole := Message{From: d.From, SentAt: p.sentAt}
	for i := range part.Total {
		whole.Data = append(whole.Data, p.parts[i+1]...)
	}
	return whole, true
}

func (r *Reassembler) partialFor(key partKey, now time.Time) *partial {
	if i := slices.IndexFunc(r.pending, func(p *partial) bool { return p.key == key }); i >= 0 {
		return r.pending[i]
	}
	if len(r.pending) == MaxPending {
		r.makeRoom()
	}
	p := &partial{key: key, expires: now.Add(MaxAge), parts: map[uint8][]byte{}}
	r.pending = append(r.pending, p)
	return p
}

// makeRoom drops the oldest message of the sender who has the most, so that one
// stranger's flood does not push out the operator's command.
func (r *Reassembler) makeRoom() {
	counts := map[string]int{}
	for _, p := range r.pending {
		counts[p.key.from]++
	}
	victim := slices.MaxFunc(r.pending, func(p, q *partial) int { return counts[p.key.from] - counts[q.key.from] })
	r.discarded += r.remove(func(p *partial) bool { return p == victim })
}

func (r *Reassembler) remove(match func(*partial) bool) int {
	before := len(r.pending)
	r.pending = slices.DeleteFunc(r.pending, match)
	return before - len(r.pending)
}

// Expire discards the messages that have waited for [MaxAge]. Add does so too.
func (r *Reassembler) Expire(now time.Time) {
	r.discarded += r.remove(func(p *partial) bool { return !now.Before(p.expires) })
}

// Discarded returns how many messages were given up since it was last called:
// those that expired or were pushed out, and each SMS that was text or a part
// of too long a message.
func (r *Reassembler) Discarded() int {
	n := r.discarded
	r.discarded = 0
	return n
}
