package config

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/eravd/eravd/internal/bus"
)

func (c Config) source(p parameter) Source { return cmp.Or(c.sources[p.Key], FromDefault) }

func (c Config) hasValue(p parameter) bool { return !p.Override || c.source(p) != FromDefault }

const hidden = "(hidden)"

func (p parameter) hides(c *Config) bool { return p.Secret && p.value(c).String() != quote("") }

// TOML returns every parameter with its value. Read as a file, it gives the same
// configuration, but for the secrets.
func (c Config) TOML() string {
	var b strings.Builder
	current := ""
	for _, p := range table {
		if !c.hasValue(p) {
			continue
		}
		if p.table() != current {
			current = p.table()
			fmt.Fprintf(&b, "\n[%s]\n", current)
		}
		if p.hides(&c) {
			fmt.Fprintf(&b, "# %s = %s\n", p.name(), hidden)
		} else {
			fmt.Fprintf(&b, "%s = %s\n", p.name(), p.value(&c))
		}
	}
	return strings.TrimPrefix(b.String(), "\n")
}

// Parameters lists the parameters for D-Bus, with the secrets left out.
func (c Config) Parameters() (parameters []bus.Parameter) {
	for _, p := range table {
		if !c.hasValue(p) {
			continue
		}
		shown := p.value(&c).String()
		if p.hides(&c) {
			shown = hidden
		}
		parameters = append(parameters, bus.Parameter{Key: p.Key, Value: shown, Source: string(c.source(p)), Description: p.Doc})
	}
	return parameters
}
