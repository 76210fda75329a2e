package daemon

import (
	"reflect"
	"slices"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/version"
	"github.com/eravd/eravd/pkg/inband"
)

// discreet returns the log for all that may tell of a call. Where the profile
// erases calls, the journal must not keep them either.
func discreet(log *zap.Logger, profile core.Profile) *zap.Logger {
	if profile.EraseAfter == 0 || log.Level() == zap.DebugLevel {
		return log
	}
	return log.WithOptions(zap.IncreaseLevel(zap.ErrorLevel))
}

func facts(c config.Config, plan config.Plan) bus.Facts {
	way := bus.WayNone
	switch {
	case plan.Way == core.OwnModem:
		way = bus.WayInband
	case plan.Way == core.ModuleModem:
		way = bus.WayModule
	case c.Rules.Profile.SMS:
		way = bus.WaySMS
	}
	return bus.Facts{
		Version: version.Number, Profile: c.Rules.Profile.Name, Kernels: inband.Kernels(),
		InbandTables: bus.InbandTables(plan.Tables.Status()), MSDWay: way, Warnings: plan.Warnings,
	}
}

func (d *daemon) announce(f bus.Facts) {
	d.Log.Info("started", zap.String("version", f.Version), zap.String("profile", f.Profile), zap.String("kernels", f.Kernels),
		zap.String("inband_tables", string(f.InbandTables)), zap.String("msd_way", string(f.MSDWay)))
	for _, warning := range f.Warnings {
		d.Log.Warn("configuration", zap.String("detail", warning))
	}
}

// trace logs an event at debug level, but for the frequent, the bulky and those
// that may hold a secret.
func (d *daemon) trace(event core.Event) {
	switch event.(type) {
	case core.Tick, core.Fix, core.Started, core.SettingsChanged, core.SMSReceived, core.FaultChanged,
		core.LinkCommand, core.ParameterDone, core.ConfigurationOffered, core.ConfigurationDone, core.ModemIdentified:
	default:
		if line := d.Log.Check(zap.DebugLevel, "event"); line != nil {
			line.Write(zap.String("event", reflect.TypeOf(event).Name()), zap.Reflect("fields", event))
		}
	}
}

func (d *daemon) report(r core.Report) {
	fields := []zap.Field{zap.String("step", string(r.Step))}
	if r.Detail != "" {
		fields = append(fields, zap.String("detail", r.Detail))
	}
	d.callLog.Info("call", fields...)
}

func (d *daemon) show(status core.Status) {
	if status.Equal(d.shown) {
		return
	}
	for _, f := range status.Faults {
		if !raised(d.shown, f.Fault) {
			d.Log.Error("fault", zap.String("fault", string(f.Fault)), zap.String("detail", f.Detail))
		}
	}
	for _, f := range d.shown.Faults {
		if !raised(status, f.Fault) {
			d.Log.Info("fault cleared", zap.String("fault", string(f.Fault)))
		}
	}
	d.shown = status
	if d.bus != nil {
		d.bus.SetStatus(status)
	}
	if d.Shown != nil {
		d.Shown(status)
	}
}

func raised(s core.Status, fault core.Fault) bool {
	return slices.ContainsFunc(s.Faults, func(f core.ActiveFault) bool { return f.Fault == fault })
}
