package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"text/tabwriter"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
)

type handsfreeBenchCommand struct {
	JSON     bool          `help:"Print the figures as a JSON list."`
	Wideband bool          `help:"Work at 16 kHz, not 8."`
	Buffer   time.Duration `placeholder:"120ms" help:"The sound card's delay, which the canceller is not told; up to 480ms."`
	Drift    float64       `placeholder:"PPM" help:"How much faster the microphone's clock is than the loudspeaker's; up to 500 either way, as in --drift=-100."`
	Cabin    uint64        `default:"1" help:"Which of the model's echo paths to take."`
	Endure   time.Duration `placeholder:"10m" help:"Instead hold one call this long, up to 1h, and print its worst TCLw, duplex figures and delay."`
	voiceFlags
}

func (c *handsfreeBenchCommand) Run(ctx context.Context, streams *cli.Streams) error {
	switch {
	case c.Buffer < 0 || c.Buffer > 480*time.Millisecond:
		return cli.UsageError(fmt.Sprintf("--buffer is %v; want 0 to 480ms", c.Buffer))
	case !(math.Abs(c.Drift) <= 500):
		return cli.UsageError(fmt.Sprintf("--drift is %g; want -500 to 500", c.Drift))
	case c.Endure != 0 && (c.Endure < 10*time.Second || c.Endure > time.Hour):
		return cli.UsageError(fmt.Sprintf("--endure is %v; want 10s to 1h", c.Endure))
	}
	settings, err := c.settings(streams)
	if err != nil {
		return err
	}
	bench := acoustics.Bench{Config: settings, Cabin: acoustics.Saloon(handsfree.Narrowband)}
	if c.Wideband {
		bench.Cabin.Rate = handsfree.Wideband
	}
	bench.Cabin.Buffer, bench.Cabin.DriftPPM, bench.Cabin.Seed = c.Buffer, c.Drift, c.Cabin

	var figures []acoustics.Figure
	if c.Endure > 0 {
		figures, err = bench.Endure(ctx, c.Endure)
	} else {
		figures, err = bench.Figures()
	}
	if err != nil {
		return err
	}
	for i := range figures {
		figures[i].Value = toDecimals(figures[i].Value, 1) + 0 // never -0
	}
	if c.JSON {
		return streams.JSON(figures)
	}
	return printFigures(streams.Out, figures)
}

func printFigures(w io.Writer, figures []acoustics.Figure) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "clause\tfigure\t   value\tlimit\tverdict")
	for _, f := range figures {
		verdict := "met"
		if !f.Met {
			verdict = "MISSED"
		}
		fmt.Fprintf(table, "%s\t%s\t%6.1f %s\t%s %g\t%s\n", f.Clause, f.Name, f.Value, f.Unit, f.Bound, f.Limit, verdict)
	}
	fmt.Fprintln(table, "\nClauses are those of GOST R 54620. The cabin is a model: these are not a vehicle's figures.")
	return table.Flush()
}
