package dialect

import (
	"fmt"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
)

func TestPageIsCurrent(t *testing.T) {
	for name, rows := range map[string]string{"commands": commandTable(), "keys": keyTable()} {
		testenv.Generated(t, "docs/modems.md", "<!-- "+name+" -->\n", "<!-- end of "+name+" -->\n", rows)
	}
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
