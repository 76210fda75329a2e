package audio

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

const (
	retryPause = 200 * time.Millisecond
	// provenAfter is how long a part must stay open for its last failure to be history.
	provenAfter = time.Second
	// patience is how long sound may fail to move before that is a fault.
	patience = 3 * time.Second
	// abandonAfter bounds the wait for a write on a tty, which closing does not wake.
	abandonAfter = 100 * time.Millisecond
)

var (
	errNoSound = errors.New("no sound comes from the device")
	errStalled = errors.New("the device takes no sound")
)

// An endpoint keeps a device open for one call, and does all the waiting for it.
type endpoint struct {
	in, out queue
	// Totals, of frames and of xruns.
	read, written, xruns atomic.Int64
	// opens counts the times that a part was opened.
	opens atomic.Int64

	realtime *realtime

	mu       sync.Mutex
	failures []error // the latest, by part
}

func newEndpoint() *endpoint { return &endpoint{in: newQueue(), out: newQueue()} }

// start serves the device until ctx ends.
func (e *endpoint) start(ctx context.Context, d Device, tasks *sync.WaitGroup) {
	e.failures, e.realtime = make([]error, len(d.parts)), d.realtime
	for i, p := range d.parts {
		tasks.Go(func() {
			for ctx.Err() == nil {
				e.note(i, p.use(ctx, func() { e.xruns.Add(1) }, func(opened port) error {
					defer time.AfterFunc(provenAfter, func() { e.note(i, nil) }).Stop()
					e.opens.Add(1)
					return e.pump(ctx, opened)
				}))
				sleep(ctx, retryPause)
			}
		})
	}
}

func (e *endpoint) note(part int, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.failures[part] = err
}

// cause returns why a part fails, or else the symptom.
func (e *endpoint) cause(symptom error) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, err := range e.failures {
		if err != nil {
			return err
		}
	}
	return symptom
}

// pump moves frames until the port fails or falls silent, and closes it. A
// stalled write does not end it, for the other direction may be working.
func (e *endpoint) pump(ctx context.Context, p port) error {
	ctx, stop := context.WithCancelCause(ctx)
	var reading sync.WaitGroup
	if p.read != nil {
		reading.Go(func() { stop(e.capture(ctx, p.read)) })
		reading.Go(func() { stop(e.awaitSilence(ctx)) })
	}
	played := make(chan struct{})
	go func() {
		defer close(played)
		if p.write != nil {
			stop(e.play(ctx, p.write))
		}
	}()
	<-ctx.Done()
	p.Close()
	reading.Wait()
	select {
	case <-played:
	case <-time.After(abandonAfter):
	}
	return context.Cause(ctx)
}

func (e *endpoint) capture(ctx context.Context, read func(*frame) error) error {
	defer e.realtime.enter()()
	f := new(frame)
	for ctx.Err() == nil {
		if err := read(f); err != nil {
			return err
		}
		e.read.Add(1)
		e.in.put(f)
	}
	return nil
}

func (e *endpoint) awaitSilence(ctx context.Context) error {
	for before := int64(-1); before != e.read.Load() && ctx.Err() == nil; {
		before = e.read.Load()
		sleep(ctx, patience)
	}
	return errNoSound
}

func (e *endpoint) play(ctx context.Context, write func(*frame) error) error {
	defer e.realtime.enter()()
	e.out.drop(len(e.out) - spareFrames) // what piled up while the device was away
	f := new(frame)
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case *f = <-e.out:
			if err := write(f); err != nil {
				return err
			}
			e.written.Add(1)
		}
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
