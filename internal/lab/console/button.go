package console

import (
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/pins"
)

var buttonPins = map[string]pins.Pin{"sos": pins.SOS, "aux": pins.Aux}

const (
	// shortestPress makes a click last as long as a finger's press.
	shortestPress = 400 * time.Millisecond
	// longestPress lets go for a page that was closed in mid-press.
	longestPress = 30 * time.Second
)

type heldButton struct {
	since   time.Time
	release *time.Timer
}

func (c *Console) hold(name string, pin pins.Pin, down bool) {
	held := c.buttons[name]
	if !down {
		if held != nil {
			held.release.Reset(shortestPress - time.Since(held.since))
		}
		return
	}
	if held != nil {
		held.release.Stop()
	}
	c.sim.Timeline.Add(timeline.Vehicle, controlKind, "%s", name)
	c.sim.Board.Set(pin, true)
	c.buttons[name] = &heldButton{time.Now(), time.AfterFunc(longestPress, func() { c.sim.Board.Set(pin, false) })}
}
