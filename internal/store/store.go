// Package store keeps the MSDs, crash data, the unit's state, the changed
// parameters and the last good configuration: one checksummed, versioned file each,
// written by fsync and rename. Nothing waits for it, and what it could not write
// it tries again.
package store

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// Clock tells the time for the stamp that every file carries.
type Clock func() (core.Now, Boot)

const (
	// stuckAfter is how long a write may take before it counts as a fault.
	stuckAfter = 5 * time.Second
	retryPause = 5 * time.Second
)

// Actor owns the disk.
type Actor struct {
	disk  Disk
	clock Clock
	emit  core.Emit

	// A core that was never given the store's contents has numbers and a steady clock
	// of its own. The offsets carry its records over to the store's.
	aligned     bool
	idOffset    core.RecordID
	clockOffset time.Duration

	chores []chore

	mu   sync.Mutex
	jobs []*job // at most one for each file
	wake chan struct{}
}

// A job writes or erases one file.
type job struct {
	file   string
	record core.RecordID // 0 unless it saves a record
	run    func() error
}

// New returns the actor of a disk from which [Load] gave the contents.
func New(disk Disk, loaded Contents, clock Clock, emit core.Emit) *Actor {
	return &Actor{disk: disk, clock: clock, emit: emit, aligned: loaded.Err == nil, chores: loaded.chores, wake: make(chan struct{}, 1)}
}

// Do queues an action.
func (a *Actor) Do(action core.StoreAction) {
	switch action := action.(type) {
	case core.SaveRecord:
		r := action.Record
		a.queue(&job{file: recordName(r.ID), record: r.ID, run: func() error { return a.saveRecord(r) }})
	case core.SaveState:
		a.queue(&job{file: stateName, run: func() error { return write(a, stateName, action.State) }})
	case core.SaveCrashData:
		a.queue(&job{file: crashName(action.Data.Record), run: func() error { return a.saveCrashData(action.Data) }})
	case core.EraseCrashData:
		a.queue(&job{file: crashName(action.Record), run: func() error { return a.erase(crashName, action.Record) }})
	case core.EraseRecord:
		a.queue(&job{file: recordName(action.ID), run: func() error { return a.erase(recordName, action.ID) }})
	}
}

// SaveConfig queues the text of a configuration that is good.
func (a *Actor) SaveConfig(text string) {
	a.queue(&job{file: configName, run: func() error { return write(a, configName, text) }})
}

// SaveParameters queues the operator's parameters, which must not change after.
func (a *Actor) SaveParameters(p Parameters) {
	a.queue(&job{file: parametersName, run: func() error { return write(a, parametersName, p) }})
}

// SaveDiagnosticParameters is [Actor.SaveParameters] for the diagnostic interface's.
func (a *Actor) SaveDiagnosticParameters(p Parameters) {
	a.queue(&job{file: diagnosticName, run: func() error { return write(a, diagnosticName, p) }})
}

// EraseDamaged queues the erasure of every file that was set aside.
func (a *Actor) EraseDamaged() {
	a.queue(&job{file: damagedSuffix, run: a.eraseDamaged})
}

// queue puts the newest record first, for a call is waiting for it.
func (a *Actor) queue(j *job) {
	a.mu.Lock()
	a.jobs = append(slices.DeleteFunc(a.jobs, func(old *job) bool { return old.file == j.file }), j)
	slices.SortStableFunc(a.jobs, func(x, y *job) int { return cmp.Compare(y.record, x.record) })
	a.mu.Unlock()
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

func (a *Actor) queued() []*job {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.jobs)
}

// Run writes until ctx ends, and then what is still queued. It raises the fault
// for a failed write itself, and goes on: a call must not sit out a back-off to
// learn that its MSD cannot be stored.
func (a *Actor) Run(ctx context.Context) error {
	for {
		var retry <-chan time.Time
		if err := a.drain(); err != nil {
			a.emit(core.FaultChanged{Fault: core.FaultStore, Active: true, Detail: err.Error()})
			retry = time.After(retryPause)
		}
		select {
		case <-a.wake:
		case <-retry:
		case <-ctx.Done():
			return a.drain()
		}
	}
}

// drain tries every job once, so that one bad file holds back no other.
func (a *Actor) drain() error {
	a.tidy()
	var failed []*job
	var firstErr error
	for {
		jobs := slices.DeleteFunc(a.queued(), func(j *job) bool { return slices.Contains(failed, j) })
		if len(jobs) == 0 {
			return firstErr
		}
		if err := a.runJob(jobs[0]); err != nil {
			failed, firstErr = append(failed, jobs[0]), cmp.Or(firstErr, err)
		} else if firstErr == nil {
			a.emit(core.FaultChanged{Fault: core.FaultStore})
		}
	}
}

// tidy comes before the first write and never again, for a late chore would undo a
// write. One that fails, as on a read-only disk, is found again at the next start.
func (a *Actor) tidy() {
	for _, c := range a.chores {
		stuck := a.watchForHang()
		if c.newName == "" {
			_ = a.disk.Erase(c.name)
		} else {
			_ = a.disk.Rename(c.name, c.newName)
		}
		stuck.Stop()
	}
	a.chores = nil
}

func (a *Actor) watchForHang() *time.Timer {
	return time.AfterFunc(stuckAfter, func() {
		a.emit(core.FaultChanged{Fault: core.FaultStore, Active: true, Detail: "the disk does not answer"})
	})
}

func (a *Actor) runJob(j *job) error {
	stuck := a.watchForHang()
	err := j.run()
	stuck.Stop()
	if j.record != 0 {
		a.emit(core.RecordSaved{ID: j.record, Failed: err != nil})
	}
	if err == nil {
		a.mu.Lock()
		a.jobs = slices.DeleteFunc(a.jobs, func(queued *job) bool { return queued == j })
		a.mu.Unlock()
	}
	return err
}
