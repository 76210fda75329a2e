package audio

import "time"

const (
	framePeriod = 20 * time.Millisecond
	// lineGrace is how late the line may be before the pacer stands in for it.
	// The card's buffer covers that.
	lineGrace = framePeriod
	// A line that comes in bursts feeds the cabin ahead, by at most maxAhead. The
	// lead shrinks by leadDecay a frame, as the cabin's queue is trimmed.
	maxAhead  = 12 * framePeriod
	leadDecay = framePeriod / 20
	// maxLag is the most that is made up for after a pause.
	maxLag = 5 * framePeriod
)

// A pacer is the clock of the prompts while the line gives none. It knows until
// when the cabin has been fed, so that either clock takes over without a gap.
type pacer struct {
	timer    *time.Timer
	fedUntil time.Time
	grace    time.Duration
}

func newPacer() pacer {
	p := pacer{timer: time.NewTimer(time.Hour)}
	p.timer.Stop()
	return p
}

// lineFed notes a frame that the line's clock has given the cabin.
func (p *pacer) lineFed(now time.Time) {
	lead := max(0, p.fedUntil.Sub(now)) + framePeriod - leadDecay
	p.fedUntil, p.grace = now.Add(min(lead, maxAhead)), lineGrace
}

func (p *pacer) lineEnded() { p.grace = 0 }

// fired notes a frame of its own.
func (p *pacer) fired(now time.Time) {
	if now.Sub(p.fedUntil) > maxLag {
		p.fedUntil = now
	}
	p.fedUntil, p.grace = p.fedUntil.Add(framePeriod), 0
}

// run sets the timer for the next frame, or stops it.
func (p *pacer) run(on bool) {
	if on {
		p.timer.Reset(time.Until(p.fedUntil.Add(p.grace)))
	} else {
		p.timer.Stop()
	}
}
