package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/conform"
	"github.com/eravd/eravd/internal/lab/conform/report"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/world"
)

type conformCommands struct {
	Conform conformCommand `cmd:"" help:"Run the functional tests of GOST 33467 on the whole daemon."`
}

type conformCommand struct {
	Tests   []string `arg:"" optional:"" name:"test" help:"Tests by clause, such as 6.1.1 or A11.4.1; 6.1 or A9 is all under it. The default is all."`
	List    bool     `help:"List the tests with the best verdict that each can have, and run none."`
	Real    bool     `xor:"unit" help:"Test the real eravd process in real time. Only the short tests can."`
	Set     []string `xor:"unit" sep:"none" placeholder:"KEY=VALUE" help:"Change the unit's configuration, as in call.manual_attempts=5. The value is TOML."`
	HTML    string   `placeholder:"F.html" help:"Write the report, with each step's evidence and timeline."`
	JUnit   string   `name:"junit" placeholder:"F.xml" help:"Write the results as JUnit XML."`
	Verbose bool     `short:"v" help:"Print each step and its evidence."`
	JSON    bool     `help:"Print the results as JSON, and nothing before."`
}

type conformVerdict struct {
	ID      string          `json:"id"`
	Verdict conform.Verdict `json:"verdict"`
	Title   string          `json:"title"`
	Clauses []string        `json:"clauses"`
	Left    string          `json:"left,omitempty"`
	Failure string          `json:"failure,omitempty"`
}

func (c *conformCommand) Run(ctx context.Context, streams *cli.Streams) error {
	tests, err := conform.Select(c.Tests...)
	if err != nil {
		return err
	}
	if c.Real && len(c.Tests) == 0 {
		tests = slices.DeleteFunc(tests, func(t conform.Test) bool { return !t.Short })
	}
	if c.List {
		return c.list(streams, tests)
	}
	options, err := c.options(streams.Out)
	if err != nil {
		return err
	}
	for _, path := range []string{c.HTML, c.JUnit} { // before the run, so that a wrong path costs no wait
		if err := checkWritable(path); err != nil {
			return err
		}
	}

	run := report.Run{Daemon: options.Daemon, Settings: options.Settings, Began: time.Now()}
	if run.Results, err = conform.Run(ctx, tests, options); ctx.Err() != nil {
		return errors.New("interrupted")
	} else if err != nil {
		return err
	}
	run.Took = time.Since(run.Began)
	err = errors.Join(writeReport(c.HTML, run.HTML), writeReport(c.JUnit, run.JUnit), c.conclude(streams, run))
	if failed := conform.Count(run.Results, conform.Fail); failed > 0 {
		err = errors.Join(err, fmt.Errorf("%d of %d tests failed", failed, len(tests)))
	}
	return err
}

func (c *conformCommand) options(out io.Writer) (o conform.Options, err error) {
	if c.HTML != "" && c.HTML == c.JUnit {
		return o, cli.UsageError("--html and --junit name the same file")
	}
	o.Settings = world.Settings{}
	for _, setting := range c.Set {
		key, value, found := strings.Cut(setting, "=")
		if !found || strings.ContainsAny(setting, "\r\n") {
			return o, cli.UsageError(fmt.Sprintf("--set %q: want KEY=VALUE on one line", setting))
		}
		o.Settings[strings.TrimSpace(key)] = value
	}
	if !c.JSON {
		o.Progress = func(r conform.Result) {
			if fmt.Fprintln(out, report.Line(r)); c.Verbose {
				fmt.Fprintln(out, report.Steps(r))
			}
		}
	}
	if c.Real {
		o.Daemon, err = desk.FindDaemon()
	}
	return o, err
}

func (c *conformCommand) list(streams *cli.Streams, tests []conform.Test) error {
	type entry struct {
		ID    string          `json:"id"`
		Best  conform.Verdict `json:"best"`
		Short bool            `json:"short"`
		Title string          `json:"title"`
		Left  string          `json:"left,omitempty"`
	}
	var entries []entry
	var text strings.Builder
	for _, t := range tests {
		entries = append(entries, entry{t.ID, t.Best(), t.Short, t.Title, t.Left})
		fmt.Fprintf(&text, "%-10s  at best %-8s  %s\n", t.ID, t.Best(), t.Title)
	}
	if c.JSON {
		return streams.JSON(entries)
	}
	_, err := io.WriteString(streams.Out, text.String())
	return err
}

func (c *conformCommand) conclude(streams *cli.Streams, run report.Run) error {
	if !c.JSON {
		_, err := fmt.Fprintf(streams.Out, "\n%s\nThis is evidence about the software, not type approval.\n", run.Summary())
		return err
	}
	var verdicts []conformVerdict
	for _, r := range run.Results {
		verdicts = append(verdicts, conformVerdict{r.ID, r.Verdict, r.Title, r.Clauses, r.Left, r.Failure()})
	}
	return streams.JSON(verdicts)
}

// checkWritable leaves an earlier report as it is, and no empty one behind.
func checkWritable(path string) error {
	if path == "" {
		return nil
	}
	_, absent := os.Lstat(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err := file.Close(); absent == nil {
		return err
	}
	return os.Remove(path)
}

func writeReport(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
