package audio

import (
	"errors"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/inband"
)

// A router decides, frame by frame, what the line and the loudspeaker get. It
// has no I/O and no clock.
type router struct {
	report func(core.TransferStep)
	modem  *inband.IVS // nil if it stays out of the call
	// unacknowledged is true while an MSD would be lost with the line.
	unacknowledged bool
	failed         bool

	// An order to open voice that comes just after a transfer starts may have
	// crossed the news of it. It is held for the rest of these frames, in which
	// core takes it back; else the transfer would die with the cabin muted.
	crossing  int
	heldOrder bool

	voiceOpen bool
	hush      hush

	signal frame // the modem's
}

const crossingFrames = 10

// frames are one step's sound: line is the downlink and becomes the uplink.
type frames struct{ line, microphone, speaker frame }

// startModem brings the in-band modem into the call.
func (r *router) startModem(tables *inband.Tables, msd []byte, push bool) error {
	r.unacknowledged = true
	if tables == nil {
		return errors.New("the in-band modem has no tables")
	}
	modem := inband.NewIVS(tables)
	if err := modem.SetMSD(msd); err != nil {
		return err
	}
	if r.modem = modem; push {
		modem.Push()
	}
	return nil
}

func (r *router) offer(msd []byte) error {
	if r.modem == nil {
		return nil
	}
	return r.modem.SetMSD(msd)
}

// fail reports, once in a call, that the MSD cannot go this way.
func (r *router) fail() {
	if r.unacknowledged && !r.failed {
		r.failed = true
		r.report(core.TransferFailed)
	}
}

func (r *router) setVoice(open bool) {
	if r.heldOrder = open && r.crossing > 0; r.heldOrder {
		return
	}
	if open && r.modem != nil {
		r.modem.Stop()
	}
	if open && !r.voiceOpen {
		r.hush = hush{}
	}
	r.voiceOpen = open
}

func (r *router) sending() bool { return r.modem != nil && r.modem.Sending() }

// route fills in the speaker, and the line unless voice is open.
func (r *router) route(f *frames) {
	if r.crossing = max(0, r.crossing-1); r.heldOrder {
		r.setVoice(true)
	}
	modemSignal := false
	if r.modem != nil {
		events := r.modem.Process(&f.line, &r.signal)
		for i := range events {
			r.handle(&events[i])
		}
		modemSignal = r.modem.Hearing()
	}
	if !r.voiceOpen {
		f.line, f.speaker = r.signal, frame{}
		return
	}
	if f.speaker = f.line; r.hush.mutes(modemSignal) {
		f.speaker = frame{}
	}
}

func (r *router) handle(e *inband.Event) {
	switch e.Kind {
	case inband.EventStarted:
		r.voiceOpen, r.unacknowledged, r.crossing = false, true, crossingFrames
		r.report(core.TransferStarted)
	case inband.EventACK:
		r.unacknowledged = false
		r.report(core.TransferLinkAck)
	case inband.EventHLACK:
		if r.unacknowledged = false; e.Value.ClearDown() {
			r.report(core.TransferClearDown)
		} else {
			r.report(core.TransferAppAck)
		}
	default:
	}
}
