package dialect

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/modems.md")

func TestManualShowsTheData(t *testing.T) {
	path := filepath.Join(testenv.Root(t), "docs", "modems.md")
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page := replaceTable(t, string(data), "commands", commandTable())
	page = replaceTable(t, page, "keys", keyTable())
	switch {
	case page == string(data):
	case !*update:
		t.Error("docs/modems.md is out of step; run: go test ./internal/modem/dialect -update")
	default:
		if err := os.WriteFile(path, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func replaceTable(t *testing.T, page, name, rows string) string {
	begin, end := "<!-- "+name+" -->\n", "<!-- end of "+name+" -->\n"
	before, rest, _ := strings.Cut(page, begin)
	_, after, ok := strings.Cut(rest, end)
	if !ok {
		t.Fatalf("the page has no marks for the %s", name)
	}
	return before + begin + rows + end + after
}

func keyTable() string {
	rows := "| key | meaning |\n|---|---|\n"
	for _, key := range Keys {
		rows += fmt.Sprintf("| `%s` | %s |\n", key.Name, key.Doc)
	}
	return rows
}

func commandTable() string {
	rows := "| dialect | key | command or line | verified |\n|---|---|---|---|\n" + commandRows("all", common)
	for _, b := range builtins {
		rows += commandRows(b.name, b.both)
		for sender, form := range b.forms {
			rows += commandRows(fmt.Sprintf("%s, %v", b.name, Sender(sender)), form)
		}
	}
	return rows
}

func commandRows(name string, lists table) (rows string) {
	for _, key := range Keys {
		entries, ok := lists[key.Name]
		if ok && len(entries) == 0 {
			rows += fmt.Sprintf("| %s | %s | none | |\n", name, key.Name)
		}
		for _, e := range entries {
			rows += fmt.Sprintf("| %s | %s | `%s` | %s |\n", name, key.Name, e.text, map[bool]string{true: "yes", false: "no"}[e.verified])
		}
	}
	return rows
}
