package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/eravd/eravd/internal/core"
)

// Changes are the values that lie over the file, as TOML by key. They hold
// secrets: store them, and never show them. No map is changed once handed out.
type Changes struct {
	Operator, Diagnostics map[string]string
}

// A Keeper holds the integrator's file and the changes made to it from afar, and
// gives the configuration in force. Of two changes to one key the later holds.
// It does no I/O, and is for one goroutine.
type Keeper struct {
	file    Config
	changes Changes
	inForce Config
	imei    string
}

// NewKeeper lays stored changes over a file. The keeper is always usable: a
// value that no longer fits is left out, and named in the error.
func NewKeeper(file Config, stored Changes) (*Keeper, error) {
	k := &Keeper{changes: stored}
	return k, k.Reload(file)
}

// Config returns the configuration in force.
func (k *Keeper) Config() Config { return k.inForce }

// Changes returns what is to be stored.
func (k *Keeper) Changes() Changes { return k.changes }

// Identify notes what the modem says of itself, for the operator to read.
func (k *Keeper) Identify(e core.ModemIdentified) { k.imei = e.IMEI }

// Reload replaces the file, with errors as from [NewKeeper].
func (k *Keeper) Reload(file Config) error {
	c, unfit := file.under(k.changes)
	k.file, k.inForce = file, c
	var errs []error
	for _, e := range unfit {
		errs = append(errs, fmt.Errorf("%s, as set by %s, is left out: %w", excerpt(e.key), e.source, e.err))
	}
	return errors.Join(errs...)
}

// Set changes a value for the diagnostic interface. The name is a key, a name of
// the standard or an EGTS code, and the value is TOML or as a person types it.
func (k *Keeper) Set(name, typed string) error {
	p, err := resolve(name)
	if err != nil {
		return err
	}
	if !p.settableBy(FromDiagnostics) {
		return fmt.Errorf("%s: only the configuration file can set it", p.Key)
	}
	return k.take(FromDiagnostics, map[string]string{p.Key: p.fromTyped(typed)})
}

// Unset takes back the diagnostic interface's value or, if there is none, the
// operator's. A key that has neither stays as it is.
func (k *Keeper) Unset(name string) error {
	key := normalKey(name)
	_, stale := k.changes.merged()[key] // perhaps of another release
	if p, err := resolve(name); err == nil {
		key = p.Key
	} else if !stale {
		return err
	}
	changes := k.changes
	if _, set := changes.Diagnostics[key]; set {
		changes.Diagnostics = without(changes.Diagnostics, key)
	} else {
		changes.Operator = without(changes.Operator, key)
	}
	return k.withdraw(changes)
}

// take adopts all the values or none.
func (k *Keeper) take(source Source, values map[string]string) error {
	c, err := k.inForce.with(editsOf(source, values)...)
	if err != nil {
		return err
	}
	changes := k.changes
	layer := &changes.Diagnostics
	if source == FromOperator {
		layer = &changes.Operator
		changes.Diagnostics = without(changes.Diagnostics, slices.Collect(maps.Keys(values))...)
	}
	*layer = without(*layer)
	for key := range values {
		(*layer)[key] = lookup(key).value(&c).String()
	}
	// The result must be what the next start will make of the stored changes.
	rebuilt, unfit := k.file.under(changes)
	for _, e := range unfit {
		if _, isNew := values[e.key]; isNew && e.source == source {
			return e.err
		}
	}
	k.changes, k.inForce = changes, rebuilt
	return nil
}

// withdraw adopts fewer changes, unless one that stays needs one that goes.
func (k *Keeper) withdraw(fewer Changes) error {
	c, unfit := k.file.under(fewer)
	for _, e := range unfit {
		if k.inForce.sources[e.key] == e.source {
			return e.err
		}
	}
	k.changes, k.inForce = fewer, c
	return nil
}

func (c Changes) merged() map[string]string {
	all := without(c.Operator)
	maps.Copy(all, c.Diagnostics)
	return all
}

// without returns a copy that lacks the keys.
func without(values map[string]string, keys ...string) map[string]string {
	rest := map[string]string{}
	maps.Copy(rest, values)
	for _, key := range keys {
		delete(rest, key)
	}
	return rest
}
