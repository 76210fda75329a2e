//go:build rig

// Package rig checks the installed packages on a real kernel, under systemd. It
// runs as root in the guest that "make rig" boots, and nowhere else.
package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// patience is by the guest's clock.
const patience = 2 * time.Minute

func TestMain(m *testing.M) {
	// The checks load drivers, add users and place calls.
	if cmdline, _ := os.ReadFile("/proc/cmdline"); !slices.Contains(strings.Fields(string(cmdline)), "eravd.rig") {
		fmt.Println("this is not the rig's guest: use make rig")
		os.Exit(1)
	}
	if !exists(configFile) { // it does after the reboot
		if out, err := try(installCommand()...); err != nil {
			fmt.Printf("the packages did not install: %v\n%s\n", err, out)
			os.Exit(1)
		}
	}
	m.Run()
}

func installCommand() []string {
	packages, _ := filepath.Glob("*.deb") // the pattern is sound
	return append([]string{"dpkg", "--install"}, packages...)
}

func try(command ...string) (output string, err error) {
	out, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func run(t *testing.T, command ...string) string {
	t.Helper()
	out, err := try(command...)
	if err != nil {
		t.Fatalf("%q: %v\n%s", command, err, out)
	}
	return out
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// write makes the file's directory too, which in configfs makes the object.
func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(text), 0o644))
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return strings.TrimSpace(string(text))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(patience); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// service returns one of systemd's properties of the daemon.
func service(t *testing.T, property string) string {
	t.Helper()
	return run(t, "systemctl", "show", "--value", "--property", property, "eravd")
}
