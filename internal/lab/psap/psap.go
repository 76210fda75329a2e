// Package psap is the lab's emergency service: the far end of a
// [cellular.Module], with a voice channel, an in-band modem, an operator and a
// reader of SMS.
//
//	service, err := psap.New(psap.Options{Timeline: story})
//	module := cellular.New(cellular.Options{FarEnd: service, Timeline: story})
//
// It has no goroutine or timer: the frames of a call are its clock. To hang up
// now, call back or deliver a command, use the module's network side.
package psap

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/inband"
	"github.com/eravd/eravd/pkg/msd"
)

// Number is a number, reserved for fiction, for the PSAP to call and write from.
const Number = "+12025550112"

// Options describe a PSAP. The zero value has a perfect line, waits for the
// unit's push, acknowledges the MSD, and then listens in silence for ever.
type Options struct {
	// Channel is each direction of the line, with losses of its own.
	Channel channel.Config
	// Tables are the in-band modem's; nil for the provisional ones.
	Tables   *inband.Tables
	Operator Operator
	// KeepAudio keeps every sample of each call: 32 kB a second.
	KeepAudio bool
	// Tap, if not nil, is given each frame that was heard and said. It must not wait.
	Tap func(uplink, downlink cellular.Frame)
	// Timeline, if not nil, is where the PSAP reports.
	Timeline *timeline.Timeline
}

// Operator is how the PSAP conducts a call. Its times count from the first
// hand-over from modem to operator, and zero means never.
type Operator struct {
	Request Request
	Ack     Ack
	// SkipLinkACKs sends the AL-ACK with no link-layer ACK before it.
	SkipLinkACKs bool
	// Speak has the operator talk, with pauses, whenever the modem is silent.
	Speak         bool
	AskAgainAfter time.Duration
	HangUpAfter   time.Duration
}

// Request is how the PSAP comes to ask for the MSD.
type Request uint8

// The ways.
const (
	// AwaitPush asks when the unit prompts it, and hands over after 5 s without
	// a prompt (EN 16062, T4). It hands a call-back over at once.
	AwaitPush Request = iota
	// Pull asks as soon as the call is answered.
	Pull
	// NoModem never asks: the operator has the call from the start.
	NoModem
)

// Ack is the AL-ACK that follows an MSD.
type Ack uint8

// The acknowledgements.
const (
	Positive Ack = iota
	ClearDown
	NoAck
)

// Via is the way by which an MSD came.
type Via string

// The ways.
const (
	Inband Via = "inband"
	SMS    Via = "sms"
)

// MSD is one that the PSAP received.
type MSD struct {
	At  time.Time
	Via Via
	// Bytes are as they came, padded to 140 in-band. EGTS subrecord 50 has none.
	Bytes   []byte
	Message msd.Message
	Err     error // why Bytes do not decode
	// Transfer, in-band, runs from the unit's first sync sample that the PSAP
	// found to the good CRC. It is counted in samples, so load does not alter it.
	Transfer time.Duration
	// To is the number dialled or written to; empty for an eCall or a call-back.
	To string
}

// Call is what the PSAP knows of a connected call.
type Call struct {
	Category   cellular.Category
	CallBack   bool
	HandedOver bool // the operator has had the call
	Ended      bool
	// Cabin is for how long the operator, while silent, heard sound from the
	// vehicle other than a modem's. It lags by a second until the call ends.
	Cabin time.Duration
	// Uplink and Downlink are the samples heard and sent, if [Options.KeepAudio].
	Uplink, Downlink []int16
}

// PSAP is a [cellular.FarEnd]. It is safe for concurrent use.
type PSAP struct {
	opt Options

	mu            sync.Mutex
	operator      Operator
	lines         []*line
	msds          []MSD
	confirmations []Confirmation
	fileAnswers   []egts.RecordResponse
	unreadable    []cellular.SMS
	commands      uint16
}

var _ cellular.FarEnd = (*PSAP)(nil)

// New returns a PSAP, or why its channel cannot be had.
func New(opt Options) (*PSAP, error) {
	trial, err := channel.New(opt.Channel)
	if err != nil {
		return nil, fmt.Errorf("voice channel: %w", err)
	}
	trial.Close()
	if opt.Tables == nil {
		opt.Tables = inband.ProvisionalTables()
	}
	if opt.Timeline == nil {
		opt.Timeline = timeline.New()
	}
	return &PSAP{opt: opt, operator: opt.Operator}, nil
}

// SetOperator changes how the calls from now on are conducted.
func (p *PSAP) SetOperator(op Operator) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.operator = op
}

// RequestMSD asks for the MSD in-band, in the present call.
func (p *PSAP) RequestMSD() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.lines) == 0 || p.lines[len(p.lines)-1].Ended {
		return cellular.ErrNoCall
	}
	l := p.lines[len(p.lines)-1]
	if l.modem == nil {
		return errors.New("this call has no in-band modem")
	}
	l.pull()
	return nil
}

// MSDs returns every MSD received, oldest first.
func (p *PSAP) MSDs() []MSD {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.msds)
}

// Calls returns every call that was connected, oldest first.
func (p *PSAP) Calls() []Call {
	p.mu.Lock()
	defer p.mu.Unlock()
	var calls []Call
	for _, l := range p.lines {
		c := l.Call
		c.Uplink, c.Downlink = slices.Clip(c.Uplink), slices.Clip(c.Downlink)
		calls = append(calls, c)
	}
	return calls
}

func (p *PSAP) receive(m MSD) {
	if m.At = time.Now(); m.Bytes != nil {
		m.Message, m.Err = msd.Decode(m.Bytes)
	}
	p.msds = append(p.msds, m)
	how := "by SMS"
	if m.Via == Inband {
		how = fmt.Sprintf("in-band in %.2f s", m.Transfer.Seconds())
	}
	if m.Err != nil {
		p.report(timeline.MSD, "an MSD came %s and does not decode: %v", how, m.Err)
	} else {
		p.report(timeline.MSD, "MSD %d came %s", m.Message.ID, how)
	}
}

func (p *PSAP) report(kind timeline.Kind, format string, args ...any) {
	p.opt.Timeline.Add(timeline.PSAP, kind, format, args...)
}
