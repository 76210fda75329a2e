package cellular

import (
	"time"

	"github.com/eravd/eravd/pkg/inband"
)

// Frame is 20 ms of sound at 8 kHz.
type Frame = inband.Frame

// FramePeriod is how long a [Frame] lasts.
const FramePeriod = 20 * time.Millisecond

// maxLag is how far behind the voice clock may fall and still catch up.
const maxLag = time.Second

// FarEnd is whoever the unit calls and writes to. Its methods, and those of its
// lines, must not block or call the [Module].
type FarEnd interface {
	// Connect is told of each call as it is answered.
	Connect(Call) Line
	// ReceiveSMS is given each whole message.
	ReceiveSMS(SMS)
}

// Line is the far end of one call. One goroutine uses it.
type Line interface {
	// Exchange hears a frame from the vehicle and fills one for it, which is
	// silent beforehand. It reports whether the far end hangs up.
	Exchange(up, down *Frame) (hangUp bool)
	// Close says that the call is over.
	Close()
}

type silence struct{}

func (silence) Exchange(_, _ *Frame) bool { return false }
func (silence) Close()                    {}

func (m *Module) startVoice(c *call) {
	m.pcm.begin(c)
	record := c.Call
	m.workers.Go(func() {
		var line Line = silence{}
		if m.opt.FarEnd != nil && !record.Unrelated {
			line = m.opt.FarEnd.Connect(record)
		}
		defer line.Close()
		if d := m.opt.Dialect; d == SIMComECall || d == UBlox || d == Telit {
			line = m.newBuiltIn(c, line)
		}
		m.carry(c, line)
	})
}

// carry is the call's clock.
func (m *Module) carry(c *call, line Line) {
	due := time.Now().Add(FramePeriod)
	tick := time.NewTimer(FramePeriod)
	defer tick.Stop()
	var up, down Frame
	for {
		select {
		case <-c.over:
			return
		case <-tick.C:
		}
		m.pcm.take(&up, c.over)
		down = Frame{}
		hangUp := line.Exchange(&up, &down)
		if !m.finishFrame(c, &down, hangUp) {
			return
		}
		if due = due.Add(FramePeriod); time.Since(due) > maxLag {
			due = time.Now()
		}
		tick.Reset(time.Until(due))
	}
}

func (m *Module) finishFrame(c *call, down *Frame, hangUp bool) (live bool) {
	defer m.lock()()
	if hangUp {
		m.end(c, ByFarEnd, NormalClearing)
	}
	if c.state == ended {
		return false
	}
	m.pcm.give(down)
	return true
}
