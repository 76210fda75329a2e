package soak

import (
	"context"
	"iter"
	"runtime"
)

// Batch plays the seeds from first on, on every processor, and yields the results
// in the order of the seeds. It stops early when ctx ends.
func Batch(ctx context.Context, first uint64, runs int, o Options) iter.Seq[Result] {
	return func(yield func(Result) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		workers := runtime.GOMAXPROCS(0)
		// A long run does not hold the others up, until they are this far ahead.
		queue, working := make(chan chan Result, 16*workers), make(chan struct{}, workers)
		go func() {
			defer close(queue)
			for i := 0; i < runs && ctx.Err() == nil; i++ {
				result := make(chan Result, 1)
				queue <- result
				working <- struct{}{}
				go func() {
					result <- Run(first+uint64(i), o)
					<-working
				}()
			}
		}()
		for result := range queue {
			if r := <-result; ctx.Err() == nil && !yield(r) {
				cancel()
			}
		}
	}
}
