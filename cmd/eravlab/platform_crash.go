package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/platform"
)

const standardGravity = 9.80665 // m/s²

type platformCrashCommand struct {
	errandFlags
	Quiet time.Duration `default:"5s" help:"The silence that ends an upload, for EGTS marks no end."`
	JSON  bool          `xor:"form" help:"Print every sample and point as JSON."`
	CSV   bool          `name:"csv" xor:"form" help:"Print the latest profile as the CSV that eravlab crash reads."`
}

func (c *platformCrashCommand) Run(ctx context.Context, streams *cli.Streams) error {
	if c.Quiet <= 0 {
		return cli.UsageError("--quiet must be more than 0")
	}
	return c.withUnit(ctx, streams, func(ctx context.Context, unit *platform.Session) error {
		crashes, err := unit.FetchCrashData(ctx, c.Quiet)
		if err != nil {
			return err
		}
		if len(crashes) == 0 {
			return errors.New("the unit has no crash data")
		}
		if unit.Err() != nil {
			fmt.Fprintln(streams.Err, "eravlab: warning: the connection has ended, so the data may be cut short")
		}
		c.crashDataTaken = true
		return errors.Join(saveCrashes(c.Dir, crashes), c.print(streams, crashes))
	})
}

func (c *platformCrashCommand) print(streams *cli.Streams, crashes []platform.Crash) error {
	if c.JSON {
		return streams.JSON(reportCrashData(crashes))
	}
	if !c.CSV {
		_, err := streams.Out.Write(tabulateCrashes(crashes))
		return err
	}
	for _, crash := range slices.Backward(crashes) {
		if len(crash.Profile) > 0 {
			_, err := streams.Out.Write(profileCSV(crash.Profile))
			return err
		}
	}
	return errors.New("the unit has a track, but no acceleration profile")
}

func profileCSV(profile []platform.Sample) []byte {
	text := []byte("t_s,ax_g,ay_g,az_g\n")
	for _, s := range profile {
		text = fmt.Appendf(text, "%.3f,%.3f,%.3f,%.3f\n", s.Offset.Seconds(), s.X/standardGravity, s.Y/standardGravity, s.Z/standardGravity)
	}
	return text
}

func trackCSV(track []platform.Fix) []byte {
	text := []byte("t_s,utc,lat,lon,speed_kmh,course\n")
	for _, f := range track {
		text = fmt.Appendf(text, "%.1f,%s,%.6f,%.6f,%.2f,%d\n", f.Offset.Seconds(), utcOf(f.Moment, ""), f.Lat, f.Lon, f.Speed, f.Course)
	}
	return text
}

func utcOf(m platform.Moment, unknown string) string {
	if m.UTC.IsZero() {
		return unknown
	}
	return m.UTC.Format("2006-01-02T15:04:05.000Z")
}

// makeCrashDir comes before the wait, for a unit sends an older crash only once.
func makeCrashDir(dir string) error {
	if dir == "" {
		return nil
	}
	return os.MkdirAll(dir, 0o700)
}

// saveCrashes overwrites nothing: a file from an earlier fetch may be the fuller.
func saveCrashes(dir string, crashes []platform.Crash) (err error) {
	save := func(crash platform.Crash, kind string, count int, text []byte) error {
		stem := filepath.Join(dir, fmt.Sprintf("unit-%d-event-%d-%s", crash.Unit, crash.Event, kind))
		for n, path := 2, stem+".csv"; dir != "" && count > 0; n, path = n+1, fmt.Sprintf("%s-%d.csv", stem, n) {
			switch old, err := os.ReadFile(path); {
			case errors.Is(err, os.ErrNotExist):
				return os.WriteFile(path, text, 0o600)
			case err != nil || bytes.Equal(old, text):
				return err
			}
		}
		return nil
	}
	for _, c := range crashes {
		err = errors.Join(err, save(c, "profile", len(c.Profile), profileCSV(c.Profile)), save(c, "track", len(c.Track), trackCSV(c.Track)))
	}
	return err
}

func tabulateCrashes(crashes []platform.Crash) []byte {
	var b bytes.Buffer
	for i, crash := range crashes {
		if i > 0 {
			b.WriteString("\n")
		}
		fmt.Fprintf(&b, "unit %d, event %d\n", crash.Unit, crash.Event)
		tabulateProfile(&b, crash.Profile)
		tabulateTrack(&b, crash.Track)
	}
	return b.Bytes()
}

func tabulateProfile(b *bytes.Buffer, profile []platform.Sample) {
	if len(profile) == 0 {
		b.WriteString("\nno acceleration profile\n")
		return
	}
	fmt.Fprintf(b, "\nacceleration profile: %d samples over %.3f s, from %s\n",
		len(profile), profile[len(profile)-1].Offset.Seconds(), utcOf(profile[0].Moment, "an unknown time"))
	table := tabwriter.NewWriter(b, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(table, "axis\tpeak, g\tat, s\t\n")
	for axis, name := range []string{"x", "y", "z"} {
		peak, at := 0.0, time.Duration(0)
		for _, s := range profile {
			if a := [...]float64{s.X, s.Y, s.Z}[axis]; math.Abs(a) > math.Abs(peak) {
				peak, at = a, s.Offset
			}
		}
		fmt.Fprintf(table, "%s\t%.1f\t%.3f\t\n", name, peak/standardGravity, at.Seconds())
	}
	table.Flush()
}

func tabulateTrack(b *bytes.Buffer, track []platform.Fix) {
	if len(track) == 0 {
		b.WriteString("\nno track\n")
		return
	}
	fmt.Fprintf(b, "\ntrack: %d points, from %s\n", len(track), utcOf(track[0].Moment, "an unknown time"))
	table := tabwriter.NewWriter(b, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(table, "at, s\tlatitude\tlongitude\tkm/h\tcourse\t\n")
	for _, f := range track {
		fmt.Fprintf(table, "%.1f\t%.6f\t%.6f\t%.1f\t%d\t\n", f.Offset.Seconds(), f.Lat, f.Lon, f.Speed, f.Course)
	}
	table.Flush()
}

type crashDataReport struct {
	Unit    uint32         `json:"unit"`
	Event   uint32         `json:"event"`
	Profile []sampleReport `json:"profile"`
	Track   []pointReport  `json:"track"`
}

type momentReport struct {
	Seconds float64   `json:"t_s"`
	UTC     time.Time `json:"utc,omitzero"`
}

type sampleReport struct {
	momentReport
	X float64 `json:"x_ms2"`
	Y float64 `json:"y_ms2"`
	Z float64 `json:"z_ms2"`
}

type pointReport struct {
	momentReport
	Lat    float64 `json:"lat"`
	Lon    float64 `json:"lon"`
	Speed  float64 `json:"speed_kmh"`
	Course int     `json:"course"`
}

func reportCrashData(crashes []platform.Crash) (reports []crashDataReport) {
	moment := func(m platform.Moment) momentReport { return momentReport{toDecimals(m.Offset.Seconds(), 3), m.UTC} }
	for _, crash := range crashes {
		r := crashDataReport{crash.Unit, crash.Event, []sampleReport{}, []pointReport{}}
		for _, s := range crash.Profile {
			r.Profile = append(r.Profile, sampleReport{moment(s.Moment), s.X, s.Y, s.Z})
		}
		for _, f := range crash.Track {
			r.Track = append(r.Track, pointReport{moment(f.Moment), toDecimals(f.Lat, 7), toDecimals(f.Lon, 7), f.Speed, f.Course})
		}
		reports = append(reports, r)
	}
	return reports
}
