package pins

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
)

const (
	// Each heartbeat drives and reads every line, which mends what noise lost.
	heartbeat = 2 * time.Second
	// A line is given up at this heartbeat without a reading. They are counted,
	// not timed, so that a pause of the daemon is not blamed on the device.
	silentBeats = 3
	// resample is the wait for a reading that was asked for, and the pace of
	// readings while SOS is down: a lost release must not become a long press.
	resample = 200 * time.Millisecond
)

var errSilent = errors.New("its level is not reported")

type lineState struct {
	debouncer
	pin    Pin
	works  bool
	err    error // nil too before the first word of the line
	silent int   // heartbeats since the last reading
}

// A watch turns the readings of one Run into events.
type watch struct {
	*Actor
	link      *link
	lines     []lineState
	sampled   time.Time // when readings were last asked for
	lastFault *core.FaultChanged
}

func newWatch(a *Actor, l *link) *watch {
	w := &watch{Actor: a, link: l}
	for _, pin := range a.device.wired() {
		period := a.config.Debounce
		if pin == Crash || pin == Rollover {
			period = a.config.CrashDebounce
		}
		w.lines = append(w.lines, lineState{pin: pin, debouncer: debouncer{period: period}})
	}
	return w
}

func (w *watch) run(ctx context.Context) error {
	beats := time.NewTicker(heartbeat)
	defer beats.Stop()
	sample := time.NewTimer(0)
	defer sample.Stop()
	for {
		if err := w.judge(); err != nil {
			return err
		}
		if at, wanted := w.nextSample(); wanted {
			sample.Reset(time.Until(at))
		} else {
			sample.Stop()
		}
		select {
		case <-ctx.Done():
			return nil
		case r := <-w.link.readings:
			w.take(r)
		case <-w.link.restarted:
			w.loseInputs()
			w.refresh.raise()
		case <-sample.C:
			w.sampled = time.Now()
			w.link.sample.raise()
		case <-beats.C:
			w.beat()
		}
	}
}

// nextSample returns when the lines are next to be read.
func (w *watch) nextSample() (next time.Time, wanted bool) {
	for i := range w.lines {
		line := &w.lines[i]
		at, pending := line.due()
		if held := line.pin == SOS && line.stable; !pending && !held {
			continue
		}
		if !pending || !at.After(w.sampled) {
			at = w.sampled.Add(resample)
		}
		if !wanted || at.Before(next) {
			next, wanted = at, true
		}
	}
	return next, wanted
}

func (w *watch) take(r reading) {
	for i := range w.lines {
		line := &w.lines[i]
		if line.pin != r.pin {
			continue
		}
		line.silent = 0
		if r.err != nil {
			w.fail(line, r.err)
			return
		}
		line.works, line.err = true, nil
		if r.pin == ModemReset && r.active {
			w.resetActive.raise()
		}
		if !r.pin.IsInput() {
			return
		}
		if v, changed := line.observe(r, time.Now()); changed {
			w.emit(core.InputChanged{Input: coreInputs[r.pin], Active: v.active, Initial: v.initial})
		}
	}
}

func (w *watch) beat() {
	var silent []*lineState
	for i := range w.lines {
		line := &w.lines[i]
		if line.silent = min(line.silent+1, silentBeats); line.silent == silentBeats {
			silent = append(silent, line)
		}
	}
	if len(silent) == len(w.lines) {
		w.loseInputs()
	}
	for _, line := range silent {
		w.fail(line, errSilent)
	}
	w.refresh.raise()
}

// fail gives up one line.
func (w *watch) fail(line *lineState, err error) {
	line.works, line.err = false, err
	w.tellLost(line.lose())
}

// loseInputs takes back the levels that core was told, if there are any.
func (w *watch) loseInputs() {
	var lost core.InputSet
	for i := range w.lines {
		lost |= w.lines[i].lose()
	}
	w.tellLost(lost)
}

func (w *watch) tellLost(lost core.InputSet) {
	if lost != 0 {
		w.emit(core.InputsLost{Inputs: lost})
	}
}

// lose forgets the line's level, and returns its input if core knew that level.
func (l *lineState) lose() (lost core.InputSet) {
	if l.known {
		lost = 1 << coreInputs[l.pin]
	}
	l.forget()
	return lost
}

// judge keeps the fault in step with the lines, and fails if none works.
func (w *watch) judge() error {
	var failures []string
	for i := range w.lines {
		line := &w.lines[i]
		if line.err != nil {
			failures = append(failures, fmt.Sprintf("%s: %v", line.pin, line.err))
		} else if !line.works {
			return nil // too early to say
		}
	}
	fault := core.FaultChanged{Fault: core.FaultPins, Active: failures != nil, Detail: strings.Join(failures, "; ")}
	if fault.Active && len(failures) == len(w.lines) {
		return errors.New(fault.Detail)
	}
	if w.lastFault == nil || *w.lastFault != fault {
		w.lastFault = new(fault)
		w.emit(fault)
	}
	return nil
}
