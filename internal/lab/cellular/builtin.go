package cellular

import (
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/inband"
)

// step is an event of the module's own modem, numbered as in Telit's #ECALLEV.
type step int

const (
	startHeard step = 0
	linkAck    step = 1
	appAck     step = 2
	t5Expired  step = 5
	t6Expired  step = 6
	t7Expired  step = 7
	audioTaken step = 11
	audioFreed step = 12
)

var stepTexts = map[step]string{
	startHeard: "sends the MSD", linkAck: "has the link ACK", appAck: "has the AL-ACK",
	t5Expired: "was not asked within T5", t6Expired: "had no AL-ACK within T6", t7Expired: "had no ACK within T7",
	audioTaken: "takes the audio", audioFreed: "gives the audio back",
}

// builtIn is the module's own in-band modem, between the host and the line.
// While it has the audio, host and far end hear nothing of each other.
type builtIn struct {
	Line
	m     *Module
	call  *call
	ivs   *inband.IVS
	heard Frame // the last downlink frame

	hasAudio  bool
	clearDown bool
	left      time.Duration // of the running timer, by the call's clock
	expiry    step
}

func (m *Module) newBuiltIn(c *call, line Line) *builtIn {
	tables := m.opt.Tables
	if tables == nil {
		tables = inband.ProvisionalTables()
	}
	b := &builtIn{Line: line, m: m, call: c, ivs: inband.NewIVS(tables)}
	defer m.lock()()
	if c.role != listen {
		b.await(m.ecall.t5, t5Expired)
	}
	if c.role == pushMSD {
		b.ivs.Push()
	}
	return b
}

func (b *builtIn) Exchange(up, down *Frame) (hangUp bool) {
	b.m.mu.Lock()
	msd := b.m.armedMSD(b.call.role)
	b.m.mu.Unlock()
	if msd == nil && !b.hasAudio {
		return b.Line.Exchange(up, down)
	}
	_ = b.ivs.SetMSD(msd) // fails only if just disarmed; the transfer then keeps its MSD
	var signal Frame
	b.follow(b.ivs.Process(&b.heard, &signal))
	if b.hasAudio {
		up = &signal
	}
	hangUp = b.Line.Exchange(up, down)
	if b.heard = *down; b.hasAudio || b.ivs.Hearing() {
		*down = Frame{}
	}
	return hangUp
}

// follow runs the timers of EN 16062 through one frame and its events.
func (b *builtIn) follow(events []inband.Event) {
	defer b.m.lock()()
	if b.left -= FramePeriod; b.hasAudio && b.left <= 0 {
		b.ivs.Stop()
		b.report(b.expiry)
		b.release()
	}
	for _, e := range events {
		switch e.Kind {
		case inband.EventStarted:
			b.await(b.m.ecall.t7, t7Expired)
			b.report(startHeard)
		case inband.EventACK:
			b.left, b.expiry = b.m.ecall.t6, t6Expired
			b.report(linkAck)
		case inband.EventHLACK:
			b.clearDown = e.Value.ClearDown()
			b.report(appAck)
			b.release()
		default:
		}
	}
}

func (b *builtIn) await(limit time.Duration, expiry step) {
	b.left, b.expiry = limit, expiry
	if !b.hasAudio {
		b.hasAudio = true
		b.report(audioTaken)
	}
}

func (b *builtIn) release() {
	if b.hasAudio {
		b.hasAudio = false
		b.report(audioFreed)
	}
}

// report raises the maker's URC. SIMCom's are not known, and u-blox's numbers
// are this emulator's guess.
func (b *builtIn) report(s step) {
	m := b.m
	if b.call.state == ended {
		return
	}
	m.log.Add(timeline.Modem, timeline.Inband, "the module's modem %s", stepTexts[s])
	detail := ""
	if s == appAck {
		detail = fmt.Sprintf(",%d", bit(b.clearDown))
	}
	if m.value("#ECALLURC") >= 2 {
		m.urc(fmt.Sprintf("#ECALLEV:%d%s", s, detail))
	}
	if n, known := map[step]int{linkAck: 0, startHeard: 1, appAck: 2}[s]; known && m.opt.Dialect == UBlox {
		m.urc(fmt.Sprintf("+UUECALLDATA: %d%s", n, detail))
	}
}
