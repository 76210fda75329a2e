package soak

import (
	"bytes"
	"context"
	"io"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/stream"
)

// The times of docs/modems.md, "Recovery".
const (
	moduleRecovery  = 8 * time.Second  // to notice, synchronise and set up
	radioTimeout    = 15 * time.Second // of +CFUN=1
	setupLimit      = time.Minute      // of a dial that neither rings nor fails
	ringLimit       = 90 * time.Second // of one that rings
	operatorTimeout = 3 * time.Minute  // of +COPS
	submitTimeout   = 2 * time.Minute  // of +CMGS
	submitPatience  = 45 * time.Second // of a message in a call with no sound
	portPatience    = 8 * time.Second  // before a call gives a held port up
	startPatience   = 45 * time.Second // before a new daemon resets a silent module
)

// A command is a slow one that the unit wrote to the module.
type command struct {
	at   time.Time
	verb verb
}

type verb uint8

const (
	dialVerb verb = iota
	radioVerb
	selectVerb
	submitVerb
	leaveVerb
)

var verbs = map[verb][]string{
	dialVerb: {"ATD", "AT+CECALL=", "AT#EMRGD="}, radioVerb: {"AT+CFUN=1\r"}, selectVerb: {"AT+COPS=0"}, submitVerb: {"AT+CMGS="},
	leaveVerb: {"AT+COPS=2"},
}

// tapPorts listens on the wires to the module, which does not tell of what it missed.
func (st *stage) tapPorts() {
	change := st.Change
	st.Change = func(d *daemon.Devices) {
		d.Modem, d.SecondModem = st.tapped(d.Modem), st.tapped(d.SecondModem)
		if change != nil {
			change(d)
		}
	}
}

func (st *stage) tapped(open stream.Opener) stream.Opener {
	if open == nil {
		return nil
	}
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		port, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return tap{port, st}, nil
	}
}

type tap struct {
	io.ReadWriteCloser
	stage *stage
}

func (t tap) Write(line []byte) (int, error) {
	for v, forms := range verbs {
		if slices.ContainsFunc(forms, func(form string) bool { return bytes.HasPrefix(line, []byte(form)) }) {
			t.stage.note(func() { t.stage.commands = append(t.stage.commands, command{time.Now(), v}) })
		}
	}
	return t.ReadWriteCloser.Write(line)
}

// moduleOutages returns when the module was away, with the time to have it back.
func (f *facts) moduleOutages() spans {
	d := f.unit.module.Delays
	restarts := append(f.seen(timeline.Reset), span{f.whole.from, f.whole.from}).lengthened(d.Boot)
	absences := slices.Concat(restarts, f.during(moduleAway), f.seen(timeline.Unplugged))
	outages := absences.lengthened(d.SIMBusy + moduleRecovery)
	// A module that goes without a word takes its pending command along, and nothing
	// tells the unit so.
	for _, c := range f.commands {
		for _, away := range absences {
			switch {
			case c.verb == radioVerb && away.meets(span{c.at, c.at.Add(f.radioTime())}):
				outages = append(outages, span{c.at, c.at.Add(radioTimeout + moduleRecovery)})
			case c.verb == dialVerb && f.pendingDial(c.at).holds(away.from) && f.goesQuietly(away):
				limit := setupLimit
				if away.from.Sub(c.at) >= d.Setup {
					limit = ringLimit
				}
				outages = append(outages, span{c.at, c.at.Add(limit + moduleRecovery)})
			case c.verb == submitVerb && !f.unit.secondPort && away.meets(f.submission(c.at)) && f.mayBeMute(c.at):
				outages = append(outages, span{c.at, c.at.Add(submitPatience + moduleRecovery)})
			}
		}
	}
	return outages
}

// lostCommands returns when the unit awaited the result of a slow command that the
// module had taken along. To the unit, that holds the port.
func (f *facts) lostCommands() (lost spans) {
	for _, c := range f.commands {
		pending, timeout := span{c.at, c.at.Add(f.unit.module.Delays.Search)}, operatorTimeout
		switch c.verb {
		case submitVerb:
			pending, timeout = f.submission(c.at), submitTimeout
		case selectVerb, leaveVerb:
		default:
			continue
		}
		if slices.ContainsFunc(f.during(moduleAway), func(away span) bool { return away.meets(pending) && f.goesQuietly(away) }) {
			lost = append(lost, span{c.at, c.at.Add(timeout + moduleRecovery)})
		}
	}
	return lost
}

func (f *facts) radioTime() time.Duration {
	if f.unit.has(cellular.M12) {
		return radioTimeout
	}
	return 0
}

// goesQuietly reports whether the port stays open, and no RDY follows.
func (f *facts) goesQuietly(away span) bool {
	dialect := f.unit.module.Dialect
	saysReady := dialect == cellular.Quectel || dialect == cellular.SIMCom
	announced := saysReady && f.seen(timeline.Reset).meet(span{away.from, away.from})
	return !announced && !f.seen(timeline.Unplugged).meet(away)
}

// pendingDial returns the time from the unit's last look at the module to the
// result of the dial that it wrote.
func (f *facts) pendingDial(written time.Time) span {
	const lastLook = 1200 * ms
	pending := span{written.Add(-lastLook), written}
	for _, c := range f.calls {
		if c.At.Equal(written) {
			pending.to = later(written, c.EndedAt)
			if c.Connected() {
				pending.to = c.ConnectedAt
			}
		}
	}
	return pending
}

// mayBeMute reports whether the call of a moment may have given the unit no sound.
func (f *facts) mayBeMute(at time.Time) bool {
	return f.unit.has(cellular.M17, cellular.M18) || f.during(lineCut).meet(span{at, at}) ||
		slices.ContainsFunc(f.calls, func(c cellular.Call) bool {
			return span{c.At, c.EndedAt}.holds(at) && c.EndedAt.Sub(c.ConnectedAt) < 2*time.Second
		})
}

// submission returns how long a message held the port.
func (f *facts) submission(written time.Time) span {
	const hang = 3 * time.Minute
	s := span{written, written.Add(f.unit.module.Delays.Submit + 100*ms)}
	if slices.ContainsFunc(f.entries, func(e timeline.Entry) bool { return e.Text == "M5 strikes" && s.holds(e.At) }) {
		s.to = s.to.Add(hang)
	}
	return f.untilReset(s)
}

func (f *facts) untilReset(s span) span {
	for _, reset := range f.seen(timeline.Reset) {
		if s.meets(reset) {
			s.to = reset.from
		}
	}
	return s
}

// heldPort returns when a command that cannot be aborted held the main port.
func (f *facts) heldPort() (held spans) {
	for _, c := range f.commands {
		switch c.verb {
		case submitVerb:
			held = append(held, f.submission(c.at))
		case selectVerb:
			search := f.unit.module.Delays.Search
			if f.unit.has(cellular.M11) {
				search += 20 * time.Second
			}
			held = append(held, f.untilReset(span{c.at, c.at.Add(search)}))
		default:
		}
	}
	return held
}

// outOfReach returns when the unit had no way past a held port: it has neither a
// second port nor a pin, or has just opened the port and cannot know what holds it.
func (f *facts) outOfReach(held spans) (stuck spans) {
	if f.unit.secondPort {
		return nil
	}
	for _, h := range held {
		if !f.unit.resetPin && h.to.Sub(h.from) > portPatience {
			stuck = append(stuck, h.widened(0, moduleRecovery))
		}
		for _, away := range f.during(daemonAway, moduleAway) {
			if h.holds(away.to) {
				stuck = append(stuck, span{away.to, away.to.Add(min(h.to.Sub(away.to), startPatience) + daemonRecovery)})
			}
		}
	}
	return stuck
}
