package main

import (
	"context"
	"strings"
	"sync/atomic"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
)

// beatsPerTimeout leaves three quarters of the watchdog's time for a late loop.
const beatsPerTimeout = 4

// A notifier speaks to systemd from its own goroutine, as the socket can block.
type notifier struct {
	send                  func(message string)
	ready, alive, changed signalChan
	status                atomic.Pointer[string]
}

// A signalChan holds that something has happened, however often.
type signalChan chan struct{}

func newSignalChan() signalChan { return make(signalChan, 1) }

func (c signalChan) raise() {
	select {
	case c <- struct{}{}:
	default:
	}
}

// notifySystemd has the daemon that runs on o report to systemd until ctx ends.
func notifySystemd(ctx context.Context, o *daemon.Options) {
	watchdog, _ := systemd.SdWatchdogEnabled(false) // 0 on an error
	// If systemd cannot be told, its watchdog says so.
	notify(ctx, o, watchdog, func(message string) { _, _ = systemd.SdNotify(false, message) })
}

func notify(ctx context.Context, o *daemon.Options, watchdog time.Duration, send func(string)) {
	n := &notifier{send: send, ready: newSignalChan(), alive: newSignalChan(), changed: newSignalChan()}
	o.Ready, o.Shown = n.ready.raise, n.show
	if watchdog > 0 {
		o.Alive, o.AliveEvery = n.alive.raise, max(watchdog/beatsPerTimeout, time.Millisecond)
	}
	go n.run(ctx)
}

func (n *notifier) show(status core.Status) {
	text := statusText(status)
	if old := n.status.Swap(&text); old == nil || *old != text {
		n.changed.raise()
	}
}

func (n *notifier) run(ctx context.Context) {
	var alive, changed signalChan // heeded from readiness on
	for {
		select {
		case <-n.ready:
			n.send(systemd.SdNotifyReady)
			alive, changed = n.alive, n.changed
		case <-alive:
			n.send(systemd.SdNotifyWatchdog)
		case <-changed:
			n.send("STATUS=" + *n.status.Load())
		case <-ctx.Done():
			return
		}
	}
}

// statusText is for systemctl status. Every user may read that, so like the
// bus's policy it does not tell them of a call.
func statusText(status core.Status) string {
	var text string
	switch status.Mode {
	case core.ModePassive:
		text = "Makes no calls: unit.configured is false"
	case core.ModeGarage:
		text = "Makes no calls: Garage mode"
	case core.ModeOff:
		text = "Makes no calls: switched off"
	default:
		text = "In service"
	}
	var faults []string
	for _, f := range status.Faults {
		faults = append(faults, string(f.Fault))
	}
	if len(faults) > 0 {
		text += "; faults: " + strings.Join(faults, ", ")
	}
	return text
}
