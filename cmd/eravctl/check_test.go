package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/bus/unittest"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
)

// selfTests scripts a unit whose microphone passes, until after says otherwise.
func selfTests(after func(count int, status *core.Status)) unittest.Script {
	count := 0
	return unittest.Script{Decide: func(_ *unittest.Unit, _ core.Event, status *core.Status) error {
		count++
		status.Checks, status.Faults = []core.Check{{Name: "mic", Verdict: core.Passed}, {Name: "gnss_receiver", Verdict: core.Passed}}, nil
		after(count, status)
		return nil
	}}
}

func failsInThird(count int, status *core.Status) {
	if count == 3 {
		status.Checks[0].Verdict, status.Faults = core.Failed, []core.ActiveFault{{Fault: core.FaultMicrophone, Detail: "dead\x1b"}}
	}
}

func runCheck(ctx context.Context, t *testing.T, args string) (r report, status int, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	status = program().Run(ctx, strings.Fields("check --json --settle 0s "+args), &cli.Streams{Out: &out, Err: &errs})
	if err := json.Unmarshal([]byte(out.String()), &r); err != nil {
		t.Fatalf("%v: %s", err, &errs)
	}
	return r, status, errs.String()
}

// TestChosenTestsRunInOrderForTheirCycles shows U-A6.2.2.2a, U-A6.2.2.2b and U-A6.2.2.2c.
func TestChosenTestsRunInOrderForTheirCycles(t *testing.T) {
	u := startScripted(t, ready, selfTests(failsInThird))
	r, status, progress := runCheck(t.Context(), t, "GNSS_receiver,mic raim --cycles 020")
	want := []tally{{Name: "gnss-receiver", Passed: 20}, {Name: "mic", Passed: 19, Failed: 1, FirstFailure: 3}, {Name: "raim", NotTested: 20}}
	if status != 1 || r.Result != resultFailed || r.Cycles != 20 || !slices.Equal(r.Tests, want) || len(u.Events) != 20 {
		t.Errorf("status %d, %d self-tests: %+v", status, len(u.Events), r)
	}
	if !strings.Contains(progress, "cycle 11 of 20; failures: 1\n") {
		t.Errorf("progress: %q", progress)
	}
	for _, cycles := range []string{"0", "10001", "1e3"} {
		expect(t, nil, "check --cycles "+cycles, 2, "from 1 to 10000")
	}
	expect(t, nil, "check horn", 2, `no test "horn"`)
}

// TestRunEndsEarlyAndStillReports shows U-A6.2.2.2b.
func TestRunEndsEarlyAndStillReports(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	for _, tt := range []struct {
		after   func(int, *core.Status)
		stopped string
		result  result
		cycles  int
	}{
		{failsInThird, "a test failed", resultFailed, 3},
		{func(_ int, s *core.Status) { s.Mode = core.ModeEmergency }, "the unit is in an emergency call", resultIncomplete, 0},
		{func(count int, _ *core.Status) {
			if count == 5 {
				interrupt()
			}
		}, "interrupted", resultIncomplete, 4},
	} {
		startScripted(t, ready, selfTests(tt.after))
		r, status, _ := runCheck(ctx, t, "mic --cycles 10000 --stop-on-failure")
		if status != 1 || r.Stopped != tt.stopped || r.Result != tt.result || r.Cycles != tt.cycles {
			t.Errorf("status %d: %+v; want %q", status, r, tt.stopped)
		}
	}
}

// TestReportsGoToTheScreenAndAFile shows U-A6.2.2.2d and U-A6.2.2.2e.
func TestReportsGoToTheScreenAndAFile(t *testing.T) {
	startScripted(t, ready, selfTests(failsInThird))
	file := filepath.Join(t.TempDir(), "report.txt")
	var screen strings.Builder
	for want, args := range []string{"", "--detailed --cycles 2"} {
		args := append(strings.Fields("check --settle 0s "+args), "--output", file)
		if got := program().Run(t.Context(), args, &cli.Streams{Out: &screen, Err: new(strings.Builder)}); got != want {
			t.Errorf("%q: status %d", args, got)
		}
	}
	if saved, err := os.ReadFile(file); err != nil || string(saved) != screen.String() {
		t.Errorf("the file has %q, %v", saved, err)
	}
	text := strings.Join(strings.Fields(screen.String()), " ")
	for _, want := range []string{"result ALL PASSED began", "ERROR FOUND in mic TEST", "mic 1 1 0 first in cycle 2", `microphone dead\x1b`, "eravd 1.2.3"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, &screen)
		}
	}
	expect(t, nil, "check raim --settle 0s", 1, "incomplete")
	expect(t, nil, "check --output "+filepath.Join(file, "x"), 1, "not a directory")
}

// TestLinkAndNetworkAreShown shows U-A6.4.4.3 and G-6.9.16.
func TestLinkAndNetworkAreShown(t *testing.T) {
	b := privateBus(t, bustest.Open)
	expect(t, nil, "check link", 1, "the link to the unit is down: eravd is not running")
	u := startDaemon(t, b, ready)
	expect(t, nil, "check link network --detailed", 0, "1           unregistered\n")
	u.SetStatus(core.Status{Registration: core.Registered})
	expect(t, nil, "check link network --detailed", 0, "up, to eravd 1.2.3\nnetwork  1 ")
	expect(t, nil, "status", 0, "network             registered\n")
	u.SetStatus(core.Status{Mode: core.ModePassive})
	expect(t, nil, "check configuration", 1, "found an error")
}

func TestDaemonThatDiesInARunIsAFailure(t *testing.T) {
	u := startScripted(t, ready, unittest.Script{})
	go func() {
		<-u.Events
		u.Stop()
	}()
	if r, _, _ := runCheck(t.Context(), t, "mic --cycles 10000 --stop-on-failure"); r.Result != resultFailed || r.Tests[0].Detail != bus.ErrNotRunning.Error() {
		t.Errorf("%+v", r)
	}
}

// TestGuidedTestMode shows U-A6.2.2.2f.
func TestGuidedTestMode(t *testing.T) {
	script := unittest.Script{Decide: func(u *unittest.Unit, event core.Event, s *core.Status) error {
		switch event {
		case core.TestRequested{On: true}:
			s.Mode, s.TestStep = core.ModeTest, core.TestLamps
			return nil
		case core.TestAnswered{Yes: true}:
			u.Report(core.Report{Step: core.StepMSDDelivered})
		case core.TestAnswered{}:
			u.Report(core.Report{Step: core.StepTest, Detail: "it could not be sent"})
		}
		s.Mode, s.TestStep = core.ModeERA, core.TestIdle
		return nil
	}}
	startScripted(t, ready, script)
	expect(t, typed(t, "what?\nY\nyes\n"), "check test-mode --cycles 2", 0, "ALL PASSED")
	expect(t, typed(t, "no\n"), "check test-mode", 1, "do the lamps flash? [y/n]")

	u := startScripted(t, ready, script)
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		<-u.Events
		interrupt()
	}()
	if r, _, _ := runCheck(ctx, t, "test-mode"); r.Stopped != "interrupted" || len(u.Events) != 1 || <-u.Events != (core.TestRequested{}) {
		t.Errorf("an interrupted run left the unit in Test mode: %+v", r)
	}
}
