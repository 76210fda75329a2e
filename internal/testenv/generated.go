package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Generated checks that a file of the repository has want between two marks; an
// empty end is the file's. Under make docs it rewrites that part.
func Generated(tb testing.TB, file, begin, end, want string) {
	tb.Helper()
	path := filepath.Join(Root(tb), file)
	page, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	before, rest, marked := strings.Cut(string(page), begin)
	var after string
	if marked && end != "" {
		_, after, marked = strings.Cut(rest, end)
	}
	if !marked {
		tb.Fatalf("%s lacks the mark %q or %q", file, begin, end)
	}
	want = before + begin + want + end + after
	if os.Getenv("ERAVD_REWRITE_DOCS") != "" {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			tb.Fatal(err)
		}
	} else if string(page) != want {
		tb.Errorf("%s is stale: run make docs", file)
	}
}
