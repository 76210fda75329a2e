package main

import (
	"context"
	"fmt"
	"text/tabwriter"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	unit "github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/doctor"
)

type doctorCommand struct {
	Config string        `default:"/etc/eravd/eravd.toml" placeholder:"FILE" help:"The configuration (${default}); - is stdin."`
	Wait   time.Duration `default:"15s" help:"How long the devices are watched (${default})."`
}

func (c *doctorCommand) Run(ctx context.Context, all *commands, streams *cli.Streams) error {
	if c.Wait < time.Second || c.Wait > 10*time.Minute {
		return cli.UsageError("--wait: want from 1s to 10m")
	}
	cfg, err := config.Load(c.Config, streams.In)
	if err != nil {
		return err
	}
	board := doctor.Board{Config: cfg, Host: doctor.ThisHost(), Devices: unit.Configured(cfg, "", zap.NewNop()), Patience: c.Wait}
	if status, err := ask(ctx, all.Bus, (*bus.Client).Properties); err == nil {
		board.Running = true
		for _, f := range status.Faults {
			board.Faults = append(board.Faults, core.ActiveFault{Fault: core.Fault(f.Name), Detail: f.Detail})
		}
	} else if !all.JSON {
		fmt.Fprintf(streams.Err, "No daemon answers, so the devices are tried for %v. No call is placed.\n", c.Wait)
	}
	findings := board.Examine(ctx)
	if err := ctx.Err(); err != nil {
		return err
	}
	if all.JSON {
		err = streams.JSON(findings)
	} else {
		err = printFindings(streams, findings)
	}
	if n := doctor.Problems(findings); err == nil && n > 0 {
		return fmt.Errorf("problems found: %d", n)
	}
	return err
}

func printFindings(streams *cli.Streams, findings []doctor.Finding) error {
	table := tabwriter.NewWriter(streams.Out, 0, 0, 2, ' ', 0)
	for _, f := range findings {
		fmt.Fprintf(table, "%s\t%s\t%s\n", f.Part, f.Verdict, cli.Printable(f.Detail))
		if f.Advice != "" {
			fmt.Fprintf(table, "\t\t-> %s\n", cli.Printable(f.Advice))
		}
	}
	return table.Flush()
}
