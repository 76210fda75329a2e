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
	// FirstOnly lets the operator set it until the unit is in service.
	FirstOnly bool
	// FileOnly keeps the diagnostic interface from setting it. Every key that names
	// a program, a path or a device is so.
	FileOnly bool
	// Secret keeps the value out of every listing.
	Secret bool
	// Override marks a parameter that has no value until the file gives one.
	Override bool
	value    func(*Config) value
}

// The keys that have rules of their own.
const (
	profileKey     = "unit.profile"
	configuredKey  = "unit.configured"
	simPINKey      = "modem.sim_pin"
	autoAnswerKey  = "call.auto_answer_time"
	authCodeKey    = "operator.auth_code"
	crashSignalKey = "trigger.crash_signal"
	crashSensorKey = "trigger.crash_sensor"
	unitIDKey      = "unit.id"
)

var table = grouped(slices.Concat(ruleParameters, modemParameters, linkParameters, commandParameters(), deviceParameters, connectorParameters,
	motionParameters, gnssParameters, voiceParameters, promptParameters, gpioParameters(), busParameters(), powerParameters,
	updateParameters, hostParameters))

// grouped brings each TOML table's keys together, where its first one stands.
func grouped(parameters []parameter) []parameter {
	first := func(p parameter) int {
		return slices.IndexFunc(parameters, func(q parameter) bool { return q.table() == p.table() })
	}
	return slices.SortedStableFunc(slices.Values(parameters), func(a, b parameter) int { return first(a) - first(b) })
}

func (p parameter) table() string { return p.Key[:strings.LastIndexByte(p.Key, '.')] }

func (p parameter) name() string { return p.Key[strings.LastIndexByte(p.Key, '.')+1:] }

// settableBy reports whether a change from a source may ever hold the parameter.
func (p parameter) settableBy(source Source) bool {
	if source == FromOperator {
		return p.Settable || p.FirstOnly || p.Key == configuredKey || p.Key == authCodeKey
	}
	return !p.FileOnly && !p.Override && !strings.HasPrefix(p.Key, gpioTable)
}

func find(matches func(parameter) bool) *parameter {
	if i := slices.IndexFunc(table, matches); i >= 0 {
		return &table[i]
	}
	return nil
}

var byKey = func() map[string]*parameter {
	index := map[string]*parameter{}
	for i := range table {
		index[table[i].Key] = &table[i]
	}
	return index
}()

func lookup(key string) *parameter { return byKey[key] }
