package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/campaign"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/pkg/inband"
)

const (
	maxCampaignCalls = 1_000_000
	maxCampaignCells = 1000
	maxCampaignDelay = 2 * time.Second
	maxCampaignHours = 1000
)

type inbandCampaignCommand struct {
	Calls  int             `default:"100" placeholder:"N" help:"Calls in each cell (default ${default})."`
	Codec  []channel.Codec `placeholder:"C" help:"Codecs: none, alaw, gsm, amr4.75 to amr12.2."`
	DTX    []string        `name:"dtx" enum:"on,off" placeholder:"on|off" help:"Discontinuous transmission, which only AMR has."`
	Loss   []float64       `placeholder:"PERCENT" help:"Frames lost, in per cent."`
	Mode   []string        `enum:"fast,robust" placeholder:"fast|robust" help:"Modes in which transfers begin."`
	Delay  []time.Duration `default:"100ms" placeholder:"TIME" help:"Delays one way (default ${default}); a call's lies within 20 ms of it."`
	Invert bool            `help:"Invert each direction of each call at random."`
	Seed   uint64          `default:"1" placeholder:"S" help:"Decides every call (default ${default})."`
	JSON   bool            `name:"json" help:"Print a list with one object for each cell."`
}

func (c *inbandCampaignCommand) Help() string {
	return "Each list is separated by commas. With none of --dtx, --loss and --mode, the columns are the usual four: " +
		"fast; with DTX; with DTX and 5 % of frames lost; robust. Otherwise every combination is played. " +
		"The exit status is 1 if an MSD or an HL-ACK arrived wrong."
}

func (c *inbandCampaignCommand) Validate() error {
	if c.Calls < 1 || c.Calls > maxCampaignCalls {
		return fmt.Errorf("--calls is %d; must be from 1 to %d", c.Calls, maxCampaignCalls)
	}
	for _, loss := range c.Loss {
		if !(loss >= 0 && loss <= 100) {
			return fmt.Errorf("--loss is %g; must be from 0 to 100", loss)
		}
	}
	for _, delay := range c.Delay {
		if delay < 0 || delay > maxCampaignDelay {
			return fmt.Errorf("--delay is %v; must be from 0 to %v", delay, maxCampaignDelay)
		}
	}
	cells := 1.0
	for _, n := range []int{len(c.Codec), len(c.DTX), len(c.Loss), len(c.Mode), len(c.Delay)} {
		cells *= float64(max(n, 1))
	}
	if cells > maxCampaignCells {
		return fmt.Errorf("the lists make %.0f cells; at most %d are played", cells, maxCampaignCells)
	}
	return nil
}

func (c *inbandCampaignCommand) cells() []campaign.Cell {
	grid := campaign.Grid{Codecs: c.Codec, Delays: c.Delay, Invert: c.Invert}
	for _, dtx := range c.DTX {
		grid.DTX = append(grid.DTX, dtx == "on")
	}
	for _, percent := range c.Loss {
		grid.Losses = append(grid.Losses, percent/100)
	}
	for _, mode := range c.Mode {
		grid.Modes = append(grid.Modes, map[string]inband.Mode{"fast": inband.Fast, "robust": inband.Robust}[mode])
	}
	return grid.Cells()
}

func (c *inbandCampaignCommand) Run(ctx context.Context, parent *inbandCommand, streams *cli.Streams) error {
	tables, err := parent.tables()
	if err != nil {
		return err
	}
	bar := newCampaignBar(streams.Err, "calls")
	results, err := campaign.Campaign{Tables: tables, Cells: c.cells(), Calls: c.Calls, Seed: c.Seed, Progress: bar.show}.Run(ctx)
	bar.erase()
	if err != nil {
		return err
	}
	if c.JSON {
		err = streams.JSON(results)
	} else {
		_, err = fmt.Fprintf(streams.Out, "%sTables: %s. Kernels: %s.\n", campaign.Table(results), tables.Status(), inband.Kernels())
	}
	if sum := campaign.Sum(results); err == nil && sum.Wrong+sum.WrongHLACKs > 0 {
		return fmt.Errorf("%d MSDs and %d HL-ACKs arrived wrong", sum.Wrong, sum.WrongHLACKs)
	}
	return err
}

type inbandFalseAlarmsCommand struct {
	Hours float64 `default:"10" placeholder:"H" help:"Hours of sound, shared among the kinds (default ${default})."`
	Seed  uint64  `default:"1" placeholder:"S" help:"Decides the sound (default ${default})."`
}

func (c *inbandFalseAlarmsCommand) Validate() error {
	if !(c.Hours > 0 && c.Hours <= maxCampaignHours) {
		return fmt.Errorf("--hours is %g; must be above 0 and at most %d", c.Hours, maxCampaignHours)
	}
	return nil
}

func (c *inbandFalseAlarmsCommand) Run(ctx context.Context, parent *inbandCommand, streams *cli.Streams) error {
	tables, err := parent.tables()
	if err != nil {
		return err
	}
	bar := newCampaignBar(streams.Err, "clips")
	alarms, err := campaign.FalseAlarms(ctx, tables, time.Duration(c.Hours*float64(time.Hour)), c.Seed, bar.show)
	bar.erase()
	if err != nil {
		return err
	}
	if _, err := fmt.Fprint(streams.Out, campaign.AlarmTable(alarms)); err != nil {
		return err
	}
	for _, a := range alarms {
		if a.Actions > 0 {
			return fmt.Errorf("%s made a modem act %d times", a.Sound, a.Actions)
		}
	}
	return nil
}

// campaignBar is a progress bar on a terminal, and nothing elsewhere.
type campaignBar struct {
	out   io.Writer
	unit  string
	begun time.Time
	drawn time.Time
}

func newCampaignBar(out io.Writer, unit string) *campaignBar {
	if f, ok := out.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		out = io.Discard
	}
	return &campaignBar{out: out, unit: unit, begun: time.Now()}
}

func (b *campaignBar) show(done, total int) {
	const width = 30
	if time.Since(b.drawn) < 100*time.Millisecond {
		return
	}
	b.drawn = time.Now()
	share := float64(done) / float64(total)
	left := time.Duration(float64(time.Since(b.begun)) * (1/share - 1))
	fmt.Fprintf(b.out, "\r[%-*s] %d/%d %s, %v left\x1b[K",
		width, strings.Repeat("#", int(share*width)), done, total, b.unit, left.Round(time.Second))
}

func (b *campaignBar) erase() { fmt.Fprint(b.out, "\r\x1b[K") }
