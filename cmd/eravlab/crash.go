package main

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
)

type crashCommand struct {
	JSON  bool      `help:"Print the result as JSON."`
	Range *motion.G `placeholder:"G" help:"Clip the trace as a ±G sensor would."`
	File  string    `arg:"" help:"A CSV file with the columns t_s, ax_g, ay_g, az_g (x forward, y left, z up, no gravity), up to 32 MiB; - is standard input."`
}

type crashReport struct {
	ASI15      float64 `json:"asi15"`
	Triggered  bool    `json:"triggered"`
	Impact     *string `json:"impact"` // of the first collision
	Saturated  bool    `json:"saturated"`
	Collisions int     `json:"collisions"`
}

func (c *crashCommand) Run(streams *cli.Streams) error {
	var fullScale motion.G
	if c.Range != nil {
		if fullScale = *c.Range; !(fullScale > 1) || math.IsInf(fullScale, 0) {
			return cli.UsageError(fmt.Sprintf("--range is %g; want the sensor's full scale in g, over 1, such as 24", fullScale))
		}
	}
	trace, err := sensor.ReadTrace(c.File, streams.In)
	if err != nil {
		return err
	}
	verdict := trace.Judge(fullScale)
	if warning, _ := motion.RangeWarning(fullScale, motion.DefaultThreshold); warning != "" {
		fmt.Fprintln(streams.Err, "eravlab: warning:", warning)
	}
	if verdict.Fault != nil {
		fmt.Fprintln(streams.Err, "eravlab: warning: the daemon would raise a fault, and the rest is not judged:", verdict.Fault)
	}
	if c.JSON {
		return streams.JSON(reportCrash(verdict))
	}
	_, err = io.WriteString(streams.Out, describeCrash(verdict))
	return err
}

func reportCrash(v sensor.Verdict) crashReport {
	r := crashReport{ASI15: toDecimals(v.ASI15, 3), Collisions: len(v.Collisions)}
	if r.Triggered = r.Collisions > 0; r.Triggered {
		r.Impact, r.Saturated = new(v.Collisions[0].Impact.String()), v.Collisions[0].Saturated
	}
	return r
}

func describeCrash(v sensor.Verdict) string {
	var b strings.Builder
	fmt.Fprintf(&b, "peak ASI15 %.3f, threshold %g\n", v.ASI15, motion.DefaultThreshold)
	if len(v.Collisions) == 0 {
		b.WriteString("no crash\n")
	}
	for _, c := range v.Collisions {
		fmt.Fprintf(&b, "crash: %v impact, ASI15 %.3f", c.Impact, c.ASI15)
		if c.Saturated {
			b.WriteString(" or more, as the sensor stayed saturated")
		}
		b.WriteString("\n")
	}
	return b.String()
}
