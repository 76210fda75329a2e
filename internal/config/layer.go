package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// An edit is one value that lies over the file.
type edit struct {
	key, toml string
	source    Source
	// err says why it was left out.
	err error
}

func editsOf(source Source, values map[string]string) (edits []edit) {
	for _, key := range slices.Sorted(maps.Keys(values)) {
		edits = append(edits, edit{key: key, toml: values[key], source: source})
	}
	return edits
}

// under returns the file c with the changes that fit it, and those that do not.
func (c Config) under(changes Changes) (Config, []edit) {
	operators, diagnostics := editsOf(FromOperator, changes.Operator), editsOf(FromDiagnostics, changes.Diagnostics)
	all, unfit := c.withThoseThatFit(slices.Concat(operators, diagnostics))
	if all.Rules.Profile.SMS && all.Rules.Operator.MaySet {
		return all, unfit
	}
	// Shutting the operator out must not make a unit in service passive.
	operators = slices.DeleteFunc(operators, func(e edit) bool { return !putsInService(e.key) })
	return c.withThoseThatFit(slices.Concat(operators, diagnostics))
}

func (c Config) withThoseThatFit(edits []edit) (Config, []edit) {
	// Together first: two values may each need the other.
	if changed, err := c.with(edits...); err == nil {
		return changed, nil
	}
	for {
		var unfit []edit
		for _, e := range edits {
			if e.source == FromOperator && c.sources[e.key] == FromDiagnostics {
				continue
			}
			var changed Config
			if changed, e.err = c.with(e); e.err == nil {
				c = changed
			} else {
				unfit = append(unfit, e)
			}
		}
		if len(unfit) == len(edits) {
			return c, unfit
		}
		edits = unfit
	}
}

// with makes all the edits, and checks the result as it would a file.
func (c Config) with(edits ...edit) (Config, error) {
	hadCrashSource, operatorSetSource := c.hasCrashSource(), false
	for _, e := range edits {
		p := lookup(e.key)
		if p == nil || !p.settableBy(e.source) {
			return Config{}, fmt.Errorf("%s: not a value that %s can set", excerpt(e.key), e.source)
		}
		v := p.value(&c)
		assignments, mistakes := scan([]byte("value = " + e.toml))
		if len(mistakes) > 0 || len(assignments) != 1 || assignments[0].key != "value" {
			return Config{}, fmt.Errorf("%s: want %s", e.key, v.accepts())
		}
		if err := v.set(assignments[0].value); err != nil {
			return Config{}, fmt.Errorf("%s: %w", e.key, err)
		}
		c = c.withSource(e.key, e.source)
		operatorSetSource = operatorSetSource || e.source == FromOperator && (e.key == crashSensorKey || e.key == crashSignalKey)
	}
	c.routeOutputs()
	if operatorSetSource && hadCrashSource && !c.hasCrashSource() {
		return Config{}, errors.New("trigger: the crash source that would be left is not wired")
	}
	if conflicts := c.conflicts(); len(conflicts) > 0 {
		return Config{}, fmt.Errorf("%s: %s", conflicts[0].Key, conflicts[0].Problem)
	}
	return c, nil
}
