// Package audio is the actor of a call's sound. It runs the in-band modem on
// the line, which is the call's PCM, and connects the line to the cabin.
//
// The line's capture is the clock: each frame read is answered with one to the
// line and one to the loudspeaker. While it gives none, a timer paces the
// prompts. Goroutines of their own wait on the devices.
package audio

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/pkg/inband"
)

// Config is how the actor treats its devices.
type Config struct {
	// Tables are those of the in-band modem.
	Tables *inband.Tables
	// ProbeLine has the line tried between calls, as the cabin always is. Leave
	// it off for a modem whose PCM device exists only in a call.
	ProbeLine bool
	// Voice is what is done to speech. The modem's signal never passes through it.
	Voice handsfree.Config
	// Prompts returns a prompt's sound at 8 kHz, without waiting.
	Prompts func(core.Prompt) []int16
	// CheckMicrophone has a self-test listen for a dead or stuck microphone.
	CheckMicrophone bool
	// CheckSpeaker has it play a quiet tone, and listen for that.
	CheckSpeaker bool
	// RealtimePriority, if not 0, is the SCHED_FIFO priority of all that moves frames.
	RealtimePriority int
}

// Actor owns the line and the cabin.
type Actor struct {
	config      Config
	line, cabin Device
	emit        core.Emit
	log         *zap.Logger

	lineAlarm, cabinAlarm alarm
	tasks                 sync.WaitGroup

	levels   atomic.Pointer[core.SetLevels] // nil is nominal
	realtime *realtime

	stage
	*selfTests

	epoch      time.Time
	aliveUntil atomic.Int64 // as a time.Duration after epoch

	mu      sync.Mutex
	actions []core.AudioAction
	wake    chan struct{}
}

// New returns the actor of two devices, either of which may be none.
func New(config Config, line, cabin Device, emit core.Emit, log *zap.Logger) *Actor {
	rt := newRealtime(config.RealtimePriority, log)
	line.realtime, cabin.realtime = rt, rt
	return &Actor{
		config: config, line: line, cabin: cabin, emit: emit, log: log, realtime: rt,
		lineAlarm:  alarm{emit: emit, state: core.FaultChanged{Fault: core.FaultLineAudio}},
		cabinAlarm: alarm{emit: emit, state: core.FaultChanged{Fault: core.FaultCabinAudio}},
		stage:      stage{pacer: newPacer()}, selfTests: newSelfTests(emit),
		epoch: time.Now(), wake: make(chan struct{}, 1),
	}
}

// Do queues an action.
func (a *Actor) Do(action core.AudioAction) {
	if levels, ok := action.(core.SetLevels); ok { // they outlast the queue, which a call's end empties
		a.levels.Store(&levels)
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if endsCall(action) {
		a.actions = nil
	}
	a.actions = append(a.actions, action)
	a.rouse()
}

func endsCall(action core.AudioAction) bool {
	switch action.(type) {
	case core.StartAudio, core.StopAudio:
		return true
	}
	return false
}

// nextAction returns nil if there is none.
func (a *Actor) nextAction() (action core.AudioAction) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.actions) > 0 {
		action, a.actions = a.actions[0], a.actions[1:]
	}
	return action
}

// LineAlive reports whether the present call's PCM arrived in the last second.
// It is safe for concurrent use.
func (a *Actor) LineAlive() bool { return time.Since(a.epoch) < time.Duration(a.aliveUntil.Load()) }

// Run serves calls until ctx ends. It never fails: it retries both devices, and
// raises and clears their faults, by itself.
func (a *Actor) Run(ctx context.Context) error {
	defer a.realtime.enter()()
	defer a.tasks.Wait()
	defer a.releaseCabin()
	var next core.AudioAction
	for ctx.Err() == nil {
		if start, ok := next.(core.StartAudio); ok {
			next = a.serveCall(ctx, start)
			a.probesFrom = time.Now().Add(probePeriodFaulty) // a redial may follow
		} else if a.tendPrompts(ctx, false) {
			next = a.servePrompts(ctx)
		} else {
			next = a.idle(ctx, time.Until(a.probesFrom))
		}
	}
	return nil
}

// idle probes the devices, and returns the action that starts a call, or nil
// for prompts or a self-test.
func (a *Actor) idle(ctx context.Context, probeDelay time.Duration) core.AudioAction {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	results, tests := make(chan probeResult), a.testsOrdered.Load()
	if a.line.configured() && a.config.ProbeLine {
		a.tasks.Go(func() { keepProbing(ctx, a.line, port.Close, &a.lineAlarm, probeDelay, results) })
	}
	if a.cabin.configured() {
		a.tasks.Go(func() { a.watchCabin(ctx, tests, probeDelay, results) })
	}
	for {
		for action := a.nextAction(); action != nil; action = a.nextAction() {
			if _, ok := action.(core.StartAudio); ok {
				return action
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-a.wake:
			if a.queued.Load() != nil || a.testsOrdered.Load() != tests {
				return nil
			}
		case r := <-results:
			r.alarm.set(r.err)
		}
	}
}

// serveCall runs a call, and returns the action that ends it.
func (a *Actor) serveCall(ctx context.Context, start core.StartAudio) core.AudioAction {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	c := a.begin(ctx, start)
	defer a.tendPrompts(ctx, false)
	defer a.pacer.lineEnded()
	defer a.end(c)
	checks := time.NewTicker(checkPeriod)
	defer checks.Stop()
	for {
		a.tendPrompts(ctx, a.line.configured())
		for action := a.nextAction(); action != nil; action = a.nextAction() {
			if endsCall(action) {
				return action
			}
			if err := c.apply(action); err != nil {
				a.log.Error("keeping the earlier MSD", zap.Error(err))
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-a.wake:
		case c.frames.line = <-c.line.in:
			a.aliveUntil.Store(int64(time.Since(a.epoch) + time.Second))
			a.pacer.lineFed(time.Now())
			a.applyLevels()
			c.step()
		case <-a.pacer.timer.C:
			a.stepPrompts()
		case <-checks.C:
			a.check(c)
		}
	}
}

const plainVoice = "speech passes without hands-free processing"

func (a *Actor) begin(ctx context.Context, start core.StartAudio) *call {
	c := newCall(start.Call, a.emit)
	if start.MSD != nil {
		if err := c.startModem(a.config.Tables, start.MSD, start.Push); err != nil {
			c.fail()
			a.log.Error("cannot send the MSD in-band", zap.Error(err))
		}
	}
	if !a.line.configured() {
		c.fail()
		return c
	}
	c.line.start(ctx, a.line, &a.tasks)
	c.cabin = a.openCabin(ctx)
	return c
}

func (a *Actor) check(c *call) {
	if !a.line.configured() {
		return
	}
	if verdict, err := c.line.check(); verdict {
		if a.lineAlarm.set(err); err != nil {
			c.fail()
		}
	}
	if err := c.cabin.newFailure(); err != nil {
		a.log.Error(plainVoice, zap.Error(err))
	}
	if verdict, err := c.cabin.check(); verdict && a.cabin.configured() {
		a.cabinAlarm.set(err)
	}
}

func (a *Actor) end(c *call) {
	a.aliveUntil.Store(0)
	c.cabin.onLine = false
	if a.line.configured() {
		a.log.Info("call audio ended", c.totals()...)
	}
}
