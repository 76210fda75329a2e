// Package daemon joins core to its actors: it runs the loop, supervises the
// actors and keeps the configuration in force. It holds no rule of its own.
package daemon

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/store"
)

const (
	// stopLimit is how long the actors get to finish. One stuck in the kernel is
	// left behind.
	stopLimit = 3 * time.Second
	// longestSleep makes up for Go's timers, which stand still in a suspend.
	longestSleep = 5 * time.Second
)

// Options is what a daemon starts from.
type Options struct {
	Config config.Config
	Plan   config.Plan
	// ConfigErr, if not nil, is why Config is the last good configuration and
	// not that of the file.
	ConfigErr error
	// Devices names the devices of a configuration, and opens none. It is called
	// again when their settings change; the disk and the clocks stay the first's.
	Devices func(config.Config) Devices
	Stored  store.Contents
	Log     *zap.Logger

	// Each of the rest may be nil.

	// Ready is called once the actors have been started.
	Ready func()
	// Alive is called by core's loop, every AliveEvery, and Shown after each change
	// of the status. Neither may block.
	Alive      func()
	AliveEvery time.Duration
	Shown      func(core.Status)
	// Reload brings the file, read anew. It holds from the end of any call on.
	Reload <-chan Reloaded
	// Restart asks [Run] to return true at the first moment with no call, test or
	// awaited call-back.
	Restart <-chan struct{}
}

// Reloaded is the configuration read anew, or why it could not be.
type Reloaded struct {
	Config config.Config
	Plan   config.Plan
	Err    error
}

type daemon struct {
	Options
	actors

	callLog *zap.Logger
	now     func() core.Now
	inbox   *inbox
	machine *core.Machine
	keeper  *config.Keeper
	// config is the keeper's, for other goroutines to read.
	config   atomic.Pointer[config.Config]
	identity bus.Identity
	shown    core.Status
	crew     crew
	// stale is true while actors may be running on settings that have changed.
	stale      bool
	restarting bool
}

// Run is the unit until ctx ends, or it is to be started again. It leaves a call
// up, for the next daemon.
func Run(ctx context.Context, o Options) (again bool) {
	for o.Stored.Err != nil {
		// The unit works from memory until the disk answers, and then, at the first
		// moment with no call, starts over with what the disk holds.
		disk := o.Devices(o.Config).Disk
		waiting, stopWaiting := context.WithCancel(ctx)
		d := run(ctx, o, awaitDisk(waiting, disk))
		if stopWaiting(); d.restarting || ctx.Err() != nil {
			return d.restarting
		}
		o = d.Options
		o.Stored = store.Load(disk, store.LoadLimit)
	}
	return run(ctx, o, nil).restarting
}

// awaitDisk returns a channel that is closed once the disk can be read.
func awaitDisk(ctx context.Context, disk store.Disk) <-chan struct{} {
	readable := make(chan struct{})
	go func() {
		for !store.Readable(disk) {
			select {
			case <-time.After(otherBackoff):
			case <-ctx.Done():
				return
			}
		}
		close(readable)
	}()
	return readable
}

// run returns when ctx ends, core asks for a restart or, once startOver is closed,
// the unit is at rest.
func run(ctx context.Context, o Options, startOver <-chan struct{}) *daemon {
	d := &daemon{Options: o}
	c := d.keep()
	d.callLog = discreet(o.Log, c.Rules.Profile)
	devices := o.Devices(c)
	lostTime := d.setClock(devices)
	d.inbox = newInbox(d.now)
	d.machine = core.New(c.Settings(d.Plan))
	d.crew = crew{posts: d.posts(), emit: d.inbox.put, log: o.Log}
	d.crew.hire(c, devices)
	d.announce(facts(c, d.Plan))
	// Before any actor runs, so that in a call the outputs never drop.
	d.step(d.now(), core.Started{Records: o.Stored.Records, CrashData: o.Stored.CrashData, State: o.Stored.State, LostTime: lostTime})
	d.housekeep()

	// The actors outlast the loop, so that the store gets its last actions.
	d.crew.start(context.WithoutCancel(ctx))
	defer d.crew.dismiss()
	if o.Ready != nil {
		var telling sync.WaitGroup
		telling.Go(o.Ready)
		defer waitAtMost(telling.Wait, stopLimit)
	}
	d.loop(ctx, startOver)
	return d
}

// setClock reports whether the board was off for a time that it cannot tell.
func (d *daemon) setClock(devices Devices) (lostTime bool) {
	wall := devices.Wall
	if wall == nil {
		wall = time.Now
	}
	started := devices.Boot()
	steady, lostTime := d.Stored.Resume(wall(), started)
	d.now = func() core.Now {
		return core.Now{Steady: steady.Add(devices.Boot().Uptime - started.Uptime), Wall: wall()}
	}
	return lostTime
}

// loop runs core. It waits for nothing but events and time.
func (d *daemon) loop(ctx context.Context, startOver <-chan struct{}) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	var heartbeat <-chan time.Time
	if d.Alive != nil {
		heartbeat = time.Tick(d.AliveEvery)
	}
	var events []timedEvent
	leaving := false
	for {
		events = d.inbox.take(events)
		for _, e := range events {
			if e.errand != nil {
				e.errand(e.at)
			} else {
				d.step(e.at, e.event)
			}
		}
		if !d.machine.Busy() {
			// A trigger that came with the last events has the call first.
			if d.restarting || leaving && !d.machine.HoldsUnsaved() {
				return
			}
			if d.stale {
				d.stale = false
				d.crew.renew(*d.config.Load(), d.Devices)
			}
		} else if d.restarting {
			d.restarting = false
			d.inbox.put(core.RestartRequested{})
		}
		if deadline, ok := d.machine.Deadline(); ok {
			timer.Reset(min(deadline.Sub(d.now().Steady), longestSleep))
		} else {
			timer.Stop()
		}
		select {
		case <-d.inbox.wake:
		case <-timer.C:
			d.inbox.put(core.Tick{})
		case <-heartbeat:
			d.Alive()
		case r := <-d.Reload:
			d.reload(r)
		case <-d.Restart:
			d.inbox.put(core.RestartRequested{})
		case <-startOver:
			leaving, startOver = true, nil
		case <-ctx.Done():
			d.restarting = false
			return
		}
	}
}

// step returns the actions, which it has carried out.
func (d *daemon) step(at core.Now, event core.Event) []core.Action {
	d.trace(event)
	d.identify(event)
	actions := d.machine.Step(at, event)
	for _, action := range actions {
		switch a := action.(type) {
		case core.Report:
			d.report(a)
		case core.ParameterCommand:
			d.obey(a)
		case core.Configure:
			d.configure(a)
		case core.Restart:
			d.restarting = true
		}
		d.crew.perform(action)
	}
	d.show(d.machine.Status())
	return actions
}

func waitAtMost(wait func(), limit time.Duration) {
	done := make(chan struct{})
	go func() {
		wait()
		close(done)
	}()
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-done:
	case <-timer.C:
	}
}
