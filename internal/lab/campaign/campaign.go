package campaign

import (
	"context"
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
func (r *Result) Mean() time.Duration { return r.total / time.Duration(max(r.Delivered, 1)) }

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
	count(&r.WrongHLACKs, o.hlack != 0)
	count(&r.ClearDowns, o.hlack.ClearDown())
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
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var mu sync.Mutex
	done, total := 0, len(c.Cells)*c.Calls
	for n := 0; n < total && running.Err() == nil; n++ {
		group.Go(func() error {
			cell, call := n/c.Calls, n%c.Calls
			o, err := c.Cells[cell].play(c.Tables, rand.New(rand.NewPCG(c.Seed, uint64(call))))
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			results[cell].add(o)
			if done++; c.Progress != nil {
				c.Progress(done, total)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return results, ctx.Err()
}
