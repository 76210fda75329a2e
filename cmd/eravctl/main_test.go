package main

import (
	"bufio"
	"io"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/bus/unittest"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/port"
)

func TestMain(m *testing.M) {
	// No test may fall back on the machine's own buses.
	os.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "disabled:")
	os.Setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:")
	m.Run()
}

// privateBus starts a bus and makes it eravctl's system bus.
func privateBus(t *testing.T, policy string) *bustest.Bus {
	b := bustest.Start(t, policy)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", b.Address)
	return b
}

func startDaemon(t *testing.T, b *bustest.Bus, status core.Status) *unittest.Unit {
	return unittest.Start(t, b.Address, status, unittest.Script{
		Parameter: bus.Parameter{Key: "sos.hold", Value: "2", Source: "file", Description: "Hold\ttime."},
	})
}

func startScripted(t *testing.T, status core.Status, script unittest.Script) *unittest.Unit {
	return unittest.Start(t, privateBus(t, bustest.Open).Address, status, script)
}

var ready = core.Status{Mode: core.ModeERA, Phase: core.PhaseIdle}

// expect runs eravctl, and looks for text on stdout if it succeeds, else on stderr.
func expect(t *testing.T, stdin io.Reader, args string, status int, text string) {
	t.Helper()
	var stdout, stderr strings.Builder
	got := program().Run(t.Context(), strings.Fields(args), &cli.Streams{In: stdin, Out: &stdout, Err: &stderr})
	output := stdout.String()
	if status != cli.StatusOK {
		output = stderr.String()
	}
	if got != status || !strings.Contains(output, text) {
		t.Errorf("eravctl %s: status %d, stdout %q, stderr %q; want %d and %q", args, got, &stdout, &stderr, status, text)
	}
}

func TestStatusAndParameters(t *testing.T) {
	b := privateBus(t, bustest.Open)
	d := startDaemon(t, b, ready)
	expect(t, nil, "status --json", 0, `{"mode":"era","phase":"idle","registration":"unregistered","awaiting_callback":false,`+
		`"outbox":0,"rejected_sms":0,"faults":[],"indication":"none","fault_lamp":false,"test_step":"none","checks":[],`+
		`"external_power":false,"battery":"unknown","link":"off","update":{"stage":"idle","version":"","percent":0},"volume":0,"passengers":-1,"transports_off":[],"version":"1.2.3","profile":"era","kernels":"avx2",`+
		`"inband_tables":"imported","msd_way":"inband","warnings":[]}`+"\n")
	d.SetStatus(core.Status{Faults: []core.ActiveFault{{Fault: core.FaultSIM, Detail: "\x1b[2J\n"}}})
	expect(t, nil, "--bus "+b.Address+" status", 0, `fault               sim: \x1b[2J\n`+"\n")
	expect(t, nil, "parameters", 0, "KEY       VALUE  SOURCE  DESCRIPTION\nsos.hold  2      file    Hold\\ttime.\n")
	expect(t, nil, "parameters --json", 0, `[{"key":"sos.hold","value":"2","source":"file","description":"Hold\ttime."}]`)
}

func TestStatusShowsChecksAndTheQuestion(t *testing.T) {
	startDaemon(t, privateBus(t, bustest.Open), core.Status{Mode: core.ModeTest, TestStep: core.TestLamps, Checks: []core.Check{
		{Name: "a", Verdict: core.Passed}, {Name: "b", Verdict: core.Failed}, {Name: "c", Verdict: core.NotTested},
	}})
	for _, want := range []string{"a: passed\n", "b: failed\n", "c: not tested\n", "lamps: do the lamps flash?"} {
		expect(t, nil, "status", 0, want)
	}
	expect(t, nil, "status --json", 0, `{"name":"c","verdict":"not-tested"}]`)
}

func TestTestAndGarage(t *testing.T) {
	d := startDaemon(t, privateBus(t, bustest.Open), ready)
	expect(t, nil, "test maybe", 2, `"start"`)
	expect(t, nil, "garage", 2, "state")
	for args, want := range map[string]core.Event{
		"test start": core.TestRequested{On: true}, "test stop": core.TestRequested{},
		"test yes": core.TestAnswered{Yes: true}, "test no": core.TestAnswered{},
		"garage on": core.GarageRequested{On: true}, "garage off": core.GarageRequested{},
	} {
		expect(t, nil, args+" --json", 0, `{"requested":"`+strings.ReplaceAll(args, " ", "-")+`"}`)
		if len(d.Events) != 1 || <-d.Events != want {
			t.Errorf("%s gave no %#v", args, want)
		}
	}
}

func typed(t *testing.T, text string) io.Reader {
	pty, err := port.OpenPTY()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { pty.Close() })
	tty, err := os.Open(pty.Path())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tty.Close() })
	if _, err := pty.WriteString(text); err != nil {
		t.Fatal(err)
	}
	return tty
}

func TestRealCallsAreAskedAboutFirst(t *testing.T) {
	d := startDaemon(t, privateBus(t, bustest.Open), ready)
	expect(t, strings.NewReader("yes\n"), "sos", 2, "--yes")
	expect(t, typed(t, "\n"), "sos", 1, "no call was placed")
	expect(t, typed(t, "yes, no\n"), "sos", 1, "no call was placed")
	expect(t, strings.NewReader("yes\n"), "crash", 2, "REAL call")
	expect(t, typed(t, "n\n"), "crash", 1, "no call was placed")
	if len(d.Events) > 0 {
		t.Fatalf("unconfirmed: %#v", <-d.Events)
	}
	expect(t, typed(t, "Yes\r\n"), "sos", 0, "requested")
	expect(t, nil, "sos --yes --json", 0, `{"requested":"sos"}`)
	expect(t, nil, "cancel", 0, "cancelled")
	expect(t, typed(t, "y\n"), "crash", 0, "Automatic")
	for _, want := range []core.Event{core.SOSRequested{}, core.SOSRequested{}, core.CancelRequested{}, core.CrashSimulated{}} {
		if len(d.Events) == 0 || <-d.Events != want {
			t.Errorf("no %#v", want)
		}
	}
	d.SetStatus(core.Status{Mode: core.ModePassive})
	expect(t, nil, "sos --yes", 1, "passive")
}

func TestErrorsNameTheCause(t *testing.T) {
	expect(t, nil, "status --bus /run/bus", 2, "unix:path=PATH")
	expect(t, nil, "status --bus session", 1, "DBUS_SESSION_BUS_ADDRESS")
	b := privateBus(t, bustest.Open+`<policy context="mandatory"><deny send_destination="org.eravd.Unit1"/></policy>`)
	expect(t, nil, "status", 1, "eravd is not running")
	d := startDaemon(t, b, ready)
	expect(t, nil, "status", 1, "access denied")
	expect(t, nil, "watch", 1, "access denied")
	d.Stop()
	b.Kill()
	expect(t, nil, "watch", 1, `cannot reach the bus "system"`)
}

// watch runs eravctl until the test ends, and returns what waits for a line.
func watch(t *testing.T, args ...string) (await func(pattern string)) {
	r, w := io.Pipe()
	var running sync.WaitGroup
	running.Go(func() {
		if status := program().Run(t.Context(), args, &cli.Streams{Out: w, Err: w}); status != cli.StatusOK {
			t.Errorf("status %d", status)
		}
		w.Close()
	})
	limit := time.AfterFunc(time.Minute, func() { w.Close() })
	t.Cleanup(func() { limit.Stop(); r.Close(); running.Wait() })
	lines := bufio.NewScanner(r)
	return func(pattern string) {
		t.Helper()
		for lines.Scan() {
			if regexp.MustCompile(pattern).MatchString(lines.Text()) {
				return
			}
		}
		t.Fatalf("no line like %s", pattern)
	}
}

func TestWatchSurvivesRestarts(t *testing.T) {
	for args, want := range map[string]struct{ absent, found, step, cleared string }{
		"watch":        {"not running", "fault +gnss$", "step +dialling: manual$", "fault cleared +gnss$"},
		"watch --json": {`"event":"absent"}`, `"event":"status".*"gnss"`, `"step","kind":"dialling","detail":"manual"}`, `"faults":\[\]`},
	} {
		t.Run(args, func(t *testing.T) {
			b := privateBus(t, bustest.Open)
			await := watch(t, strings.Fields(args)...)
			await(want.absent)
			for range 2 {
				d := startDaemon(t, b, core.Status{Faults: []core.ActiveFault{{Fault: core.FaultGNSS}}})
				await(want.found)
				d.Report(core.Report{Step: core.StepDialling, Detail: "manual"})
				await(want.step)
				d.SetStatus(ready)
				await(want.cleared)
				d.Stop()
				await(want.absent)
			}
		})
	}
}
