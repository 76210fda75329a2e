package conform

import (
	"fmt"
	"slices"
	"strings"
)

// Withdrawn are the UNECE tests of what Amendment 1 took out of GOST R 54620, by
// what they test. The bench does not run them.
func Withdrawn() []Test {
	return []Test{
		{ID: "A11.4.5.7", Title: "ECALL_ON"},
		{ID: "A11.4.5.21", Title: "the indication of a full memory"},
		{ID: "A11.4.7.8", Title: "periodic self-test reports"},
		{ID: "A11.4.9.11", Title: "stored MSDs by packet data"},
		{ID: "A11.4.10", Title: "the message of a low battery"},
		{ID: "A11.4.11", Title: "AUTOMATIC_REGISTRATION"},
	}
}

// Select returns the named tests in the catalogue's order, each once, or all if
// none is named. A clause stands for all the tests under it.
func Select(names ...string) ([]Test, error) {
	var clauses []string
	for _, name := range names {
		found := strings.FieldsFunc(name, func(r rune) bool { return r == ',' || r == ' ' })
		if len(found) == 0 {
			return nil, unknown(name)
		}
		for _, name := range found {
			clause := tidy(name)
			if !slices.ContainsFunc(Catalogue(), under(clause)) {
				return nil, unknown(name)
			}
			clauses = append(clauses, clause)
		}
	}
	return slices.DeleteFunc(Catalogue(), func(t Test) bool {
		return len(clauses) > 0 && !slices.ContainsFunc(clauses, func(clause string) bool { return under(clause)(t) })
	}), nil
}

// tidy reads a name as it is typed: in any case, on a Russian keyboard, or with the
// full stop of a heading.
func tidy(name string) string {
	name = strings.ReplaceAll(strings.ToUpper(strings.TrimSpace(name)), "\u0410", "A")
	return strings.TrimSuffix(strings.TrimPrefix(name, "T-"), ".")
}

func under(clause string) func(Test) bool {
	return func(t Test) bool { return t.ID == clause || strings.HasPrefix(t.ID, clause+".") }
}

func unknown(name string) error {
	for _, t := range Withdrawn() {
		if t.ID == tidy(name) {
			return fmt.Errorf("%s tests %s, which Amendment 1 took out of GOST R 54620", t.ID, t.Title)
		}
	}
	for _, t := range Catalogue() {
		if strings.HasPrefix(tidy(name), t.ID+".") {
			return fmt.Errorf("there is no test %q; its steps belong to %s", name, t.ID)
		}
	}
	return fmt.Errorf("there is no test %q; name one by its clause, such as 6.1.1 or A11.4.1", name)
}
