package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
)

type crashCommand struct {
	JSON   bool                     `help:"Print the result as JSON."`
	Range  *motion.G                `placeholder:"G" help:"Clip the trace as a ±G sensor would."`
	DeltaV motion.KilometresPerHour `placeholder:"KMH" help:"Also take this change of speed within 250 ms for a crash (15 to 100; 0 is off)."`
	SVG    string                   `placeholder:"FILE" help:"Draw the trace, its ASI15 and the trigger into this file."`
	File   string                   `arg:"" help:"A CSV file with the columns t_s, ax_g, ay_g, az_g (x forward, y left, z up, no gravity), up to 32 MiB; - is standard input."`
}

type crashReport struct {
	ASI15      float64 `json:"asi15"`
	Triggered  bool    `json:"triggered"`
	Impact     *string `json:"impact"` // of the first collision
	Saturated  bool    `json:"saturated"`
	Collisions int     `json:"collisions"`
	DeltaV     float64 `json:"delta_v_kmh"`
}

func (c *crashCommand) settings() (motion.Config, error) {
	cfg := motion.DefaultConfig()
	if c.Range != nil {
		if cfg.Range = *c.Range; !(cfg.Range > 1) || math.IsInf(cfg.Range, 0) {
			return cfg, cli.UsageError(fmt.Sprintf("--range is %g; want the sensor's full scale in g, over 1, such as 24", cfg.Range))
		}
	}
	cfg.DeltaV = c.DeltaV
	if within := c.DeltaV >= motion.LeastDeltaV && c.DeltaV <= motion.MostDeltaV; !within && c.DeltaV != 0 {
		return cfg, cli.UsageError(fmt.Sprintf("--delta-v is %g; want km/h from %g to %g, or 0 for off", c.DeltaV, motion.LeastDeltaV, motion.MostDeltaV))
	}
	if c.SVG != "" && !strings.EqualFold(filepath.Ext(c.SVG), ".svg") {
		// Or a slip of the arguments would overwrite a trace.
		return cfg, cli.UsageError(fmt.Sprintf("--svg is %q; want the name of a file that ends in .svg", c.SVG))
	}
	return cfg, nil
}

func (c *crashCommand) Run(streams *cli.Streams) error {
	cfg, err := c.settings()
	if err != nil {
		return err
	}
	trace, err := sensor.ReadTrace(c.File, streams.In)
	if err != nil {
		return err
	}
	verdict := trace.JudgeBy(cfg)
	if warning, _ := motion.RangeWarning(cfg.Range, cfg.Threshold); warning != "" {
		fmt.Fprintln(streams.Err, "eravlab: warning:", warning)
	}
	if verdict.Fault != nil {
		fmt.Fprintln(streams.Err, "eravlab: warning: the daemon would raise a fault, and the rest is not judged:", verdict.Fault)
	}
	if c.SVG != "" {
		title := filepath.Base(c.File)
		if c.File == "-" {
			title = "standard input"
		}
		if err := os.WriteFile(c.SVG, []byte(drawCrash(title, verdict, cfg)), 0o644); err != nil {
			return err
		}
	}
	if c.JSON {
		return streams.JSON(reportCrash(verdict))
	}
	_, err = io.WriteString(streams.Out, describeCrash(verdict, cfg))
	return err
}

func reportCrash(v sensor.Verdict) crashReport {
	r := crashReport{ASI15: toDecimals(v.ASI15, 3), Collisions: len(v.Collisions), DeltaV: toDecimals(float64(v.DeltaV), 1)}
	if r.Triggered = r.Collisions > 0; r.Triggered {
		r.Impact, r.Saturated = new(v.Collisions[0].Impact.String()), v.Collisions[0].Saturated
	}
	return r
}

func nameCollision(c motion.Collision) string {
	if c.Impact == core.ImpactRollover {
		return c.Impact.String()
	}
	return c.Impact.String() + " impact"
}

func describeDeltaV(v sensor.Verdict, cfg motion.Config) string {
	text := fmt.Sprintf("peak delta-V %.1f km/h", v.DeltaV)
	if cfg.DeltaV > 0 {
		text += fmt.Sprintf(", threshold %g", cfg.DeltaV)
	}
	return text
}

func describeCrash(v sensor.Verdict, cfg motion.Config) string {
	var b strings.Builder
	fmt.Fprintf(&b, "peak ASI15 %.3f, threshold %g\n%s\n", v.ASI15, cfg.Threshold, describeDeltaV(v, cfg))
	if len(v.Collisions) == 0 {
		b.WriteString("no crash\n")
	}
	for _, c := range v.Collisions {
		fmt.Fprintf(&b, "crash: %s, ASI15 %.3f", nameCollision(c), c.ASI15)
		if c.Saturated {
			b.WriteString(" or more, as the sensor stayed saturated")
		}
		b.WriteString("\n")
	}
	return b.String()
}
