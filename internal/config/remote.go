package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// A readable value can be sent to the operator, in the types of Annex A.
type readable interface{ wire() []byte }

// A settable value can be taken from the operator. It gives TOML, so that the
// operator's values pass the same checks as the file's.
type settable interface {
	fromWire(*egts.CommandData) (toml string, ok bool)
}

func (v boolean) wire() []byte { return egts.BoolData(*v.field) }

func (v boolean) fromWire(c *egts.CommandData) (string, bool) {
	b, ok := c.Bool()
	return strconv.FormatBool(b), ok
}

func (v integer[T]) wire() []byte { return egts.IntData(int32(*v.field)) }

func (v integer[T]) fromWire(c *egts.CommandData) (string, bool) {
	n, ok := c.Int()
	return strconv.Itoa(int(n)), ok
}

// wire rounds up, so that a time shorter than the unit does not read as none.
func (v duration) wire() []byte { return egts.IntData(int32((*v.field + v.unit - 1) / v.unit)) }

func (v duration) fromWire(c *egts.CommandData) (string, bool) {
	n, ok := c.Int()
	return formatDuration(time.Duration(n) * v.unit), ok && n >= 0 && n <= maxInt
}

type phone struct{ text[string] }

func (v phone) wire() []byte { return []byte(*v.field) }

func (v phone) fromWire(c *egts.CommandData) (string, bool) {
	s, ok := c.Text()
	return quote(s), ok
}

type vin struct{ text[msd.VIN] }

func (v vin) wire() []byte { return []byte(v.field.String()) }

type vehicleType struct{ text[msd.VehicleType] }

func (v vehicleType) wire() []byte { return egts.IntData(int32(*v.field)) }

func (v propulsion) wire() []byte { return egts.IntData(int32(*v.field)) }

// A Change is a parameter that the operator has set.
type Change struct{ Key, TOML string }

// Obey carries out the operator's command to read or set a parameter. It returns
// the answer and, if something was set, the new configuration and the change.
func (c Config) Obey(command *egts.CommandData) (*egts.CommandData, Config, *Change) {
	p := find(func(p parameter) bool { return p.Code != 0 && p.Code == command.Code })
	switch {
	case p != nil && command.Action == egts.ActionRead:
		return command.Answer(p.value(&c).(readable).wire()), c, nil
	case p == nil || command.Action != egts.ActionSet || !p.Settable:
		return command.Confirm(egts.OutcomeIllegal), c, nil
	}
	if toml, ok := p.value(&c).(settable).fromWire(command); ok {
		if changed, err := c.with(map[string]string{p.Key: toml}); err == nil {
			return command.Confirm(egts.OutcomeOK), changed, &Change{p.Key, p.value(&changed).String()}
		}
	}
	return command.Confirm(egts.OutcomeError), c, nil
}

// WithOperator applies the values that the operator set earlier, as TOML by key.
// One that no longer fits the file is left out, and named in the error.
func (c Config) WithOperator(values map[string]string) (Config, error) {
	if !c.Rules.Profile.SMS || !c.Rules.Operator.MaySet {
		return c, nil
	}
	// Together first: the operator may have switched one crash source for the other.
	if changed, err := c.with(values); err == nil {
		return changed, nil
	}
	var refused []error
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if changed, err := c.with(map[string]string{key: values[key]}); err != nil {
			refused = append(refused, err)
		} else {
			c = changed
		}
	}
	return c, errors.Join(refused...)
}

func (c Config) with(values map[string]string) (Config, error) {
	hadCrashSource := c.hasCrashSource()
	for key, toml := range values {
		p := lookup(key)
		assignments, mistakes := scan([]byte("value = " + toml))
		if p == nil || !p.Settable || len(mistakes) > 0 || len(assignments) != 1 {
			return Config{}, fmt.Errorf("%s: not a value that the operator can set", excerpt(key))
		}
		if err := p.value(&c).set(assignments[0].value); err != nil {
			return Config{}, fmt.Errorf("%s: %w", key, err)
		}
		c = c.withSource(key, FromOperator)
	}
	if hadCrashSource && !c.hasCrashSource() {
		return Config{}, errors.New("trigger: the crash source that would be left is not wired")
	}
	if conflicts := c.conflicts(); len(conflicts) > 0 {
		return Config{}, fmt.Errorf("%s: %s", conflicts[0].Key, conflicts[0].Problem)
	}
	return c, nil
}
