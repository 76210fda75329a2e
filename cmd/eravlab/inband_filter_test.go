package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/pkg/inband"
)

const filterFrameBytes = 2 * inband.FrameSamples

func silentPCM(frames int) string { return strings.Repeat("\x00", frames*filterFrameBytes) }

// The two filters are joined in a ring with one frame in it, which moves only
// if each writes a frame for every frame that it reads.
func TestInbandFiltersMakeACall(t *testing.T) {
	const frames = 450
	upIn, upOut := io.Pipe()
	downIn, downOut := io.Pipe()
	var ivsLog, psapLog strings.Builder
	psapStatus := make(chan int)
	go func() {
		status := program().Run(t.Context(), []string{"inband", "psap", "--hlack", "0"}, &cli.Streams{In: upIn, Out: downOut, Err: &psapLog})
		downOut.Close()
		psapStatus <- status
	}()
	heard := io.MultiReader(strings.NewReader(silentPCM(1)), io.LimitReader(downIn, (frames-1)*filterFrameBytes))
	status := program().Run(t.Context(), []string{"inband", "ivs", "--push", "--msd", "0x02 AB:cd"}, &cli.Streams{In: heard, Out: upOut, Err: &ivsLog})
	upOut.Close()
	if _, err := io.Copy(io.Discard, downIn); err != nil || status != 0 || <-psapStatus != 0 {
		t.Fatalf("%v\n%s%s", err, &ivsLog, &psapLog)
	}
	wantIVS := `{"frame":100,"event":"started","mode":"fast"}
{"frame":220,"event":"ack"}
{"frame":321,"event":"hlack","value":0}
`
	wantPSAP := `{"frame":40,"event":"push"}
{"frame":120,"event":"sync","mode":"fast"}
{"frame":166,"event":"msd","mode":"fast","rv":0,"hex":"02abcd` + strings.Repeat("00", 137) + "\"}\n"
	if ivsLog.String() != wantIVS || psapLog.String() != wantPSAP {
		t.Errorf("got\n%s%s", &ivsLog, &psapLog)
	}
}

func TestInbandPSAPSpeaksOnlyWhenPulling(t *testing.T) {
	if got := eravlab(t, silentPCM(30)+"cut", "inband", "psap"); got != (outcome{stdout: silentPCM(30)}) {
		t.Errorf("without --pull: status %d, %d bytes, %q", got.status, len(got.stdout), got.stderr)
	}
	if got := eravlab(t, silentPCM(1), "inband", "psap", "--pull"); !strings.HasPrefix(got.stdout, "\x00\x00\xf3\x0e") {
		t.Errorf("with --pull: got %+v", got)
	}
}

func TestInbandFiltersTakeTables(t *testing.T) {
	d := inband.ProvisionalTables().Description()
	d.Downlink.Tone[0] = 0x1234
	tables, err := inband.NewTables(d)
	if err != nil {
		t.Fatal(err)
	}
	text, err := tables.MarshalText()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "tables.json")
	run := func(text string) outcome {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return eravlab(t, silentPCM(1), "inband", "psap", "--pull", "--tables", path)
	}
	if got := run(string(text)); !strings.HasPrefix(got.stdout, "\x34\x12") {
		t.Errorf("got %+v", got)
	}
	if got := run(strings.Replace(string(text), "4660", "4661", 1)); got.status != cli.StatusFailure || !strings.Contains(got.stderr, "tables.json: in-band tables: damaged") {
		t.Errorf("damaged: got %+v", got)
	}
}

func TestInbandRefusesBadArguments(t *testing.T) {
	for _, tt := range []struct {
		args, want string
		status     int
	}{
		{"ivs --msd 0g", "'g'", cli.StatusFailure},
		{"ivs --msd 012", "each byte needs two", cli.StatusFailure},
		{"ivs --msd " + strings.Repeat("00", 141), "141 bytes", cli.StatusFailure},
		{"ivs --msd 01 --tables absent.json", "absent.json", cli.StatusFailure},
		{"ivs", "--msd", cli.StatusUsage},
		{"psap --hlack 16", "0 to 15", cli.StatusUsage},
		{"psap --acks=-1", "0 or more", cli.StatusUsage},
		{"campaign --calls 0", "--calls is 0", cli.StatusUsage},
		{"campaign --codec opus", "amr12.2", cli.StatusUsage},
		{"campaign --loss 101", "0 to 100", cli.StatusUsage},
		{"campaign --delay 1h", "0 to 2s", cli.StatusUsage},
		{"false-alarms --hours 0", "above 0", cli.StatusUsage},
	} {
		got := eravlab(t, "", strings.Fields("inband "+tt.args)...)
		if got.status != tt.status || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, tt.want) {
			t.Errorf("%.40s: got %+v", tt.args, got)
		}
	}
}
