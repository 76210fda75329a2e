package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/lab/receiver"
)

type gnssCommand struct {
	JSON bool   `help:"Print the fix as JSON, or null if there is none."`
	PZ90 bool   `name:"pz90" help:"Give the position in PZ-90.11, not WGS-84."`
	File string `arg:"" help:"The receiver's output, up to 64 MiB; - is standard input."`
}

// fixReport has null for what the receiver did not send.
type fixReport struct {
	Time      *time.Time `json:"time"`
	Latitude  float64    `json:"lat"`
	Longitude float64    `json:"lon"`
	Course    *float64   `json:"course"`
	Speed     *float64   `json:"speed_kmh"`
	Radius    *float64   `json:"radius_m"`
}

func (c *gnssCommand) Run(streams *cli.Streams) error {
	log, err := receiver.ReadLog(c.File, streams.In)
	if err != nil {
		return err
	}
	summary := log.Summary()
	if summary.Sentences == 0 {
		return fmt.Errorf("%s: no NMEA sentence with a good checksum in %d bytes; if it is a receiver's output, check the baud rate",
			c.File, len(log))
	}
	if fix := summary.Last; fix != nil && c.PZ90 {
		fix.Latitude, fix.Longitude = gnss.ToPZ90(fix.Latitude, fix.Longitude)
	}
	if c.JSON {
		return streams.JSON(reportFix(summary.Last))
	}
	_, err = io.WriteString(streams.Out, describeNMEALog(summary, map[bool]string{false: "WGS-84", true: "PZ-90.11"}[c.PZ90]))
	return err
}

func reportFix(fix *core.Fix) *fixReport {
	if fix == nil {
		return nil
	}
	ifKnown := func(v float64, known bool) *float64 {
		if !known {
			return nil
		}
		return new(toDecimals(v, 2))
	}
	r := &fixReport{
		Latitude: toDecimals(float64(fix.Latitude), 8), Longitude: toDecimals(float64(fix.Longitude), 8),
		Course: ifKnown(float64(fix.Course), fix.HasCourse),
		Speed:  ifKnown(float64(fix.Speed)*3.6, fix.HasSpeed),
		Radius: ifKnown(float64(fix.Radius), fix.Radius > 0),
	}
	if fix.Dated {
		r.Time = &fix.Time
	}
	return r
}

func toDecimals(v float64, decimals int) float64 {
	return math.Round(v*math.Pow10(decimals)) / math.Pow10(decimals)
}

func describeNMEALog(summary receiver.Summary, datum string) string {
	var b strings.Builder
	if r := reportFix(summary.Last); r == nil {
		b.WriteString("no valid fix\n")
	} else {
		when := summary.Last.Time.Format("15:04:05.999 UTC, date unknown")
		if r.Time != nil {
			when = r.Time.Format("2006-01-02 15:04:05.999 UTC")
		}
		measure := func(v *float64, unit string) string {
			if v == nil {
				return "unknown"
			}
			return fmt.Sprintf("%g%s", *v, unit)
		}
		fmt.Fprintf(&b, "time      %s\nposition  %.6f, %.6f (%s)\nradius    %s\ncourse    %s\nspeed     %s\n", when,
			r.Latitude, r.Longitude, datum, measure(r.Radius, " m (95 %)"), measure(r.Course, "° true"), measure(r.Speed, " km/h"))
	}
	fmt.Fprintf(&b, "sentences %d\nskipped   %d bytes\n", summary.Sentences, summary.Noise)
	return b.String()
}
