package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Generated checks that the repository's file ends with marker and then want.
// Under make docs it rewrites that part.
func Generated(tb testing.TB, file, marker, want string) {
	tb.Helper()
	path := filepath.Join(Root(tb), file)
	page, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(page), marker)
	want = prose + marker + want
	if os.Getenv("ERAVD_REWRITE_DOCS") != "" {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			tb.Fatal(err)
		}
	} else if string(page) != want {
		tb.Errorf("%s is stale: run make docs", file)
	}
}
