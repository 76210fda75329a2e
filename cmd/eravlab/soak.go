package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/soak"
)

const (
	maxSoakRuns = 10_000_000
	maxSoakJobs = 256
	// maxSoakSeed keeps every seed exact for a reader of JSON.
	maxSoakSeed = 1<<53 - maxSoakRuns
)

type soakCommands struct {
	Soak soakCommand `cmd:"" help:"Play seeded schedules of faults to the whole daemon, and check its four rules."`
}

type soakCommand struct {
	Seed  uint64 `default:"1" placeholder:"S" help:"The first run's seed (default ${default}); each later run has the next."`
	Runs  int    `default:"200" placeholder:"N" help:"How many runs (default ${default})."`
	Story bool   `help:"Tell the story of every run. Without it, only that of the first to fail."`
	Trace bool   `help:"Put every AT line into the stories."`
	JSON  bool   `name:"json" help:"Print one object. Stories then go to stderr."`
	Jobs  int    `placeholder:"N" help:"Processes that share the runs (default: one for each processor)."`
	// Stride makes this process one of those.
	Stride int `hidden:""`
}

func (c *soakCommand) Help() string {
	return "Everything runs in memory and in virtual time: no device is opened and nothing is dialled. " +
		"The exit status is 1 if a rule was broken."
}

func (c *soakCommand) Validate() error {
	if c.Runs < 1 || c.Runs > maxSoakRuns {
		return fmt.Errorf("--runs is %d; must be from 1 to %d", c.Runs, maxSoakRuns)
	}
	if c.Seed > maxSoakSeed {
		return fmt.Errorf("--seed is %d; must be from 0 to %d", c.Seed, uint64(maxSoakSeed))
	}
	if c.Jobs < 0 || c.Jobs > maxSoakJobs {
		return fmt.Errorf("--jobs is %d; must be from 1 to %d", c.Jobs, maxSoakJobs)
	}
	return nil
}

type soakReport struct {
	Seed           uint64        `json:"seed"`
	Runs           int           `json:"runs"`
	Violations     int           `json:"violations"`
	Failures       []soakFailure `json:"failures"`
	Episodes       int           `json:"episodes"`
	Emergencies    int           `json:"emergencies"`
	Dials          int           `json:"dials"`
	MSDs           int           `json:"msds"`
	VirtualSeconds int64         `json:"virtual_s"`
}

type soakFailure struct {
	Seed    uint64    `json:"seed"`
	Rule    soak.Rule `json:"rule"`
	Seconds float64   `json:"at_s"`
	What    string    `json:"what"`
	Replay  string    `json:"replay"`
}

func (c *soakCommand) Run(ctx context.Context, streams *cli.Streams) error {
	options := soak.Options{Story: c.Story, Trace: c.Trace}
	if c.Stride > 0 {
		return soak.Work(ctx, soak.Seeds{First: c.Seed, Count: c.Runs, Stride: c.Stride}, options, streams.Out)
	}
	prose := streams.Out
	if c.JSON {
		prose = streams.Err
	}
	bar := newCampaignBar(streams.Err, "runs")
	report := soakReport{Seed: c.Seed, Failures: []soakFailure{}}
	for r, err := range soak.Batch(ctx, c.Seed, c.Runs, cmp.Or(c.Jobs, runtime.GOMAXPROCS(0)), c.worker) {
		if err != nil {
			bar.erase()
			return fmt.Errorf("soak: %w", err)
		}
		if c.Story || len(r.Violations) > 0 {
			bar.erase()
			fmt.Fprint(prose, c.tell(r, report.Violations == 0))
		}
		report.add(r)
		bar.show(report.Runs, c.Runs)
	}
	bar.erase()

	if !c.JSON {
		fmt.Fprintf(streams.Out, "runs: %d, from seed %d\nviolations: %d\nplayed: %d episodes in %.1f virtual hours; %d emergencies, %d dials, %d MSDs received\n",
			report.Runs, c.Seed, report.Violations, report.Episodes, float64(report.VirtualSeconds)/3600, report.Emergencies, report.Dials, report.MSDs)
	} else if err := streams.JSON(report); err != nil {
		return err
	}
	switch {
	case report.Violations > 0:
		return fmt.Errorf("soak: a rule was broken; to see it again: %s", report.Failures[0].Replay)
	case report.Runs < c.Runs:
		return fmt.Errorf("soak: interrupted after %d of %d runs", report.Runs, c.Runs)
	}
	return nil
}

// worker is this program again, for some of the seeds.
func (c *soakCommand) worker(ctx context.Context, seeds soak.Seeds) (*exec.Cmd, error) {
	self, err := os.Executable()
	return exec.CommandContext(ctx, self, "soak", fmt.Sprint("--seed=", seeds.First), fmt.Sprint("--runs=", seeds.Count),
		fmt.Sprint("--stride=", seeds.Stride), fmt.Sprint("--story=", c.Story), fmt.Sprint("--trace=", c.Trace)), err
}

func (c *soakCommand) tell(r soak.Result, firstFailure bool) (text string) {
	if c.Story || firstFailure {
		text = r.Story
	}
	if len(r.Violations) > 0 {
		text += fmt.Sprintf("seed %d breaks %v\n    replay: %s\n", r.Seed, r.Violations[0], soakReplay(r.Seed))
	}
	return text
}

func soakReplay(seed uint64) string { return fmt.Sprintf("eravlab soak --seed %d --runs 1", seed) }

func (report *soakReport) add(r soak.Result) {
	report.Runs++
	report.Violations += len(r.Violations)
	report.Episodes += r.Tally.Episodes
	report.Emergencies += r.Tally.Emergencies
	report.Dials += r.Tally.Dials
	report.MSDs += r.Tally.MSDs
	report.VirtualSeconds += int64(r.Tally.Time.Seconds())
	for _, v := range r.Violations {
		report.Failures = append(report.Failures, soakFailure{r.Seed, v.Rule, v.At.Seconds(), v.What, soakReplay(r.Seed)})
	}
}
