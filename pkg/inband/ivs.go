package inband

import (
	"fmt"

	"github.com/eravd/eravd/pkg/inband/internal/turbo"
)

type ivsState uint8

const (
	ivsIdle ivsState = iota
	ivsPushing
	ivsSending
	ivsExhausted // every redundancy version is out, and no answer yet
	ivsAcknowledged
	ivsStopped
)

// IVS is the vehicle's modem. It listens for the whole call, speech included,
// and sends the MSD whenever the PSAP asks for it.
type IVS struct {
	tables *Tables
	rx     downlink
	events events

	msd       [MSDSize]byte
	hasMSD    bool
	firstMode Mode

	state    ivsState
	frame    int // of the push or the transfer
	transfer transfer
	// After Stop, STARTs are no new request while they follow lastRefused.
	refusing    bool
	lastRefused int64
}

// transfer is one MSD on its way, through all its restarts.
type transfer struct {
	coded       turbo.Coded
	mode        Mode
	nacks       int
	staleStarts int // still to be overlooked
	awaitsACK   bool
	awaitsHLACK bool
	hasHLACK    bool
	hlack       HLACK // the last reported
}

// NewIVS returns an idle modem with no MSD.
func NewIVS(t *Tables) *IVS { return &IVS{tables: t} }

// Reset makes the modem as new, for another call. It forgets the MSD too.
func (v *IVS) Reset() { *v = IVS{tables: v.tables} }

// SetMSD sets what the next transfer sends: at most [MSDSize] bytes, which are
// filled up with zeros. A transfer under way keeps its MSD, through restarts
// too. Without an MSD the modem answers no request.
func (v *IVS) SetMSD(msd []byte) error {
	if len(msd) == 0 || len(msd) > MSDSize {
		return fmt.Errorf("the MSD has %d bytes; must have 1 to %d", len(msd), MSDSize)
	}
	clear(v.msd[copy(v.msd[:], msd):])
	v.hasMSD = true
	return nil
}

// SetFirstMode sets the mode in which transfers begin. The standard has them
// begin in [Fast], the default; [Robust] is for measurements.
func (v *IVS) SetFirstMode(mode Mode) { v.firstMode = min(mode, Robust) }

// Push begins to send the requests that prompt the PSAP to ask for the MSD.
// It does nothing while the modem is sending.
func (v *IVS) Push() {
	if !v.Sending() {
		v.state, v.frame, v.refusing = ivsPushing, 0, false
	}
}

// Stop ends a push or a transfer at once. The modem goes on listening: it still
// reports a late acknowledgement, and a new request starts a new transfer.
// NACKs are no request, and nor are STARTs that have gone on without a pause
// since before Stop: a PSAP that cannot hear the modem does not keep the cabin
// muted for ever.
func (v *IVS) Stop() {
	switch v.state {
	case ivsPushing:
		v.state = ivsIdle
	case ivsSending, ivsExhausted:
		v.state = ivsStopped
		v.refusing, v.lastRefused = v.rx.run.kind == EventSTART, v.rx.run.last
	default:
	}
}

// Sending reports whether the modem has the uplink, pauses within its signal
// included. Asked after [IVS.Process], it says whether to send that frame in
// place of speech.
func (v *IVS) Sending() bool { return v.state == ivsPushing || v.state == ivsSending }

// Hearing reports whether the downlink carries modem signal, which should be
// kept from the loudspeaker. It turns true with the first preamble, 260 ms into
// the signal, and false about 450 ms after the last message.
func (v *IVS) Hearing() bool { return v.rx.received < v.rx.heardUntil }

// Process takes a frame of the downlink and writes one of the uplink, which is
// silence unless the modem is sending. in and out may be the same frame. The
// events are valid until the next call.
func (v *IVS) Process(in, out *Frame) []Event {
	if r, ok := v.rx.receive(v.tables, in); ok {
		v.handle(&r)
	}
	v.send(out)
	return v.events.take()
}

func (v *IVS) handle(r *reading) {
	counts, run, tr := &v.tables.d.Counts, &v.rx.run, &v.transfer
	switch r.kind {
	case EventSTART:
		v.requested(r)
		return
	case EventUnreadable:
		if (v.state == ivsIdle || v.state == ivsPushing) && run.count >= counts.UnreadableAsStart {
			v.start(r)
		}
		return
	case EventNACK:
		tr.nacks++
	case EventACK:
		if tr.awaitsACK && run.count >= counts.AcceptACKs {
			v.acknowledged(r)
		}
	case EventHLACK:
		first := tr.awaitsHLACK && (run.clear >= counts.AcceptHLACKs || run.count >= counts.AcceptPoorHLACKs)
		if changed := tr.hasHLACK && r.value != tr.hlack && run.clear >= counts.AcceptHLACKs; first || changed {
			tr.awaitsHLACK, tr.hasHLACK, tr.hlack = false, true, r.value
			v.acknowledged(r)
		}
	default:
		return
	}
	tr.staleStarts, v.refusing = 0, false
}

func (v *IVS) acknowledged(r *reading) {
	v.transfer.awaitsACK = false
	if v.state != ivsPushing {
		v.state = ivsAcknowledged
	}
	v.events.add(r.event())
}

func (v *IVS) requested(r *reading) {
	counts, run, tr := &v.tables.d.Counts, &v.rx.run, &v.transfer
	switch v.state {
	case ivsIdle, ivsPushing:
		v.start(r)
	case ivsSending:
		if tr.staleStarts > 0 {
			tr.staleStarts--
			run.count = 0
		} else if run.count >= counts.RestartStarts {
			if tr.nacks >= counts.RobustNACKs {
				tr.mode = Robust
			}
			v.beginSending(EventRestarted, r)
		}
	case ivsExhausted:
		tr.mode = Robust
		v.beginSending(EventRestarted, r)
	case ivsAcknowledged:
		if run.count >= counts.RestartStarts {
			v.start(r)
		}
	case ivsStopped:
		const pause = 4 // message periods: longer than two lost in a row
		v.refusing = v.refusing && r.start-v.lastRefused < pause*v.tables.messageSamples()
		if v.lastRefused = r.start; !v.refusing {
			v.start(r)
		}
	}
}

func (v *IVS) start(r *reading) {
	if !v.hasMSD {
		return
	}
	v.transfer = transfer{mode: v.firstMode, awaitsACK: true, awaitsHLACK: true}
	v.tables.encode(&v.transfer.coded, &v.msd)
	v.beginSending(EventStarted, r)
}

func (v *IVS) beginSending(kind EventKind, r *reading) {
	v.state, v.frame = ivsSending, 0
	v.transfer.staleStarts = v.tables.d.Counts.StaleStarts
	v.rx.run.count = 0
	v.events.add(Event{Kind: kind, Sample: r.start, Inverted: r.inverted, Mode: v.transfer.mode})
}

func (v *IVS) send(out *Frame) {
	t := v.tables
	length := t.d.Downlink.MessageFrames
	if v.state == ivsPushing && v.frame == t.d.Counts.PushRequests*length {
		v.state = ivsIdle
	}
	if v.state == ivsSending && v.frame == t.transferFrames(v.transfer.mode) {
		v.state = ivsExhausted
	}
	switch v.state {
	case ivsPushing:
		push := t.pushMessage()
		t.writeMessage(out, &push, v.frame%length)
	case ivsSending:
		t.writeTransfer(out, &v.transfer.coded, v.transfer.mode, v.frame)
	default:
		*out = Frame{}
		return
	}
	v.frame++
}
