package daemon

import (
	"errors"
	"maps"
	"strings"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/store"
)

// applyOperator lays what the operator has set over the integrator's file.
func (d *daemon) applyOperator() config.Config {
	d.operator = d.Stored.Parameters
	c, err := d.Config.WithOperator(d.operator)
	if err != nil {
		d.Log.Warn("a value that the operator set is ignored", zap.Error(err))
	}
	d.config.Store(&c)
	return c
}

// obey carries out a command that core has found to be the operator's.
func (d *daemon) obey(command core.ParameterCommand) {
	answer, c, change := d.config.Load().Obey(command.Data())
	if change != nil {
		changed := store.Parameters{}
		maps.Copy(changed, d.operator)
		changed[change.Key], d.operator = change.TOML, changed
		d.store.SaveParameters(changed)
		d.config.Store(&c)
		d.inbox.put(core.SettingsChanged{Settings: c.Settings(d.Plan)})
	}
	d.inbox.put(core.ParameterDone{Command: command, Answer: answer})
}

// housekeep raises the faults found before the start, and tidies the store.
func (d *daemon) housekeep() {
	raise := func(fault core.Fault, err error) {
		if err != nil {
			d.inbox.put(core.FaultChanged{Fault: fault, Active: true, Detail: strings.ReplaceAll(err.Error(), "\n", "; ")})
		}
	}
	raise(core.FaultConfig, d.ConfigErr)
	raise(core.FaultInbandTables, d.Plan.TablesErr)
	raise(core.FaultStore, d.Stored.Err)
	if damaged := d.Stored.Damaged; len(damaged) > 0 {
		raise(core.FaultStoreDamaged, errors.New("set aside: "+strings.Join(damaged, "; ")))
	}

	// Written at every start, so that a disk that takes no writes shows before
	// an MSD needs it.
	d.store.SaveConfig(d.Config.Text)
	if d.Config.Rules.Profile.EraseAfter > 0 {
		d.store.EraseDamaged() // their age cannot be read
	}
}
