package psap

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
)

const (
	// audible is the least RMS of a frame that counts as sound: -50 dBFS.
	audible = 100
	// hindsight is longer than it takes to recognise a modem's signal.
	hindsight = time.Second
	// echoTail is how long the operator's own words may still come back.
	echoTail = 200 * time.Millisecond
	// pushLength is one push request, with a frame to spare.
	pushLength = 420 * time.Millisecond
)

// ear measures the sound from the cabin.
type ear struct {
	deafUntil time.Duration
	loud      []time.Duration // frames that may yet turn out to be a modem's
}

func (e *ear) hear(now time.Duration, f *cellular.Frame) {
	var energy int64
	for _, sample := range f {
		energy += int64(sample) * int64(sample)
	}
	if now > e.deafUntil && energy >= audible*audible*int64(len(f)) {
		e.loud = append(e.loud, now)
	}
}

// discount forgets a modem's message that began at start, and the one before
// it, which may have gone unreported.
func (e *ear) discount(start time.Duration) {
	e.loud = slices.DeleteFunc(e.loud, func(at time.Duration) bool { return at >= start-pushLength })
	e.deafUntil = max(e.deafUntil, start+pushLength)
}

// confirm returns the length of the sound up to a moment that is not yet counted.
func (e *ear) confirm(until time.Duration) (sound time.Duration) {
	for ; len(e.loud) > 0 && e.loud[0] <= until; e.loud = e.loud[1:] {
		sound += cellular.FramePeriod
	}
	return sound
}
