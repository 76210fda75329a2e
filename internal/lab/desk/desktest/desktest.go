// Package desktest gives tests the real programs, and desks to run them on.
package desktest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/testenv"
)

// Build compiles programs of cmd/ as they are shipped, and returns their directory.
func Build(tb testing.TB, programs ...string) string {
	tb.Helper()
	dir := tb.TempDir()
	args := []string{"build", "-trimpath", "-o", dir + string(filepath.Separator)}
	for _, program := range programs {
		args = append(args, "./cmd/"+program)
	}
	build := exec.Command("go", args...)
	build.Dir, build.Env = testenv.Root(tb), append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		tb.Fatalf("%v\n%s", err, out)
	}
	return dir
}

// Open returns a desk for the eravd in dir, which ends with the test and tells
// its story if that fails.
func Open(tb testing.TB, dir string, o world.Options) *desk.Desk {
	tb.Helper()
	o.Module.Trace = true
	d, err := desk.Open(filepath.Join(dir, "eravd"), o)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		d.Close()
		if tb.Failed() {
			lines := strings.Split(d.Timeline.String(), "\n")
			tb.Log("\n" + strings.Join(lines[max(0, len(lines)-500):], "\n"))
		}
	})
	return d
}
