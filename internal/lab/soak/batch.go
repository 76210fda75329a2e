package soak

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"os/exec"
	"runtime"
	"runtime/debug"
	"time"
)

// spinLimit is the real time after which a run is taken to spin without waiting.
const spinLimit = 5 * time.Minute

// Seeds are Count seeds, from First on and Stride apart.
type Seeds struct {
	First         uint64
	Count, Stride int
}

// A Worker returns the command of a process that calls [Work] with its stdout.
type Worker func(context.Context, Seeds) (*exec.Cmd, error)

// Work plays seeds one after another, and writes each [Result] for [Batch]. It takes
// the process over, and keeps it to one processor so that goroutines take their
// turns in the same order each time.
func Work(ctx context.Context, seeds Seeds, o Options, results io.Writer) error {
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1) // a collection reorders them too, so it comes between runs
	debug.SetMemoryLimit(1 << 30)
	out := json.NewEncoder(results)
	for i := 0; i < seeds.Count && ctx.Err() == nil; i++ {
		watchdog := time.AfterFunc(spinLimit, func() {
			debug.SetTraceback("all")
			panic("the run does not end")
		})
		result := Run(seeds.First+uint64(i*seeds.Stride), o)
		watchdog.Stop()
		if err := out.Encode(result); err != nil {
			return err
		}
		if i%4 == 3 {
			runtime.GC()
		}
	}
	return nil
}

// Batch shares the seeds from first on among some processes, and yields the results
// in the order of the seeds. A run that brings its process down is a violation. It
// stops early when ctx ends, or with the error of a process that will not start.
func Batch(ctx context.Context, first uint64, runs, jobs int, worker Worker) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		jobs = min(jobs, runs)
		crew := make([]*job, jobs)
		defer func() {
			for _, j := range crew {
				j.end()
			}
		}()
		for i := range runs {
			// Each job gets the rest of its share: at first, and after a crash.
			for next := i; next < min(i+jobs, runs); next++ {
				if j := &crew[next%jobs]; *j == nil {
					var err error
					if *j, err = startJob(ctx, worker, Seeds{first + uint64(next), (runs - next + jobs - 1) / jobs, jobs}); err != nil {
						yield(Result{}, fmt.Errorf("start a worker: %w", err))
						return
					}
				}
			}
			var r Result
			if j := crew[i%jobs]; j.results.Decode(&r) != nil {
				r, crew[i%jobs] = j.lastWords(first+uint64(i)), nil
			}
			if ctx.Err() != nil || !yield(r, nil) {
				return
			}
		}
	}
}

// A job is a worker's process.
type job struct {
	process *exec.Cmd
	results *json.Decoder
	stderr  bytes.Buffer
}

func startJob(ctx context.Context, worker Worker, seeds Seeds) (*job, error) {
	process, err := worker(ctx, seeds)
	if err != nil {
		return nil, err
	}
	stdout, err := process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	j := &job{process: process, results: json.NewDecoder(stdout)}
	process.Stderr = &j.stderr
	if err := process.Start(); err != nil {
		return nil, err
	}
	return j, nil
}

func (j *job) end() {
	if j != nil {
		_ = j.process.Process.Kill() // it may have ended
		_ = j.process.Wait()         // and says so
	}
}

// lastWords is the result of the seed on which the process died.
func (j *job) lastWords(seed uint64) Result {
	j.end()
	cause, _, _ := bytes.Cut(j.stderr.Bytes(), []byte("\n"))
	what := fmt.Sprintf("the run ended its process (%v): %s", j.process.ProcessState, cause)
	return Result{Seed: seed, Violations: []Violation{{Rule: RunsCleanly, What: what}}, Story: j.stderr.String()}
}
