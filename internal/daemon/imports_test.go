package daemon_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
)

const module = "github.com/eravd/eravd/"

// list returns, for each package that matches, one of go list's fields.
func list(t *testing.T, field, pattern string) map[string][]string {
	t.Helper()
	cmd := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, pattern)
	cmd.Dir = testenv.Root(t)
	out, err := cmd.Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list %s: %v", pattern, err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, "")) {
		names := strings.Fields(line)
		packages[names[0]] = names[1:]
	}
	return packages
}

func forbid(t *testing.T, field, pattern string, forbidden ...string) {
	t.Helper()
	for name, imports := range list(t, field, pattern) {
		for _, imported := range imports {
			if slices.ContainsFunc(forbidden, func(f string) bool { return imported == f || strings.HasPrefix(imported, f+"/") }) {
				t.Errorf("%s must not import %s", name, imported)
			}
		}
	}
}

func TestImportRules(t *testing.T) {
	for _, program := range []string{"./cmd/eravd", "./cmd/eravctl"} {
		forbid(t, "Deps", program, "internal/lab", "internal/testenv", "github.com/ebitengine/purego")
	}
	forbid(t, "Imports", "./pkg/...", "internal", "net", "log", "go.uber.org")

	actors := []string{"internal/audio", "internal/bus", "internal/gnss", "internal/image", "internal/power", "internal/modem", "internal/motion", "internal/pins", "internal/store"}
	actors = append(actors, "internal/can", "internal/modbus", "internal/link", "internal/update")
	above := []string{"internal/config", "internal/daemon"}
	forbid(t, "Imports", "./internal/core", slices.Concat(actors, above, []string{"os", "io", "net", "sync", "context", "go.uber.org"})...)
	for i, actor := range actors {
		forbid(t, "Imports", "./"+actor+"/...", slices.Concat(actors[:i], actors[i+1:], above)...)
	}
}
