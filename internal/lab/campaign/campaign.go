package campaign

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eravd/eravd/pkg/inband"
)

// Result sums up the calls of one cell.
type Result struct {
	Cell
	Calls int
	// Delivered counts the MSDs that arrived within 20 s, Wrong those of them
	// that differed from what was sent.
	Delivered, Wrong int
	// MissedHLACKs counts delivered MSDs whose positive AL-ACK the IVS did not
	// report; WrongHLACKs those reported with another value, and ClearDowns those
	// of them that would have ended the call.
	MissedHLACKs, WrongHLACKs, ClearDowns int
	// Max is the longest transfer.
	Max   time.Duration
	total time.Duration
}

// Mean is the mean transfer time of the MSDs that arrived.
func (r Result) Mean() time.Duration { return r.total / time.Duration(max(r.Delivered, 1)) }

func (r *Result) add(o outcome) {
	count := func(n *int, happened bool) {
		if happened {
			*n++
		}
	}
	r.Calls++
	count(&r.Delivered, o.delivered)
	count(&r.Wrong, o.wrong)
	count(&r.MissedHLACKs, o.delivered && !o.gotHLACK)
	count(&r.WrongHLACKs, o.wrongHLACK)
	count(&r.ClearDowns, o.clearDown)
	r.total += o.transfer
	r.Max = max(r.Max, o.transfer)
}

// Campaign is a number of calls in each of some cells.
type Campaign struct {
	Tables *inband.Tables
	Cells  []Cell
	Calls  int
	// Seed decides every call. A cell's result does not depend on the others.
	Seed uint64
	// Progress, if set, is called after each call, by one goroutine at a time.
	Progress func(done, total int)
}

// Run plays the calls on all processors, and returns a result for each cell.
func (c Campaign) Run(ctx context.Context) ([]Result, error) {
	results := make([]Result, len(c.Cells))
	for i, cell := range c.Cells {
		if err := cell.Codec.Available(); err != nil {
			return nil, err
		}
		results[i].Cell = cell
	}
	return results, inParallel(ctx, len(c.Cells)*c.Calls, c.Progress, func(n int) (outcome, error) {
		return c.Cells[n/c.Calls].play(c.Tables, rand.New(rand.NewPCG(c.Seed, uint64(n%c.Calls))))
	}, func(n int, o outcome) { results[n/c.Calls].add(o) })
}

// inParallel does jobs 0 to total-1, and collects their outcomes one at a time.
func inParallel[T any](ctx context.Context, total int, progress func(done, total int),
	job func(n int) (T, error), collect func(n int, outcome T)) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var mu sync.Mutex
	done := 0
	for n := 0; n < total && running.Err() == nil; n++ {
		group.Go(func() error {
			outcome, err := job(n)
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			collect(n, outcome)
			if done++; progress != nil {
				progress(done, total)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil || done == total {
		return err
	}
	return fmt.Errorf("stopped after %d of %d: %w", done, total, context.Cause(ctx))
}
