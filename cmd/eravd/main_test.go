package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/testenv"
)

// eravd runs the program within the test. It must be given nothing that starts
// the daemon.
func eravd(t *testing.T, stdin string, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	status = program().Run(t.Context(), args, &cli.Streams{In: strings.NewReader(stdin), Out: &out, Err: &errs})
	return status, out.String(), errs.String()
}

func TestCheckShippedFile(t *testing.T) {
	status, out, errs := eravd(t, "", "--check", "--config", filepath.Join(testenv.Root(t), "configs", "eravd.toml"))
	for _, want := range []string{"# In-band tables: provisional\n", "a real PSAP cannot read", "never dials", "\nconfigured = false\n"} {
		if status != 0 || errs != "" || !strings.Contains(out, want) {
			t.Fatalf("status %d, stderr %q; want %q in\n%s", status, errs, want, out)
		}
	}
	if status, again, _ := eravd(t, out, "--check", "--config", "-"); status != 0 || again != out {
		t.Errorf("its own output gives status %d and\n%s", status, again)
	}
}

func TestRefusals(t *testing.T) {
	folder := t.TempDir()
	damaged := filepath.Join(folder, "ru", "dialling.wav")
	if err := errors.Join(os.Mkdir(filepath.Dir(damaged), 0o700), os.WriteFile(damaged, []byte("{"), 0o600)); err != nil {
		t.Fatal(err)
	}
	const twoMistakes = "[modem]\ndialekt = \"telit\"\nbaud = 1\n"
	for _, tt := range []struct {
		name, systemd, file string
		check               bool
		want                []string
	}{
		{"by hand", "", twoMistakes, false, []string{"eravd: -:2: modem.dialekt: unknown key; did you mean", "eravd: -:3: modem.baud: "}},
		{"a check under systemd", "1", twoMistakes, true, []string{"-:2: ", "-:3: "}},
		{"no last good one", "1", twoMistakes, false, []string{"-:2: ", "-:3: ", "no last good configuration"}},
		{"damaged tables", "", `inband.tables = "` + damaged + `"`, true, []string{"eravd: inband.tables: " + damaged}},
		{"a damaged prompt", "", `prompts.folder = "` + folder + `"`, true, []string{"eravd: prompt " + damaged + ": not a WAV file"}},
	} {
		t.Run(tt.name, func(t *testing.T) {
			t.Setenv("INVOCATION_ID", tt.systemd)
			t.Setenv("NOTIFY_SOCKET", "")
			args := []string{"--config", "-", "--state-dir", t.TempDir()}
			if tt.check {
				args = append(args, "--check")
			}
			status, out, errs := eravd(t, tt.file, args...)
			lines := strings.Split(strings.TrimSpace(errs), "\n")
			if status != cli.StatusFailure || out != "" || len(lines) != len(tt.want) {
				t.Fatalf("status %d, stdout %q, stderr:\n%s", status, out, errs)
			}
			for i, want := range tt.want {
				if !strings.Contains(lines[i], want) {
					t.Errorf("line %d is %q, want %q in it", i+1, lines[i], want)
				}
			}
		})
	}
}
