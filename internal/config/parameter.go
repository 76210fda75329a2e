package config

import (
	"slices"
	"strings"

	"github.com/eravd/eravd/pkg/egts"
)

// A parameter is one row of the table.
type parameter struct {
	Key string
	Doc string
	// Standard is the name in GOST R 54620, Annex A, if it has one.
	Standard string
	// Code, if not 0, lets the operator read it, and with Settable change it.
	Code     egts.Code
	Settable bool
	// Secret keeps the value off D-Bus.
	Secret bool
	// Override marks a parameter that has no value until the file gives one.
	Override bool
	value    func(*Config) value
}

// The keys that the parser itself must know.
const (
	profileKey    = "unit.profile"
	configuredKey = "unit.configured"
)

var table = grouped(slices.Concat(ruleParameters, modemParameters, linkParameters, commandParameters(), deviceParameters,
	motionParameters, gnssParameters, voiceParameters, promptParameters, gpioParameters(), busParameters(), powerParameters, hostParameters))

// grouped brings each TOML table's keys together, where its first one stands.
func grouped(parameters []parameter) []parameter {
	first := func(p parameter) int {
		return slices.IndexFunc(parameters, func(q parameter) bool { return q.table() == p.table() })
	}
	return slices.SortedStableFunc(slices.Values(parameters), func(a, b parameter) int { return first(a) - first(b) })
}

func (p parameter) table() string { return p.Key[:strings.LastIndexByte(p.Key, '.')] }

func (p parameter) name() string { return p.Key[strings.LastIndexByte(p.Key, '.')+1:] }

func find(matches func(parameter) bool) *parameter {
	if i := slices.IndexFunc(table, matches); i >= 0 {
		return &table[i]
	}
	return nil
}

func lookup(key string) *parameter { return find(func(p parameter) bool { return p.Key == key }) }
