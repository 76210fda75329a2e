// Package testenv gives tests what lies outside the repository: the vectors and
// Debian packages. Importing it also fixes the seed of rapid's property tests;
// RAPID_SEED or -rapid.seed chooses another.
package testenv

import (
	"bufio"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	_ "pgregory.net/rapid" // registers the flag that init sets
)

func init() {
	seed := os.Getenv("RAPID_SEED")
	if seed == "" {
		seed = "54620"
	}
	if err := flag.Set("rapid.seed", seed); err != nil {
		panic(err)
	}
}

// Root returns the directory of the module's go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}

// Missing skips the test for want of something, or fails it when CI=true.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("missing: %s", what)
	}
	tb.Skipf("missing: %s", what)
}

// Vectors returns a path within the outside test vectors, which a clone lacks.
func Vectors(tb testing.TB, elem ...string) string {
	tb.Helper()
	dir := filepath.Join(Root(tb), "..", "shared", "vectors")
	if _, err := os.Stat(dir); err != nil {
		Missing(tb, "the outside test vectors, "+dir)
	}
	return filepath.Join(dir, filepath.Join(elem...))
}

// Manifest decodes a file of the vectors that holds one JSON object a line.
func Manifest[T any](tb testing.TB, elem ...string) []T {
	tb.Helper()
	f, err := os.Open(Vectors(tb, elem...))
	if err != nil {
		tb.Fatal(err)
	}
	defer f.Close()
	var rows []T
	for dec := json.NewDecoder(bufio.NewReader(f)); dec.More(); {
		var row T
		if err := dec.Decode(&row); err != nil {
			tb.Fatalf("%s, row %d: %v", f.Name(), len(rows)+1, err)
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		tb.Fatalf("%s is empty", f.Name())
	}
	return rows
}

// Program returns the path of a program from the named Debian package.
func Program(tb testing.TB, name, debianPackage string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name+", from the Debian package "+debianPackage)
	}
	return path
}

// OwnAllocations returns the least count of several measurements, each of which
// must do the same work from the same state. [testing.AllocsPerRun] also counts
// the runtime's background work, which comes and goes; the code's own recur.
func OwnAllocations(measure func() float64) float64 {
	least := measure()
	for try := 1; try < 5 && least > 0; try++ {
		least = min(least, measure())
	}
	return least
}
