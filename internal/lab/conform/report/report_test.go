package report

import (
	"encoding/xml"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/lab/conform"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/msd"
)

const hostile = "</span><script>alert(1)</script>\"'><img src=x>]]>\x1b[2J\x00\u202e\xff"

func sample() Run {
	steps := []conform.Step{
		{Clause: "6.7.1", Action: "Wait.", End: time.Hour, Checks: []conform.Check{{Criterion: "It waits", Observed: "yes", Met: true}}},
		{
			Clause: "6.7.2", Action: "Listen.", Begin: time.Hour, End: time.Hour + time.Second,
			Checks: []conform.Check{{Criterion: "It behaves", Observed: hostile}},
			MSDs:   []msd.Message{{Version: msd.Version1, ID: 7}},
			Events: []conform.Event{{At: time.Hour, Source: timeline.PSAP, Kind: timeline.MSD, Text: hostile}},
		},
	}
	unit := bus.Facts{Version: hostile, Profile: hostile, Kernels: hostile, Warnings: []string{hostile}}
	return Run{Daemon: hostile, Settings: world.Settings{"key": hostile}, Results: []conform.Result{
		{Test: conform.Test{ID: "6.7", Title: "Broken"}, Verdict: conform.Fail, Steps: steps, Unit: unit,
			Traces: []conform.Trace{{Name: "radio_mute", Active: []conform.Span{{From: time.Hour / 2, To: time.Hour}}}}},
		{Test: conform.Test{ID: "6.10", Title: "Half", Left: "A meter."}, Verdict: conform.Partial, Steps: steps[:1]},
		{Test: conform.Test{ID: "6.22", Title: "Guard", Left: "An eye."}, Verdict: conform.Hardware},
		{Test: conform.Test{ID: "A11.4.1", Title: "Sound"}, Verdict: conform.Pass, Steps: steps[:1]},
	}}
}

func TestUnitsTextStaysText(t *testing.T) {
	var page strings.Builder
	run := sample()
	if err := run.HTML(&page); err != nil {
		t.Fatal(err)
	}
	if markup := regexp.MustCompile(`<script|<img|<link|url\(|@import|href="[^#]|ZgotmplZ`).FindString(page.String()); markup != "" {
		t.Errorf("the page holds %q", markup)
	}
	for _, want := range []string{"&lt;script&gt;alert(1)", "The unit failed 1 of 4", "Not shown here.</b> An eye.", "<dt>Message</dt><dd>number 7"} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	for name, text := range map[string]string{"page": page.String(), "line": Line(run.Results[0]), "steps": Steps(run.Results[0])} {
		if strings.ContainsAny(text, "\x1b\x00\u202e") {
			t.Errorf("the %s holds a control character", name)
		}
	}
}

func TestJUnitNeverPassesWhatNeedsHardware(t *testing.T) {
	var text strings.Builder
	var got junitSuites
	if err := sample().JUnit(&text); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal([]byte(text.String()), &got); err != nil {
		t.Fatal(err)
	}
	var cases []string
	for _, suite := range got.Suites {
		for _, c := range suite.Cases {
			switch {
			case c.Failure != nil:
				c.Name += " failed"
			case c.Skipped != nil:
				c.Name += " skipped"
			}
			cases = append(cases, c.Name)
		}
	}
	const want = "6.7 Broken failed; 6.10 Half; 6.10 Half (the rest) skipped; 6.22 Guard skipped; A11.4.1 Sound"
	if first := got.Suites[0]; strings.Join(cases, "; ") != want || first.Tests != 4 || first.Failures != 1 || first.Skipped != 2 {
		t.Errorf("got %q in\n%s", cases, &text)
	}
}

func TestChartGivesASecondRoomBesideAnHour(t *testing.T) {
	c := newChart(sample().Results[0])
	hour, second := c.Columns[0], c.Columns[1]
	if second.Width < 10 || c.percent(time.Hour/2) != hour.Width/2 || c.MSDs[0] != second.Left || second.Label != "2" {
		t.Errorf("got %+v", c)
	}
	if c := newChart(sample().Results[2]); c != nil {
		t.Errorf("a test that was not run has the chart %+v", c)
	}
}
