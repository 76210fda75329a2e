package main

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband"
	"github.com/eravd/eravd/pkg/msd"
)

// A demoRun is the real eravlab, which finds the real eravd beside itself.
type demoRun struct {
	*testing.T
	programs string
	env      []string
}

func (r demoRun) run(args ...string) outcome {
	cmd := exec.CommandContext(r.Context(), filepath.Join(r.programs, "eravlab"), append([]string{"demo"}, args...)...)
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr, cmd.Env = &stdout, &stderr, append(os.Environ(), r.env...)
	if err := cmd.Run(); cmd.ProcessState == nil {
		r.Fatal(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func (r demoRun) report(via psap.Via, args ...string) demoReport {
	r.Helper()
	got := r.run(append(args, "--json")...)
	var report demoReport
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || got.status != 0 || got.stderr != "" || *report.Via != via {
		r.Fatalf("%v: %+v", err, got)
	}
	wire, _ := hex.DecodeString(*report.MSDHex)
	if decoded, err := msd.Decode(wire); err != nil || decoded != *report.MSD || *report.DialMS <= 0 || *report.TransferMS <= 0 {
		r.Errorf("%v: %s", err, got.stdout)
	}
	return report
}

func (r demoRun) tells(args []string, parts ...string) {
	r.Helper()
	got := r.run(args...)
	rest := got.stdout
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found || got.status != 0 {
			r.Fatalf("status %d, %s; no %q in its place in\n%s", got.status, got.stderr, part, got.stdout)
		}
	}
}

var demos = map[string]func(demoRun){
	"as it comes, and saved": func(r demoRun) {
		recording := filepath.Join(r.TempDir(), "call.wav")
		r.tells([]string{"--wav", recording}, "radio_mute is active", "AT+CECALL=3", "came in-band", "voice-open",
			"radio_mute is inactive", "55.75220° N", "ASI15 2.4", "Kernels: "+inband.Kernels())
		if got := eravlab(r.T, "", "inband", "decode", recording); got.status != 0 || !strings.Contains(got.stdout, "ERATESTCAR0000001") {
			r.Errorf("the recording reads as %+v", got)
		}
	},
	"SOS on the portable kernels": func(r demoRun) {
		r.env = []string{"ERAVD_KERNELS=generic"}
		got := r.report(psap.Inband, "--trigger", "sos", "--vin", "xxxtest0000000002", "--codec", "none")
		if got.Kernels != "generic" || got.MSD.Automatic || got.MSD.VIN.String() != "XXXTEST0000000002" {
			r.Errorf("%+v, %+v", got, got.MSD)
		}
	},
	"a real crash and a real receiver": func(r demoRun) {
		if err := channel.AMR122.Available(); err != nil {
			testenv.Missing(r, err.Error())
		}
		got := r.report(psap.Inband, "--codec", "amr12.2", "--crash", testenv.Vectors(r, "crash", "nhtsa-10146-camry-frontal.csv"),
			"--nmea", testenv.Vectors(r, "nmea", "ublox-antaris-moving-car.log"))
		block, _ := got.MSD.ERA()
		if m := got.MSD; m.Position != msd.PositionOf(55.78032917, 23.578434) || m.Direction != 111 || *got.TransferMS > 4000 ||
			math.Abs(block.Severity.Value.ASI15()-2.31) > 0.03 || block.Crash.Value.True != msd.ImpactFront {
			r.Errorf("after %v ms: %+v, %+v", *got.TransferMS, m, block)
		}
	},
	"a pothole": func(r demoRun) {
		got := r.run("--json", "--crash", testenv.Vectors(r, "crash", "road-pothole.csv"))
		if got.status != 1 || !strings.Contains(got.stderr, "nothing was dialled") || !strings.Contains(got.stdout, `"dial_ms":null`) {
			r.Errorf("%+v", got)
		}
	},
	"no-inband":   func(r demoRun) { r.report(psap.SMS, "--scenario", "no-inband") },
	"provisional": func(r demoRun) { r.report(psap.SMS, "--scenario", "provisional") },
	"dropped":     func(r demoRun) { r.tells([]string{"--scenario", "dropped"}, "dropped", "AT+CECALL=3", "came in-band") },
	"no-coverage": func(r demoRun) {
		r.tells([]string{"--scenario", "no-coverage"}, "no network", "registered", "came in-band")
	},
	"call-back": func(r demoRun) {
		r.tells([]string{"--scenario", "call-back"}, "ended", "call-back", "MSD 2 came in-band")
	},
	"module": func(r demoRun) {
		r.tells([]string{"--scenario", "module"}, "the module's modem", "came in-band", "voice-open")
	},
	"pan-european": func(r demoRun) {
		if got := r.report(psap.Inband, "--scenario", "pan-european"); got.MSD.Version != msd.Version3 {
			r.Errorf("%+v", got.MSD)
		}
	},
}

func TestDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	programs := desktest.Build(t, "eravd", "eravlab")
	var runs sync.WaitGroup // they mostly sleep, so all at once
	for name, play := range demos {
		runs.Go(func() { t.Run(name, func(t *testing.T) { play(demoRun{T: t, programs: programs}) }) })
	}
	runs.Wait()
}

func TestDemoRefusesBeforeItStarts(t *testing.T) {
	for _, tt := range []struct {
		args   string
		status int
		want   string
	}{
		{"--vin SHORT", 1, "--vin: "},
		{"--crash no-such.csv", 1, "no-such.csv"},
		{"--nmea no-such.log", 1, "no-such.log"},
		{"--codec mp3", 2, "amr12.2"},
		{"--scenario flood", 2, "no-coverage"},
		{"--trigger sos --crash x.csv", 2, "--trigger sos"},
	} {
		got := eravlab(t, "", append([]string{"demo"}, strings.Fields(tt.args)...)...)
		if got.status != tt.status || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, tt.want) {
			t.Errorf("%s: %+v", tt.args, got)
		}
	}
}
