// Package update receives software and configuration objects (GOST R 54619, the
// service FIRMWARE), and hands signed software to the system's updater.
//
// Core says when an image may be received, installed and kept. The actor keeps
// the stage over restarts and reboots, and never writes a slot itself.
package update

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// retryEvery is the pause before work that failed is tried again.
const retryEvery = 10 * time.Second

// An Actor owns the staging area and the updater. Run does all work on them, so
// that neither can hold up a caller past an abort.
type Actor struct {
	config    Config
	devices   Devices
	emit      core.Emit
	log       *zap.Logger
	wake      chan struct{}
	reboots   chan struct{}
	downloads chan *download

	offers  offers
	objects objects // belongs to the caller of Take

	mu        sync.Mutex
	orders    orders
	download  *download
	shown     core.Update
	rebootErr error

	// These belong to Run.
	state    state
	resumed  bool // state agrees with the slot that is running
	unmarked bool // this start has yet to tell the boot loader that the slot works
	troubles troubles
}

// orders are the actions that Run has yet to carry out.
type orders struct {
	install bool
	verdict *core.JudgeImage
}

// New returns an actor. Make one for the life of the process.
func New(config Config, devices Devices, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{
		config: config, devices: devices, emit: emit, log: log,
		wake: make(chan struct{}, 1), reboots: make(chan struct{}, 1), downloads: make(chan *download),
		shown: core.Update{Stage: core.UpdateIdle},
	}
}

// Do takes an action, and never blocks.
func (a *Actor) Do(action core.UpdateAction) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch action := action.(type) {
	case core.AnswerOffer:
		a.offers.answer(action)
	case core.AbortDownload:
		if a.download != nil {
			a.download.end(errAborted)
		}
	case core.InstallImage:
		a.orders.install = true
		nudge(a.wake)
	case core.Reboot:
		if a.shown.Stage == core.UpdateInstalled || a.shown.Stage == core.UpdateRejected {
			nudge(a.reboots)
		}
	case core.JudgeImage:
		a.orders.verdict = &action
		nudge(a.wake)
	}
}

func nudge(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Run works until ctx ends. What fails raises [core.FaultUpdate] and is tried again.
func (a *Actor) Run(ctx context.Context) error {
	if a.devices.Updater == nil {
		a.emit(core.UpdateChanged{Update: core.Update{Stage: core.UpdateIdle}})
		<-ctx.Done()
		return nil
	}
	var rebooter sync.WaitGroup
	defer rebooter.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	rebooter.Go(func() { a.serveReboots(ctx) })

	a.resumed, a.troubles = false, troubles{}
	for a.work(ctx); ctx.Err() == nil; a.work(ctx) {
		a.troubles.report(a.emit)
		var retry <-chan time.Time
		if a.troubles.any() {
			retry = time.After(retryEvery)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-a.wake:
		case <-retry:
		case d := <-a.downloads:
			a.receive(ctx, d)
		}
	}
	return nil
}

// work does what is owed, other than a download.
func (a *Actor) work(ctx context.Context) {
	if !a.resumed {
		if a.resume(ctx); !a.resumed {
			return
		}
	}
	a.mu.Lock()
	due := a.orders
	a.troubles.reboot = a.rebootErr
	a.orders = orders{verdict: due.verdict} // stays until the updater has it
	a.mu.Unlock()
	switch stage := a.state.Stage; {
	case due.install && stage == core.UpdateStaged:
		a.install(ctx)
	case due.verdict != nil:
		if stage != core.UpdateOnTrial || a.judge(ctx, due.verdict.Good) {
			a.mu.Lock()
			a.orders.verdict = nil
			a.mu.Unlock()
		}
	case a.unmarked || a.troubles.updater != nil:
		a.checkUpdater(ctx)
	}
	if a.troubles.staging != nil {
		a.checkStaging()
	}
}

// show tells core of a change.
func (a *Actor) show(e core.UpdateChanged) {
	a.mu.Lock()
	a.shown = e.Update
	a.mu.Unlock()
	e.Detail = plain(e.Detail, maxDetail)
	a.emit(e)
}

// showProgress only ever moves forward.
func (a *Actor) showProgress(percent uint8) {
	a.mu.Lock()
	now := a.shown
	a.mu.Unlock()
	if percent = min(percent, 100); percent > now.Percent {
		now.Percent = percent
		a.show(core.UpdateChanged{Update: now})
	}
}

// showState shows the stored stage, and the cause of an outcome if it has one.
func (a *Actor) showState(outcome core.UpdateOutcome, detail string) {
	a.show(core.UpdateChanged{
		Update: core.Update{Stage: a.state.Stage, Version: a.state.Version}, Outcome: outcome, Detail: detail,
	})
}
