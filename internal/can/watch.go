package can

import (
	"context"
	"fmt"
	"slices"
	"time"

	"go.einride.tech/can/pkg/socketcan"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/core"
)

// A watch turns the frames and silences of one Run into events.
type watch struct {
	*Actor
	sender sender
	fault  busvalue.Reporter
	opened time.Time
	busOff bool
	heard  bool // a valid value has come
}

func newWatch(a *Actor, socket Socket) *watch {
	w := &watch{Actor: a, opened: time.Now(), fault: busvalue.Reporter{Fault: core.FaultCAN, Emit: a.emit}}
	w.sender = sender{mute: a.config.Mute, socket: socket, linger: a.config.Timeout, changedAt: w.opened}
	for _, s := range a.signals {
		s.linkOpened(w.opened)
	}
	return w
}

func (w *watch) run(ctx context.Context, frames <-chan socketcan.Frame) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case f := <-frames:
			w.take(f, time.Now())
		case <-w.wake:
		case <-timer.C:
		}
		now := time.Now()
		w.age(now)
		w.sender.update(now, w.mute.Load(), w.ignition.Load().off)
		w.judge(now)
		if at := w.next(now); at.IsZero() {
			timer.Stop()
		} else {
			timer.Reset(time.Until(at))
		}
	}
}

func (w *watch) take(wire socketcan.Frame, now time.Time) {
	if wire.IsError() {
		if class := wire.DecodeErrorFrame().ErrorClass; class&errorClasses != 0 {
			w.busOff = class&socketcan.ErrorClassBusOff != 0
		}
		return
	}
	f := wire.DecodeFrame()
	for _, s := range w.signals {
		if !f.IsRemote && s.Frame == (ID{f.ID, f.IsExtended}) {
			s.take(f, now)
			w.busOff, w.heard = false, w.heard || s.health == live
		}
	}
}

func (w *watch) age(now time.Time) {
	for _, s := range w.signals {
		s.age(now, w.config.Timeout)
	}
	for _, s := range w.signals {
		if s.Item != busvalue.Ignition || s.health != silent {
			continue
		}
		if w.meansOff(s) {
			s.tracker.Rest(false)
		} else {
			s.tracker.Lose()
		}
	}
}

// meansOff reports whether the ignition's silence is that of a sleeping bus. In
// doubt it is not: a cut wire or a wrong identifier must not bar automatic calls.
func (w *watch) meansOff(ignition *signal) bool {
	switch {
	case w.busOff:
		return false
	case ignition.OnlyWhenActive:
		return true
	case ignition.everHeard:
		return !ignition.lastActive
	}
	return !slices.ContainsFunc(w.signals, func(s *signal) bool { return s.health == live })
}

// judge reports the problems. A bus that has only slept has passed no check.
func (w *watch) judge(now time.Time) {
	ignition := w.ignition.Load()
	awake := ignition.on && now.Sub(ignition.since) >= w.config.Timeout
	var problems []string
	if w.busOff {
		problems = append(problems, "the controller is bus-off")
	}
	for _, s := range w.signals {
		if problem := s.problem(awake, ignition.off); problem != "" {
			problems = append(problems, fmt.Sprintf("%s: frame 0x%X %s", s.Item, s.Frame.Number, problem))
		}
	}
	// With nobody awake to acknowledge them, frames cannot be sent.
	if err := w.sender.err; err != nil && !ignition.off {
		problems = append(problems, "radio_mute: "+err.Error())
	}
	passed := w.heard || (len(w.signals) == 0 && w.sender.worked)
	recovered := w.failed && now.Sub(w.opened) >= w.config.Timeout
	if len(problems) > 0 || passed || recovered || w.fault.Raised() {
		w.failed = false
		w.fault.Report(problems)
	}
}

func (s *signal) problem(awake, ignitionOff bool) string {
	switch {
	case s.health == garbled && !ignitionOff:
		return "is too short or has no valid value"
	case s.health != silent || s.announces():
	case s.Item == busvalue.Ignition && !s.tracker.Known(), s.Item != busvalue.Ignition && awake:
		return "does not come"
	}
	return ""
}

// next returns when time alone will change something, or zero for never.
func (w *watch) next(now time.Time) (next time.Time) {
	consider := func(at time.Time, pending bool) {
		if pending && at.After(now) && (next.IsZero() || at.Before(next)) {
			next = at
		}
	}
	for _, s := range w.signals {
		consider(s.due(w.config.Timeout))
	}
	ignition := w.ignition.Load()
	consider(ignition.since.Add(w.config.Timeout), ignition.on)
	consider(w.opened.Add(w.config.Timeout), w.failed)
	consider(w.sender.due, true)
	return next
}
