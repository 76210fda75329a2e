package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
)

const maxCycles = 10_000

type checkCommand struct {
	Tests         testNames     `arg:"" optional:"" help:"The tests, in the order to run them. With none, all that need no person."`
	List          bool          `help:"List the tests, and exit."`
	Cycles        string        `default:"1" placeholder:"N" help:"How often to run them, from 1 to 10000."`
	Pause         time.Duration `placeholder:"TIME" help:"The pause between cycles, such as 30s."`
	Settle        time.Duration `default:"4s" placeholder:"TIME" help:"How long the self-test gets in each cycle (${default})."`
	StopOnFailure bool          `help:"End with the first cycle in which a test fails."`
	Detailed      bool          `help:"Report each test, the faults and the versions."`
	Output        string        `placeholder:"FILE" help:"Also append the report, as text, to this file."`
}

// Help is the long help.
func (*checkCommand) Help() string {
	return "No test places an emergency call, and a run ends if the unit begins one. " +
		"An interrupted run reports what it has found so far. The exit status is 0 only if the run was whole and found no error."
}

func (c *checkCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	if c.List {
		return listTests(flags, streams)
	}
	tests, testsErr := c.Tests.lookUp()
	cycles, cyclesErr := parseNumber[uint16]("number of cycles", c.Cycles, 1, maxCycles)
	if err := cmp.Or(testsErr, cyclesErr); err != nil {
		return err
	}
	var file *os.File
	if c.Output != "" { // before the run, which may take hours
		var err error
		if file, err = os.OpenFile(c.Output, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err != nil {
			return err
		}
		defer file.Close()
	}
	b := &testBench{address: flags.Bus, streams: streams, settle: c.Settle, progress: newProgress(streams.Err)}
	defer b.hangUp()
	if err := b.connect(ctx); errors.Is(err, errEmergency) {
		return err
	} else if err != nil {
		return fmt.Errorf("the link to the unit is down: %w", err)
	}
	versions, err := b.client.Versions()
	if err != nil {
		return err
	}
	r := newReport(tests, int(cycles), versions)
	r.conclude(c.repeat(ctx, b, tests, r), b.faults)

	if file != nil {
		err = errors.Join(r.print(file, c.Detailed), file.Close())
	}
	if flags.JSON {
		return errors.Join(err, streams.JSON(r), r.err())
	}
	return errors.Join(err, r.print(streams.Out, c.Detailed), r.err())
}

var (
	errInterrupted = errors.New("interrupted")
	errEmergency   = errors.New("the unit is in an emergency call")
)

// repeat returns why it ended early, if it did.
func (c *checkCommand) repeat(ctx context.Context, b *testBench, tests []test, r *report) error {
	defer b.progress.clear()
	for cycle := 1; cycle <= r.CyclesAsked; cycle++ {
		if cycle > 1 {
			if c.StopOnFailure && r.failures() > 0 {
				return errors.New("a test failed")
			}
			pause(ctx, c.Pause)
		}
		b.selfTested = false
		for i, t := range tests {
			b.progress.show(int64(cycle-1), int64(r.CyclesAsked), r.progressText())
			found, err := b.try(ctx, t)
			if err != nil {
				return err
			}
			r.Tests[i].count(cycle, found)
		}
		r.Cycles = cycle
	}
	return nil
}

func pause(ctx context.Context, length time.Duration) {
	select {
	case <-time.After(length):
	case <-ctx.Done():
	}
}

// A testBench is the link to the unit during a run.
type testBench struct {
	address  bus.Address
	streams  *cli.Streams
	progress *progress
	settle   time.Duration

	client     *bus.Client // nil while the link is down
	status     bus.Properties
	selfTested bool // in this cycle
	faults     []bus.Fault
	answer     <-chan string // the line that is being typed
}

// connect brings the link up if it is down, and reads the status over it.
func (b *testBench) connect(ctx context.Context) (err error) {
	if b.client == nil {
		// It outlasts an interruption, to take the unit out of Test mode.
		if b.client, err = bus.Dial(context.WithoutCancel(ctx), b.address); err != nil {
			return err
		}
	}
	return b.refresh()
}

func (b *testBench) refresh() (err error) {
	if b.status, err = b.client.Properties(); err != nil {
		return err
	}
	for _, fault := range b.status.Faults {
		if !slices.ContainsFunc(b.faults, func(f bus.Fault) bool { return f.Name == fault.Name }) {
			b.faults = append(b.faults, fault)
		}
	}
	if b.status.Mode == core.ModeEmergency {
		return errEmergency
	}
	return nil
}

func (b *testBench) hangUp() {
	if b.client != nil {
		b.client.Close()
		b.client = nil
	}
}

// linkPause keeps a restart of the daemon from using up all the cycles.
const linkPause = 500 * time.Millisecond

// try runs one test, which fails if the link does. An error ends the run.
func (b *testBench) try(ctx context.Context, t test) (found finding, err error) {
	if err = cmp.Or(ctx.Err(), b.connect(ctx)); err == nil {
		found, err = t.run(ctx, b)
	}
	switch {
	case ctx.Err() != nil:
		return found, errInterrupted
	case errors.Is(err, errEmergency):
		return found, err
	case err != nil:
		b.hangUp()
		pause(ctx, linkPause)
		found = finding{core.Failed, err.Error()}
	}
	return found, nil
}
