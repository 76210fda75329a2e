package main

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/testenv"
)

// R-6.2.3a, R-6.2.3b
func TestCrashVectors(t *testing.T) {
	type row struct {
		File      string
		Expect    crashReport
		Tolerance float64
	}
	for _, row := range testenv.Manifest[row](t, "crash", "manifest.jsonl") {
		judge := func(flags ...string) (got crashReport) {
			out := eravlab(t, "", append([]string{"crash", "--json", testenv.Vectors(t, "crash", row.File)}, flags...)...)
			if err := json.Unmarshal([]byte(out.stdout), &got); err != nil {
				t.Fatalf("%s: %+v", row.File, out)
			}
			return got
		}
		agrees := func(got crashReport) bool {
			return got.Triggered == row.Expect.Triggered && reflect.DeepEqual(got.Impact, row.Expect.Impact) && got.Collisions <= 1
		}
		if got := judge(); !agrees(got) || math.Abs(got.ASI15-row.Expect.ASI15) > row.Tolerance {
			t.Errorf("%s: %+v, want %+v", row.File, got, row.Expect)
		}
		// Every real crash changes speed by over 40 km/h, those under the threshold too.
		got, crash := judge("--delta-v", "25"), row.Expect.ASI15 > 1
		if got.Triggered != crash || got.Collisions > 1 || (got.DeltaV > 40) != crash {
			t.Errorf("%s by delta-V: %+v", row.File, got)
		}
		if got := judge("--delta-v", "15"); got.Triggered && strings.HasPrefix(row.File, "road") {
			t.Errorf("%s by the least delta-V: %+v", row.File, got)
		}
		ranges := []string{"200", "24", "16"}
		switch {
		case row.File == "nhtsa-7292-striking-cg.csv":
			ranges = ranges[:1] // it rings above 100 g, and a narrow sensor there misses the crash
		case row.Expect.ASI15 < 1:
			ranges = append(ranges, "8", "4", "2")
		}
		for _, fullScale := range ranges {
			if got := judge("--range", fullScale); !agrees(got) {
				t.Errorf("%s at ±%s g: %+v", row.File, fullScale, got)
			}
		}
	}
}

func traceCSV(trace sensor.Trace) string {
	var b strings.Builder
	b.WriteString("t_s,ax_g,ay_g,az_g\n")
	for _, s := range trace {
		fmt.Fprintf(&b, "%g,%g,%g,%g\n", s.Time.Seconds(), s.Acceleration[0], s.Acceleration[1], s.Acceleration[2])
	}
	return b.String()
}

func TestCrashRollover(t *testing.T) {
	for quarters := 1; quarters <= 8; quarters++ {
		got := eravlab(t, traceCSV(sensor.Rollover(quarters)), "crash", "--json", "-")
		if !strings.Contains(got.stdout, `"impact":"rollover","saturated":false,"collisions":1`) {
			t.Errorf("%d quarter turns: %+v", quarters, got)
		}
	}
}

func TestCrashPicture(t *testing.T) {
	const name = "<b>a & \"b\"\x01.csv"
	still := func(time.Duration) motion.Vector { return motion.Vector{} }
	for want, trace := range map[string]sensor.Trace{
		"trigger at 0.066 s, by ASI15": sensor.FrontalCrash(), "Crash: rollover": sensor.Rollover(2),
		"No crash": sensor.Sampled(time.Millisecond, still), "peak ASI15 0.00": sensor.Sampled(time.Minute, still),
	} {
		file, picture := filepath.Join(t.TempDir(), name), filepath.Join(t.TempDir(), "a.svg")
		if err := os.WriteFile(file, []byte(traceCSV(trace)), 0o600); err != nil {
			t.Fatal(err)
		}
		out := eravlab(t, "", "crash", "--svg", picture, file)
		text, err := os.ReadFile(picture)
		if err != nil {
			t.Fatal(out, err)
		}
		var svg struct {
			Texts  []string   `xml:"text"`
			Curves []struct{} `xml:"polyline"`
		}
		if err := xml.Unmarshal(text, &svg); err != nil {
			t.Fatal(err)
		}
		if svg.Texts[0] != cli.Printable(name) || !slices.Contains(svg.Texts, "threshold 1.8") || !strings.Contains(strings.Join(svg.Texts, " "), want) ||
			len(svg.Curves) != 4 || len(text) > 100<<10 || strings.Contains(string(text), "NaN") {
			t.Errorf("%s: %d bytes, %d curves, %q", want, len(text), len(svg.Curves), svg.Texts)
		}
	}
}

func TestCrashOutput(t *testing.T) {
	for flags, want := range map[string]outcome{
		"--json":        {stdout: `{"asi15":2.42,"triggered":true,"impact":"front","saturated":false,"collisions":1,"delta_v_kmh":63.5}`},
		"--delta-v=30":  {stdout: "peak delta-V 63.5 km/h, threshold 30\ncrash: front impact, ASI15 2.42"},
		"--delta-v=5":   {status: cli.StatusUsage, stderr: "--delta-v is 5"},
		"--delta-v=NaN": {status: cli.StatusUsage, stderr: "--delta-v is NaN"},
		"--svg=a.csv":   {status: cli.StatusUsage, stderr: "ends in .svg"},
		"--range=16":    {stdout: "stayed saturated", stderr: "±16 g cannot reach ASI15 1.8"},
		"--range=2":     {stdout: "no crash", stderr: "no crash will call"},
		"--range=0":     {status: cli.StatusUsage, stderr: "--range is 0"},
		"--range=NaN":   {status: cli.StatusUsage, stderr: "--range is NaN"},
	} {
		got := eravlab(t, traceCSV(sensor.FrontalCrash()), "crash", flags, "-")
		if got.status != want.status || !strings.Contains(got.stdout, want.stdout) || !strings.Contains(got.stderr, want.stderr) {
			t.Errorf("%s: %+v, want %+v", flags, got, want)
		}
	}
}
