package daemon

import (
	"errors"
	"reflect"
	"strings"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
)

// keep lays the stored changes over the integrator's file.
func (d *daemon) keep() config.Config {
	keeper, err := config.NewKeeper(d.Config, config.Changes{Operator: d.Stored.Parameters, Diagnostics: d.Stored.DiagnosticParameters})
	d.warnOfLeftOut(err)
	c := keeper.Config()
	d.keeper, d.Plan = keeper, c.Replan(d.Plan)
	d.config.Store(&c)
	return c
}

func (d *daemon) warnOfLeftOut(err error) {
	if err != nil {
		d.Log.Warn("a stored value is left out", zap.Error(err))
	}
}

// obey carries out a command that core has found to be the operator's.
func (d *daemon) obey(command core.ParameterCommand) {
	if command.Data().Module != 0 {
		d.passToPeripheral(command)
		return
	}
	answer, changed := d.keeper.Obey(command.Data())
	d.answer(changed, core.ParameterDone{Command: command, Answer: answer})
}

func (d *daemon) configure(c core.Configure) {
	result, err := d.keeper.Configure(c.File)
	if err != nil {
		d.Log.Warn("the operator's configuration file is refused", zap.Error(err))
	}
	d.answer(err == nil, core.ConfigurationDone{Configure: c, Result: result})
}

func (d *daemon) answer(changed bool, done core.Event) {
	if changed {
		d.saveChanges()
		d.adopt(done)
	} else {
		d.inbox.put(done)
	}
}

func (d *daemon) saveChanges() {
	changes := d.keeper.Changes()
	d.store.SaveParameters(changes.Operator)
	d.store.SaveDiagnosticParameters(changes.Diagnostics)
}

// adopt puts the keeper's configuration in force. The actors hear of it only after
// core has had the answers, so that a confirmation still leaves by the way that its
// command came.
func (d *daemon) adopt(answers ...core.Event) {
	c := d.keeper.Config()
	old := d.config.Swap(&c)
	d.Plan = c.Replan(d.Plan)
	d.inbox.put(core.SettingsChanged{Settings: c.Settings(d.Plan)})
	for _, answer := range answers {
		d.inbox.put(answer)
	}
	if !reflect.DeepEqual(fixedAtStart(*old), fixedAtStart(c)) {
		d.Log.Info("settings changed: restarting once at rest")
		d.inbox.put(core.RestartRequested{})
	}
	if d.bus != nil {
		d.bus.SetFacts(facts(c, d.Plan))
	}
	d.inbox.queue(timedEvent{errand: func(core.Now) { d.tellActors(*d.config.Load()) }})
}

func (d *daemon) tellActors(c config.Config) {
	d.stale = true
	if d.modem != nil {
		d.modem.SetAPN(c.Modem.APN)
		d.modem.SetSIMPIN(c.Modem.SIMPIN)
	}
	if d.link != nil {
		d.link.Reconfigure(c.Link())
	}
}

// fixedAtStart lists the settings of the parts that are never made anew.
func fixedAtStart(c config.Config) []any {
	return []any{c.Update, c.Bus, c.LogLevel, c.LogFormat, c.Rules.Profile.EraseAfter}
}

// reload keeps the configuration in force if the new one is wrong.
func (d *daemon) reload(r Reloaded) {
	if d.ConfigErr = r.Err; r.Err != nil {
		d.raise(core.FaultConfig, r.Err)
		return
	}
	d.Config, d.Plan = r.Config, r.Plan
	d.inbox.put(forget(core.FaultConfig, core.FaultInbandTables))
	d.raise(core.FaultInbandTables, r.Plan.TablesErr)
	d.store.SaveConfig(r.Config.Text)
	d.warnOfLeftOut(d.keeper.Reload(r.Config))
	d.adopt()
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
	if d.config.Load().Rules.Profile.EraseAfter > 0 {
		d.store.EraseDamaged() // their age cannot be read
	}
}
