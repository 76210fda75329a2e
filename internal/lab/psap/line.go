package psap

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/inband"
)

// The PSAP's timers of EN 16062, annex A.
const (
	t4 = 5 * time.Second  // for the push
	t8 = 20 * time.Second // for the MSD
)

const (
	samplePeriod = time.Second / inband.SampleRate
	// unset marks a moment that has not come.
	unset time.Duration = -1
)

// line is one call. Its moments count from the answer, by the call's clock.
type line struct {
	Call
	p        *PSAP
	op       Operator
	to       string
	up, down *channel.Channel
	modem    *inband.PSAP    // nil with NoModem
	monitor  *inband.Monitor // then, to tell a unit's pushes from its cabin
	speech   Speech
	ear      ear

	now        time.Duration
	waitUntil  time.Duration // for a push
	askedAt    time.Duration
	syncAt     time.Duration
	handedAt   time.Duration
	talking    bool // the operator has the line
	askedAgain bool
}

// Connect takes a call, for [cellular.FarEnd].
func (p *PSAP) Connect(c cellular.Call) cellular.Line {
	p.mu.Lock()
	defer p.mu.Unlock()
	l := &line{
		Call: Call{Category: c.Category, CallBack: c.Incoming},
		p:    p, op: p.operator, up: p.newChannel(0), down: p.newChannel(1),
		askedAt: unset, syncAt: unset,
	}
	p.lines = append(p.lines, l)
	if !c.Incoming {
		l.to = c.Number
	}
	if l.op.Request == NoModem {
		l.monitor = inband.NewMonitor(p.opt.Tables)
		return l
	}
	l.modem = l.op.newModem(p.opt.Tables)
	if l.op.Request == Pull {
		l.pull()
	} else if !c.Incoming {
		l.waitUntil = t4
	}
	return l
}

func (p *PSAP) newChannel(direction int) *channel.Channel {
	config := p.opt.Channel
	config.Seed += uint64(2*len(p.lines) + direction)
	c, err := channel.New(config)
	if err != nil {
		panic(err) // New has made one like it
	}
	return c
}

func (op Operator) newModem(tables *inband.Tables) *inband.PSAP {
	const positive, clearDown = 0, 2 // GOST 33465, table 48
	modem := inband.NewPSAP(tables)
	if value, sent := map[Ack]inband.HLACK{Positive: positive, ClearDown: clearDown}[op.Ack]; sent {
		_ = modem.SetHLACK(value) // both are in range
	}
	if op.SkipLinkACKs {
		modem.SetACKs(0)
	}
	return modem
}

func (l *line) pull() {
	l.modem.Pull()
	l.asking("asks for the MSD")
}

func (l *line) asking(why string) {
	l.waitUntil, l.askedAt = 0, l.now
	l.p.report(timeline.Inband, "%s", why)
}

func (l *line) Exchange(up, down *cellular.Frame) (hangUp bool) {
	l.p.mu.Lock()
	defer l.p.mu.Unlock()
	var heard, said cellular.Frame
	l.up.Process(up, &heard)
	l.now += cellular.FramePeriod
	if l.runModem(&heard, &said) {
		l.talking = false
	} else {
		l.converse(&heard, &said)
	}
	l.noteCabin(l.ear.confirm(l.now - hindsight))
	if l.p.opt.KeepAudio {
		l.Uplink, l.Downlink = append(l.Uplink, heard[:]...), append(l.Downlink, said[:]...)
	}
	if l.p.opt.Tap != nil {
		l.p.opt.Tap(heard, said)
	}
	l.down.Process(&said, down)
	if !l.askedAgain && l.modem != nil && l.due(l.op.AskAgainAfter) {
		l.askedAgain = true
		l.pull()
	}
	return l.talking && l.askedAt == unset && l.due(l.op.HangUpAfter)
}

func (l *line) due(after time.Duration) bool {
	return l.HandedOver && after > 0 && l.now-l.handedAt >= after
}

// runModem reports whether the modem keeps the line from the operator.
func (l *line) runModem(heard, said *cellular.Frame) (busy bool) {
	if l.modem == nil {
		for _, e := range l.monitor.Process(heard) {
			l.ear.discount(momentOf(e))
		}
		return false
	}
	for _, e := range l.modem.Process(heard, said) {
		l.handle(&e)
	}
	if l.askedAt != unset && l.now-l.askedAt >= t8 {
		l.modem.Stop()
		l.askedAt, l.syncAt = unset, unset
		l.p.report(timeline.Inband, "no MSD within %v", t8)
	}
	return l.modem.Sending() || l.now < l.waitUntil
}

func momentOf(e inband.Event) time.Duration { return time.Duration(e.Sample) * samplePeriod }

func (l *line) handle(e *inband.Event) {
	switch e.Kind {
	case inband.EventPush:
		l.ear.discount(momentOf(*e))
		l.asking("hears the unit's push and asks for the MSD")
	case inband.EventSync:
		if l.syncAt == unset {
			l.syncAt = momentOf(*e) - l.p.uplinkDelay()
		}
		l.p.report(timeline.Inband, "receives in %v mode", e.Mode)
	case inband.EventFailed:
		l.p.report(timeline.Inband, "lost the transfer and asks again")
	case inband.EventMSD:
		l.p.receive(MSD{Via: Inband, Bytes: slices.Clone(e.MSD[:]), Transfer: l.now - l.syncAt, To: l.to})
		l.askedAt, l.syncAt = unset, unset
	default:
	}
}

func (p *PSAP) uplinkDelay() time.Duration {
	const amrLookAhead = 40
	samples := p.opt.Channel.Delay
	if p.opt.Channel.Codec.IsAMR() {
		samples += amrLookAhead
	}
	return time.Duration(samples) * samplePeriod
}

func (l *line) converse(heard, said *cellular.Frame) {
	if !l.HandedOver {
		l.HandedOver, l.handedAt = true, l.now
	}
	if !l.talking {
		l.talking = true
		l.p.report(timeline.Voice, "the operator has the line")
	}
	if l.op.Speak && l.speech.Next(said) {
		l.ear.deafUntil = max(l.ear.deafUntil, l.now+echoTail+2*l.p.uplinkDelay())
	}
	l.ear.hear(l.now, heard)
}

func (l *line) noteCabin(d time.Duration) {
	const enough = 100 * time.Millisecond
	if l.Cabin < enough && l.Cabin+d >= enough {
		l.p.report(timeline.Voice, "the operator hears the cabin")
	}
	l.Cabin += d
}

func (l *line) Close() {
	l.p.mu.Lock()
	defer l.p.mu.Unlock()
	l.noteCabin(l.ear.confirm(l.now))
	l.up.Close()
	l.down.Close()
	l.Ended, l.modem, l.monitor = true, nil, nil
	l.p.report(timeline.Voice, "the call is over; the cabin was heard for %v", l.Cabin)
}
