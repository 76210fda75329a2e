package cellular

import (
	"encoding/binary"
	"math/bits"
	"time"
)

const (
	frameBytes = 2 * len(Frame{})
	// maxUplink bounds the uplink that waits for its turn: 2 s.
	maxUplink = 100 * frameBytes
	// patience is how long the clock stops for a host that has been keeping up.
	patience = 500 * time.Millisecond
	// maxStale bounds the frames that pile up for a host that has not.
	maxStale = 5
)

// PCM is the port that carries a connected call's sound, once it is routed:
// 8 kHz S16LE, a [Frame] each way every 20 ms by the module's clock.
//
// A late uplink frame stops that clock for up to 500 ms, in both directions,
// and the clock then catches up; so a loaded machine loses no sample. A host
// that stays away longer is taken to be silent until it writes again.
type PCM struct {
	socket
	uplink  []byte
	source  *link // of uplink
	flowing bool
	arrived chan struct{}
	stalled <-chan struct{} // if not nil, nothing is read until it closes
}

func newPCM(m *Module) *PCM {
	p := &PCM{arrived: make(chan struct{}, 1)}
	p.socket = socket{m: m, receive: p.buffer}
	return p
}

func (p *PCM) buffer(from *link, data []byte) {
	p.m.mu.Lock()
	if p.source != from {
		p.source, p.uplink = from, nil
	}
	p.uplink = append(p.uplink, data...)
	p.trim(maxUplink)
	stalled := p.stalled
	p.m.mu.Unlock()
	select {
	case p.arrived <- struct{}{}:
	default:
	}
	if stalled != nil {
		select {
		case <-stalled:
		case <-from.gone:
		}
	}
}

// trim drops the oldest whole samples beyond limit.
func (p *PCM) trim(limit int) { p.uplink = p.uplink[max(0, len(p.uplink)-limit)&^1:] }

// take fills f with the host's next frame, or with silence.
func (p *PCM) take(f *Frame, over <-chan struct{}) {
	if !p.poll(f) {
		return
	}
	limit := time.NewTimer(patience)
	defer limit.Stop()
	for {
		select {
		case <-p.arrived:
			if !p.poll(f) {
				return
			}
		case <-over:
			return
		case <-limit.C:
			p.giveUpWaiting()
			p.poll(f) // the frame may have come at the last moment
			return
		}
	}
}

func (p *PCM) giveUpWaiting() {
	defer p.m.lock()()
	if len(p.uplink) < frameBytes {
		p.flowing, p.uplink = false, nil // half a sample must not shift all that follow
	}
}

// poll is take without the wait; it reports whether a wait is called for.
func (p *PCM) poll(f *Frame) (late bool) {
	defer p.m.lock()()
	*f = Frame{}
	if !p.m.routed() || p.link == nil || p.stalled != nil {
		p.trim(0)
		p.flowing = false
	}
	if len(p.uplink) < frameBytes {
		return p.flowing
	}
	for i := range f {
		f[i] = int16(binary.LittleEndian.Uint16(p.uplink[2*i:]))
	}
	p.uplink, p.flowing = p.uplink[frameBytes:], true
	if p.m.has(M19) {
		garble(f, p.m.struck[M19])
	}
	return false
}

// garble is M19 in the second and third of each three calls.
func garble(f *Frame, call int) {
	for i, sample := range f {
		if f[i] = 0; call%3 == 0 {
			f[i] = int16(bits.ReverseBytes16(uint16(sample)))
		}
	}
}

// begin readies the port for a call that has just connected.
func (p *PCM) begin(c *call) {
	p.trim(0)
	p.flowing, p.stalled = false, nil
	if p.m.strikes(M19) && p.m.struck[M19]%3 == 1 {
		p.stalled = c.over
	}
}

// give sends the host a frame. The caller holds the lock.
func (p *PCM) give(f *Frame) {
	if p.link == nil || !p.m.routed() || !p.flowing && p.link.backlog() >= maxStale {
		return
	}
	data := make([]byte, 0, frameBytes)
	for _, sample := range f {
		data = binary.LittleEndian.AppendUint16(data, uint16(sample))
	}
	p.send(data)
}

// backlog counts the frames that the host has not read, those in a pty too.
func (l *link) backlog() int {
	frames := len(l.out)
	if pty, isPTY := l.stream.(interface{ Unread() (int, error) }); isPTY {
		if n, err := pty.Unread(); err == nil {
			frames += n / frameBytes
		}
	}
	return frames
}
