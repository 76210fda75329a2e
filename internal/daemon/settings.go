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
		d.adopt(c, core.ParameterDone{Command: command, Answer: answer})
		return
	}
	d.inbox.put(core.ParameterDone{Command: command, Answer: answer})
}

// adopt puts c in force. The actors hear of it only after core has had the
// answers, so that a confirmation still leaves by the way that its command came.
func (d *daemon) adopt(c config.Config, answers ...core.Event) {
	d.config.Store(&c)
	d.inbox.put(core.SettingsChanged{Settings: c.Settings(d.Plan)})
	for _, answer := range answers {
		d.inbox.put(answer)
	}
	d.inbox.queue(timedEvent{errand: func(core.Now) {
		d.stale = true
		if d.link != nil {
			d.link.Reconfigure(d.config.Load().Link())
		}
	}})
}

// reload keeps the configuration in force if the new one is wrong.
func (d *daemon) reload(r Reloaded) {
	if d.ConfigErr = r.Err; r.Err != nil {
		d.raise(core.FaultConfig, r.Err)
		return
	}
	d.Config, d.Plan, d.Stored.Parameters = r.Config, r.Plan, d.operator
	d.inbox.put(forget(core.FaultConfig, core.FaultInbandTables))
	d.raise(core.FaultInbandTables, r.Plan.TablesErr)
	d.store.SaveConfig(r.Config.Text)
	d.adopt(d.applyOperator())
	d.Log.Info("reloaded")
}

func (d *daemon) raise(fault core.Fault, err error) {
	if err != nil {
		d.inbox.put(core.FaultChanged{Fault: fault, Active: true, Detail: strings.ReplaceAll(err.Error(), "\n", "; ")})
	}
}

// housekeep raises the faults found before the start, and tidies the store.
func (d *daemon) housekeep() {
	d.raise(core.FaultConfig, d.ConfigErr)
	d.raise(core.FaultInbandTables, d.Plan.TablesErr)
	d.raise(core.FaultStore, d.Stored.Err)
	if damaged := d.Stored.Damaged; len(damaged) > 0 {
		d.raise(core.FaultStoreDamaged, errors.New("set aside: "+strings.Join(damaged, "; ")))
	}

	// Written at every start, so that a disk that takes no writes shows before
	// an MSD needs it.
	d.store.SaveConfig(d.Config.Text)
	if d.Config.Rules.Profile.EraseAfter > 0 {
		d.store.EraseDamaged() // their age cannot be read
	}
}
