package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/eravd/eravd/internal/version"
	"github.com/eravd/eravd/pkg/egts"
)

// The parameters that the operator can read, and that no key holds.
const (
	codeSoftwareVersion egts.Code = 0x0402
	codeIMEI            egts.Code = 0x0405
)

// Obey carries out the operator's command to read, set or delete a parameter, to
// reset them all, or to change the authorisation code. The caller has checked who
// sent it. It returns the answer, and whether there are new [Changes] to store.
func (k *Keeper) Obey(command *egts.CommandData) (answer *egts.CommandData, changed bool) {
	p := find(func(p parameter) bool { return p.Code != 0 && p.Code == command.Code })
	if command.Action == egts.ActionRead {
		return k.read(p, command), false
	}
	var err error
	switch action := command.Action; {
	case !k.heedsOperator():
		return command.Confirm(egts.OutcomeIllegal), false
	case action == egts.ActionRun && command.Code == egts.CodeConfigReset:
		err = k.reset()
	case action == egts.ActionRun && command.Code == egts.CodeSetAuthCode:
		err = k.setAuthCode(command.Data)
	case p == nil || !k.operatorMayChange(p):
		return command.Confirm(egts.OutcomeIllegal), false
	case action == egts.ActionSet, action == egts.ActionAdd:
		err = k.setFromWire(p, command)
	case action == egts.ActionDelete:
		err = k.forget(p.Key)
	default:
		return command.Confirm(egts.OutcomeIllegal), false
	}
	if err != nil {
		return command.Confirm(egts.OutcomeError), false
	}
	return command.Confirm(egts.OutcomeOK), true
}

func (k *Keeper) read(p *parameter, command *egts.CommandData) *egts.CommandData {
	switch {
	case p != nil:
		return command.Answer(toWire(p.value(&k.inForce)))
	case command.Code == codeSoftwareVersion:
		return command.Answer([]byte(version.Number))
	case command.Code == codeIMEI && k.imei != "":
		return command.Answer([]byte(k.imei))
	case command.Code == codeIMEI:
		return command.Confirm(egts.OutcomeError)
	}
	return command.Confirm(egts.OutcomeIllegal)
}

func (k *Keeper) heedsOperator() bool {
	return k.inForce.Rules.Profile.SMS && k.inForce.Rules.Operator.MaySet
}

// operatorMayChange follows GOST R 54620, Annex A. A unit that its installer put
// into service still gets its number from the operator, once.
func (k *Keeper) operatorMayChange(p *parameter) bool {
	rules := k.inForce.Rules
	return p.Settable || p.FirstOnly && !rules.Configured || p.Key == unitIDKey && rules.Operator.UnitID == 0
}

func (k *Keeper) setFromWire(p *parameter, command *egts.CommandData) error {
	toml, ok := fromWire(p.value(&Config{}), command)
	if !ok {
		return fmt.Errorf("%s: not of its type or range", p.Key)
	}
	_, numbered := k.changes.Operator[unitIDKey]
	wasIncomplete := !k.complete()
	if err := k.take(FromOperator, map[string]string{p.Key: toml}); err != nil {
		return err
	}
	// The number ends a first configuration by commands, or else the last of the
	// vehicle's data to follow it.
	if p.Key == unitIDKey || numbered && wasIncomplete {
		k.commit()
	}
	return nil
}

// complete reports whether the unit has all that it needs to leave Passive.
func (k *Keeper) complete() bool {
	_, err := k.inForce.with(edit{key: configuredKey, toml: "true", source: FromOperator})
	return err == nil
}

// commit puts a passive unit into service, if it can be (GOST R 54620 7.3.4).
func (k *Keeper) commit() {
	if rules := k.inForce.Rules; !rules.Configured && rules.Operator.UnitID != 0 {
		_ = k.take(FromOperator, map[string]string{configuredKey: "true"}) // an incomplete one stays passive
	}
}

func (k *Keeper) setAuthCode(code []byte) error {
	if len(code) == 0 {
		return errors.New("an empty code would guard nothing")
	}
	return k.take(FromOperator, map[string]string{authCodeKey: quote(formatAuthCode(string(code)))})
}

// reset returns to the file's values. It keeps the unit in service, and its SIM usable.
func (k *Keeper) reset() error {
	return k.forget(slices.DeleteFunc(slices.Collect(maps.Keys(k.changes.merged())), func(key string) bool {
		p := lookup(key)
		return p != nil && (!p.Settable || putsInService(key))
	})...)
}

func (k *Keeper) forget(keys ...string) error {
	return k.withdraw(Changes{Operator: without(k.changes.Operator, keys...), Diagnostics: without(k.changes.Diagnostics, keys...)})
}

// putsInService reports whether a unit might not call, or be open to strangers,
// without the operator's value for a key.
func putsInService(key string) bool {
	p := lookup(key)
	return p != nil && p.FirstOnly || key == configuredKey || key == authCodeKey || key == simPINKey
}
