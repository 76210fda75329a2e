package link

import "time"

// The platform is read no faster than this. A unit of work is a command, or
// workBytes of commands, or a packet that brought no command, no accepted part
// and no awaited answer.
const (
	workInterval = 20 * time.Millisecond
	workBytes    = 4 << 10
	workBurst    = 256
)

// pace is a token bucket, kept as the time at which it is full again.
type pace struct{ fullAt time.Time }

func (p *pace) spend(now time.Time, work int) {
	if p.fullAt.Before(now) {
		p.fullAt = now
	}
	p.fullAt = p.fullAt.Add(time.Duration(work) * workInterval)
}

// readyAt returns when the next packet may be taken.
func (p *pace) readyAt() time.Time { return p.fullAt.Add(-workBurst * workInterval) }
