package inband

import "fmt"

type psapState uint8

const (
	psapIdle psapState = iota
	psapAsking
	psapReceiving
	psapAnswering
)

// PSAP is the emergency service's modem. It is silent until it hears a push or
// is told to pull; then it asks for the MSD, receives it and acknowledges it.
type PSAP struct {
	tables *Tables
	rx     uplink
	events events

	acks     int
	hlack    HLACK
	hasHLACK bool

	state     psapState
	pullAgain bool // once the acknowledgements are out
	sentACKs  int
	sentHLACK int
	pushes    cadence
	pushRead  bool // one of the pushes had a readable code

	message message
	frame   int // the next of the message; 0 between messages
	sending bool
}

// NewPSAP returns an idle modem that answers an MSD with the tables' number of
// ACKs, and with no HL-ACK.
func NewPSAP(t *Tables) *PSAP { return &PSAP{tables: t, acks: t.d.Counts.SendACKs} }

// Reset makes the modem as new, for another call.
func (p *PSAP) Reset() { *p = PSAP{tables: p.tables, acks: p.tables.d.Counts.SendACKs} }

// SetACKs sets how many link-layer ACKs answer an MSD. Some PSAPs send none.
func (p *PSAP) SetACKs(n int) { p.acks = n }

// SetHLACK makes HL-ACKs with this value follow the ACKs. To answer an MSD by
// its content, call it on [EventMSD].
func (p *PSAP) SetHLACK(value HLACK) error {
	if value > MaxHLACK {
		return fmt.Errorf("the HL-ACK value is %d; must be from 0 to %d", value, MaxHLACK)
	}
	p.hlack, p.hasHLACK = value, true
	return nil
}

// OmitHLACK undoes [PSAP.SetHLACK].
func (p *PSAP) OmitHLACK() { p.hasHLACK = false }

// Pull asks for the MSD, at any time in the call, until it arrives or
// [PSAP.Stop] is called. Acknowledgements that are still due go out first.
func (p *PSAP) Pull() {
	switch p.state {
	case psapIdle:
		p.state = psapAsking
	case psapAnswering:
		p.pullAgain = true
	default:
	}
}

// Stop makes the modem idle. The message under way is sent to its end.
func (p *PSAP) Stop() {
	p.state, p.pullAgain, p.pushes = psapIdle, false, cadence{}
	p.rx.receiving, p.rx.retrying = false, false
}

// Sending reports whether the modem has the downlink. Asked after
// [PSAP.Process], it says whether to send that frame in place of speech.
func (p *PSAP) Sending() bool { return p.sending || p.state != psapIdle }

// Process takes a frame of the uplink and writes one of the downlink, which is
// silence unless the modem is sending. in and out may be the same frame. The
// events are valid until the next call.
func (p *PSAP) Process(in, out *Frame) []Event {
	if r, ok := p.rx.hear(p.tables, in); ok {
		p.handle(&r)
	}
	p.send(out) // before decoding, so that the caller can choose the answer to an MSD
	if e, ended := p.rx.advance(p.tables); ended {
		p.state = psapAsking
		if e.Kind == EventMSD {
			p.state, p.sentACKs, p.sentHLACK = psapAnswering, 0, 0
		}
		p.events.add(e)
	}
	return p.events.take()
}

func (p *PSAP) handle(r *reading) {
	switch p.state {
	case psapIdle:
		if p.pushed(r) {
			p.state, p.pushes = psapAsking, cadence{}
			p.events.add(Event{Kind: EventPush, Sample: r.start, Inverted: r.inverted})
		}
	case psapAsking, psapReceiving:
		if r.kind == EventUnreadable && p.rx.begin(p.tables) {
			p.state = psapReceiving
			p.events.add(p.rx.reception.syncEvent())
		} else if r.kind == EventPush && p.state == psapReceiving && p.rx.reception.fragments == 0 {
			// What passed for an MSD was a push whose code was lost.
			p.state, p.rx.receiving = psapAsking, false
			p.events.add(p.rx.reception.event(EventFailed, r.start))
		}
	case psapAnswering:
	}
}

func (p *PSAP) pushed(r *reading) bool {
	t := p.tables
	// Tables may give the push the code of a downlink message.
	isPush := r.kind == EventPush || r.kind == t.kindOfCode(t.d.Downlink.PushCode)
	if !isPush && r.kind != EventUnreadable {
		return false // our own echo
	}
	p.pushRead = p.pushes.add(t, r.start) && p.pushRead || isPush
	return p.pushRead && p.pushes.count >= t.d.Counts.PushPreambles || p.pushes.count >= t.d.Counts.UnreadableAsPush
}

func (p *PSAP) send(out *Frame) {
	if p.frame == 0 {
		p.message, p.sending = p.nextMessage()
	}
	if !p.sending {
		*out = Frame{}
		return
	}
	p.tables.writeMessage(out, &p.message, p.frame)
	p.frame = (p.frame + 1) % p.tables.d.Downlink.MessageFrames
}

func (p *PSAP) nextMessage() (message, bool) {
	t := p.tables
	switch {
	case p.state == psapIdle:
		return message{}, false
	case p.state == psapAsking:
		return t.plainMessage(codeSTART), true
	case p.state == psapReceiving:
		return t.plainMessage(codeNACK), true
	case p.sentACKs < p.acks:
		p.sentACKs++
		return t.plainMessage(codeACK), true
	case p.hasHLACK && p.sentHLACK < t.d.Counts.SendHLACKs:
		p.sentHLACK++
		return t.hlackMessage(p.hlack), true
	}
	p.state = psapIdle
	if p.pullAgain {
		p.state, p.pullAgain = psapAsking, false
	}
	return p.nextMessage()
}
