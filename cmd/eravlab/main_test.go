package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
)

type outcome struct {
	status         int
	stdout, stderr string
}

// eravlab runs the program within the test.
func eravlab(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := program().Run(t.Context(), args, &cli.Streams{In: strings.NewReader(stdin), Out: &stdout, Err: &stderr})
	return outcome{status, stdout.String(), stderr.String()}
}

func TestWrongUsageIsOneLineAndStatus2(t *testing.T) {
	got := eravlab(t, "", "--no-such-flag\x1b[2J")
	if got.status != cli.StatusUsage || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 ||
		strings.ContainsRune(got.stderr, '\x1b') {
		t.Errorf("got %+v", got)
	}
}

func TestHelpSucceeds(t *testing.T) {
	if got := eravlab(t, "", "--help"); got.status != cli.StatusOK || !strings.Contains(got.stdout, "Usage") {
		t.Errorf("got %+v", got)
	}
}

func TestFileNameInWindows1251(t *testing.T) {
	path := filepath.Join(t.TempDir(), "\xf3\xe4\xe0\xf0.csv")
	if err := os.WriteFile(path, []byte("t_s,ax_g,ay_g,az_g\n0,0,0,0\n0.01,0,0,0\n0.02,0,0,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := eravlab(t, "", "crash", path); got.status != cli.StatusOK {
		t.Errorf("got %+v", got)
	}
}
