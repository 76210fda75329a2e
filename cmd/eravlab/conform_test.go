package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
)

func TestConformJSON(t *testing.T) {
	got := eravlab(t, "", "conform", "--json", "6.23", "6.22", "6.1.1")
	var verdicts []struct{ ID, Verdict string }
	err := json.Unmarshal([]byte(got.stdout), &verdicts)
	if err != nil || got.status != cli.StatusOK || fmt.Sprint(verdicts) != "[{6.1.1 pass} {6.22 hardware} {6.23 partial}]" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestConformReportsAFailure(t *testing.T) {
	page, junit := filepath.Join(t.TempDir(), "r.html"), filepath.Join(t.TempDir(), "r.xml")
	got := eravlab(t, "", "conform", "6.12", "--set", "call.can_cancel=false", "--html", page, "--junit", junit)
	const cause = "6.12.6: The unit hangs up"
	if got.status != cli.StatusFailure || !strings.Contains(got.stdout, cause) || got.stderr != "eravlab: 1 of 1 tests failed\n" {
		t.Errorf("got %+v", got)
	}
	for _, path := range []string{page, junit} {
		if text, err := os.ReadFile(path); err != nil || !strings.Contains(string(text), cause) {
			t.Errorf("%s lacks the cause; %v", path, err)
		}
	}
}

func TestConformList(t *testing.T) {
	got := eravlab(t, "", "conform", "--list", "--real")
	if !strings.Contains(got.stdout, "6.1.1 ") || strings.Contains(got.stdout, "6.14 ") {
		t.Errorf("got %+v", got)
	}
}

func TestConformRefuses(t *testing.T) {
	page := filepath.Join(t.TempDir(), "r.html")
	for _, tt := range []struct {
		args   []string
		status int
		cause  string
	}{
		{[]string{"6.99"}, cli.StatusFailure, `no test "6.99"`},
		{[]string{"--html", filepath.Join(page, "r.html")}, cli.StatusFailure, "no such file"},
		{[]string{"--html", page, "--set", "call.colour=1"}, cli.StatusFailure, "call.colour"},
		{[]string{"--set", "call.can_cancel"}, cli.StatusUsage, "KEY=VALUE"},
		{[]string{"--html", page, "--junit", page}, cli.StatusUsage, "the same file"},
		// A setting could name a real modem.
		{[]string{"--real", "--set", "call.can_cancel=false"}, cli.StatusUsage, "together"},
	} {
		got := eravlab(t, "", append([]string{"conform"}, tt.args...)...)
		if got.status != tt.status || got.stdout != "" || !strings.Contains(got.stderr, tt.cause) || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("%v: got %+v", tt.args, got)
		}
	}
	if _, err := os.Stat(page); err == nil {
		t.Error("a run that was refused left a report")
	}
}
