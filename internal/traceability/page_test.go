package traceability

import (
	_ "embed"
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/eravd/eravd/internal/lab/conform"
	"github.com/eravd/eravd/internal/testenv"
)

//go:embed clauses.toml
var clausesFile string

// A clauseList is written as words.
type clauseList []string

func (l *clauseList) UnmarshalText(text []byte) error {
	*l = strings.Fields(string(text))
	return nil
}

type gap struct {
	Clauses   clauseList
	Asks, Why string
}

type standard struct {
	Topic []struct {
		Name    string
		Clauses clauseList
	}
	Gap []gap

	tests map[string][]test
}

func load(t *testing.T) standard {
	t.Helper()
	var s standard
	err := toml.NewDecoder(strings.NewReader(clausesFile)).DisallowUnknownFields().Decode(&s)
	if err == nil {
		s.tests, err = scan(os.DirFS(testenv.Root(t)))
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s standard) clauses() (all []string) {
	for _, topic := range s.Topic {
		all = append(all, topic.Clauses...)
	}
	return all
}

func (s standard) leftOut(clause string) bool {
	return slices.ContainsFunc(s.Gap, func(g gap) bool { return slices.Contains(g.Clauses, clause) })
}

func TestEachClauseHasATestOrAReason(t *testing.T) {
	s := load(t)
	known := s.clauses()
	for _, clause := range known {
		if len(s.tests[clause]) == 0 && !s.leftOut(clause) {
			t.Errorf("%s: no test names it, and clauses.toml gives no reason", clause)
		}
	}
	cited := slices.Sorted(maps.Keys(s.tests))
	for _, g := range s.Gap {
		cited = append(cited, g.Clauses...)
	}
	for _, clause := range cited {
		if !slices.Contains(known, clause) {
			t.Errorf("%s is in no topic of clauses.toml, and is named by %v", clause, s.tests[clause])
		}
	}
}

func TestPageIsCurrent(t *testing.T) {
	s := load(t)
	var b strings.Builder
	s.writeGaps(&b)
	s.writeTopics(&b)
	testenv.Generated(t, "docs/requirements.md", "<!-- The rest is made from internal/traceability and the tests: make docs -->\n", "", b.String())
}

func (s standard) writeGaps(b *strings.Builder) {
	all := s.clauses()
	whole := slices.DeleteFunc(slices.Clone(all), s.leftOut)
	fmt.Fprintf(b, "\n## Left out, or met in part\n\nOf %d clauses on software, %d are shown by tests. These are the rest.\n", len(all), len(whole))
	b.WriteString("\n| clause | asks for | why not |\n|---|---|---|\n")
	for _, g := range s.Gap {
		fmt.Fprintf(b, "| %s | %s | %s |\n", strings.Join(g.Clauses, ", "), g.Asks, g.Why)
	}
}

// writeTopics gives one line to neighbours that have the same tests.
func (s standard) writeTopics(b *strings.Builder) {
	for _, topic := range s.Topic {
		fmt.Fprintf(b, "\n## %s\n\n| clause | tests |\n|---|---|\n", topic.Name)
		for rest := topic.Clauses; len(rest) > 0; {
			evidence, n := s.evidence(rest[0]), 1
			for n < len(rest) && s.evidence(rest[n]) == evidence {
				n++
			}
			fmt.Fprintf(b, "| %s | %s |\n", strings.Join(rest[:n], ", "), evidence)
			rest = rest[n:]
		}
	}
}

func (s standard) evidence(clause string) string {
	var links []string
	for _, t := range s.tests[clause] {
		links = append(links, fmt.Sprintf("[%s.%s](../%s)", path.Base(path.Dir(t.file)), t.name, t.file))
	}
	var bench []string
	for _, t := range conform.Catalogue() {
		if t.Best() != conform.Hardware && slices.Contains(t.Clauses, clause) {
			bench = append(bench, t.ID)
		}
	}
	if bench != nil {
		links = append(links, "[conform](conformance.md) "+strings.Join(bench, " "))
	}
	switch tests := strings.Join(links, ", "); {
	case !s.leftOut(clause):
		return tests
	case tests == "":
		return "left out"
	default:
		return "in part: " + tests
	}
}
