// Package daemon joins core to its actors: it runs the loop, supervises the
// actors and keeps the configuration in force. It holds no rule of its own.
package daemon

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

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
	Devices   Devices
	Stored    store.Contents
	Log       *zap.Logger
	// Ready, if not nil, is called once the actors have been started.
	Ready func()
}

type daemon struct {
	Options
	actors

	callLog *zap.Logger
	now     func() core.Now
	inbox   *inbox
	machine *core.Machine
	// config is Options.Config with the operator's changes, and operator those
	// changes alone.
	config   atomic.Pointer[config.Config]
	operator store.Parameters
	shown    core.Status
}

// Run is the unit until ctx ends. It leaves a call up, for the next daemon.
func Run(ctx context.Context, o Options) {
	if o.Stored.Err != nil {
		// The unit works from memory until the disk answers, and then, at the first
		// moment with no call, starts over with what the disk holds.
		if run(ctx, o, awaitDisk(ctx, o.Devices.Disk)); ctx.Err() != nil {
			return
		}
		o.Stored = store.Load(o.Devices.Disk, store.LoadLimit)
	}
	run(ctx, o, nil)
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

// run returns when ctx ends or, once startOver is closed, the unit is at rest.
func run(ctx context.Context, o Options, startOver <-chan struct{}) {
	d := &daemon{Options: o, callLog: discreet(o.Log, o.Config.Rules.Profile)}
	started := o.Devices.Boot()
	steady, lostTime := o.Stored.Resume(time.Now(), started)
	d.now = func() core.Now {
		return core.Now{Steady: steady.Add(o.Devices.Boot().Uptime - started.Uptime), Wall: time.Now()}
	}
	d.inbox = newInbox(d.now)

	c := d.applyOperator()
	d.machine = core.New(c.Settings(o.Plan))
	services := d.hire(c)
	d.announce(facts(c, o.Plan))
	// Before any actor runs, so that in a call the outputs never drop.
	d.step(timedEvent{d.now(), core.Started{Records: o.Stored.Records, State: o.Stored.State, LostTime: lostTime}})
	d.housekeep()

	// The actors outlast the loop, so that the store gets its last actions.
	actorCtx, stopActors := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	for _, s := range services {
		running.Go(func() { s.supervise(actorCtx, d.inbox.put, o.Log) })
	}
	if o.Ready != nil {
		running.Go(o.Ready)
	}
	d.loop(ctx, startOver)
	stopActors()
	waitAtMost(&running, stopLimit)
}

// loop runs core. It waits for nothing but events and time.
func (d *daemon) loop(ctx context.Context, startOver <-chan struct{}) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	var events []timedEvent
	leaving := false
	for {
		events = d.inbox.take(events)
		for _, e := range events {
			d.step(e)
		}
		if leaving && d.shown.Mode != core.ModeEmergency && d.shown.Mode != core.ModeTest {
			return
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
		case <-startOver:
			leaving, startOver = true, nil
		case <-ctx.Done():
			return
		}
	}
}

func (d *daemon) step(e timedEvent) {
	d.trace(e.event)
	for _, action := range d.machine.Step(e.at, e.event) {
		d.perform(action)
	}
	d.show(d.machine.Status())
}

func waitAtMost(group *sync.WaitGroup, limit time.Duration) {
	done := make(chan struct{})
	go func() {
		group.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(limit):
	}
}
