package audio

import (
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/pkg/inband"
)

// A cabin is the microphone and loudspeaker of a call, behind its hands-free
// processing.
//
// The echo canceller must see the two streams as the card does. So the frames
// that make up for the drift between card and line are added and dropped on the
// line's side of it, and it is told of all that happens on the card's.
type cabin struct {
	monitor
	prompting
	voice  handsfree.Processor // as the zero value, it changes nothing
	failed bool

	microphoneTrim, speakerTrim trimmer
	surplus                     int   // frames that the loudspeaker is to go without
	missing                     int   // frames in a row that the microphone has not given
	lead                        int   // frames played, less frames heard
	breaks                      int64 // in either stream, so far
}

// maxLead is more than jitter makes. A socket would take any lead without
// complaint, until the echo came too late to be found.
const maxLead = spareFrames + 1

func (c *cabin) setUp(config handsfree.Config) error {
	voice, err := handsfree.New(config, inband.SampleRate)
	if err == nil {
		c.voice = *voice
	}
	return err
}

// newFailure returns, once, why the processing has given up.
func (c *cabin) newFailure() error {
	if c.failed {
		return nil
	}
	c.failed = c.voice.Err() != nil
	return c.voice.Err()
}

// exchange plays speaker, which it overwrites, and fills microphone.
func (c *cabin) exchange(speaker, microphone *frame) {
	if breaks := c.xruns.Load() + c.opens.Load(); breaks != c.breaks || c.in.full() {
		c.breaks = breaks
		c.in.drop(len(c.in) - spareFrames) // a backlog would put the echo out of reach
		c.realign()
	}
	late := c.microphoneTrim.excess(c.in)
	c.surplus = max(c.surplus-1, c.speakerTrim.excess(c.out))
	if c.lead > maxLead && c.microphoneTrim.seen == 0 { // the card runs slow, so its playback fills up
		c.surplus = max(c.surplus, 1)
	}
	if c.surplus == 0 {
		c.play(speaker)
	}
	if late == 1 { // the card runs fast, so its playback would run dry
		*speaker = frame{}
		c.play(speaker)
	}
	for range late + 1 {
		if c.missing++; c.in.take(microphone) {
			c.missing, c.lead = 0, c.lead-1
			c.voice.Send(microphone[:])
		}
	}
	if late > 1 || c.missing > 1 || c.out.full() { // more than drift, though a stream reports no xrun
		c.realign()
	}
	c.followPrompts(microphone)
}

func (c *cabin) realign() {
	c.lead = 0
	c.voice.Realign()
}

func (c *cabin) play(f *frame) {
	c.prepare(f)
	c.send(f)
	c.lead++
}
