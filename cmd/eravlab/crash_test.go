package main

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/testenv"
)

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

func TestCrashOutput(t *testing.T) {
	var trace strings.Builder
	trace.WriteString("t_s,ax_g,ay_g,az_g\n")
	for _, s := range sensor.FrontalCrash() {
		fmt.Fprintf(&trace, "%g,%g,0,0\n", s.Time.Seconds(), s.Acceleration[0])
	}
	for flags, want := range map[string]outcome{
		"--json":      {stdout: `{"asi15":2.42,"triggered":true,"impact":"front","saturated":false,"collisions":1}`},
		"--range=16":  {stdout: "stayed saturated", stderr: "±16 g cannot reach ASI15 1.8"},
		"--range=2":   {stdout: "no crash", stderr: "no crash will call"},
		"--range=0":   {status: cli.StatusUsage, stderr: "--range is 0"},
		"--range=NaN": {status: cli.StatusUsage, stderr: "--range is NaN"},
	} {
		got := eravlab(t, trace.String(), "crash", flags, "-")
		if got.status != want.status || !strings.Contains(got.stdout, want.stdout) || !strings.Contains(got.stderr, want.stderr) {
			t.Errorf("%s: %+v, want %+v", flags, got, want)
		}
	}
}
