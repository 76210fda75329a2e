package config

import (
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/dialect"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/pkg/inband"
)

// A Plan is how a configuration will get an MSD through, and what it lacks.
type Plan struct {
	Way    core.Way
	Tables *inband.Tables
	// TablesErr says why the configured tables were refused. The provisional
	// ones then serve.
	TablesErr error
	// Warnings are whole sentences about a unit that works, but not in full.
	Warnings []string
}

// Plan reads the tables file, if there is one, and chooses the MSD's way.
func (c Config) Plan() Plan {
	p := Plan{Tables: inband.ProvisionalTables()}
	if c.TablesFile != "" {
		if tables, err := readTables(c.TablesFile); err != nil {
			p.TablesErr = fmt.Errorf("inband.tables: %w", err)
		} else {
			p.Tables = tables
		}
	}
	return c.Replan(p)
}

// Replan chooses anew with the tables of an earlier plan, and so does no I/O.
func (c Config) Replan(earlier Plan) Plan {
	p := Plan{Tables: earlier.Tables, TablesErr: earlier.TablesErr}
	instead := "the MSD goes by SMS"
	if !c.Rules.Profile.SMS {
		instead = "this profile has no SMS, so NO MSD WILL REACH THE PSAP"
	}
	provisional := p.Tables.Status() == inband.Provisional
	switch {
	case c.Modem.Sender == dialect.Module:
		p.Way = core.ModuleModem
	case provisional && c.FarEnd != Lab:
		p.warn(true, "The in-band modem has only provisional tables, which a real PSAP cannot read, so the transfer is skipped: "+
			instead+`. Set inband.tables, or modem.msd = "module".`)
	case c.Line.Device.IsZero():
		p.warn(true, "audio.line is not set, so the in-band transfer is skipped: "+instead+".")
	default:
		p.Way = core.OwnModem
		p.warn(provisional, `inband.far_end is "lab": a real PSAP cannot read the provisional tables, and the cabin would be muted in vain.`)
		p.warn(p.Tables.Status() == inband.Imported, "The in-band tables are imported, but not verified against a recording.")
	}
	c.warnOfGaps(&p)
	return p
}

// Settings returns all that core reads.
func (c Config) Settings(p Plan) core.Settings {
	s := c.Rules
	s.Way, s.Fitted = p.Way, core.Fitted{Cabin: !c.Cabin.Device.IsZero(), StatusLamp: c.Wired(pins.StatusLamp), Server: c.platform.Server != ""}
	return s
}

func readTables(path string) (*inband.Tables, error) {
	text, err := textfile.Read(path, nil, inband.MaxTablesFileSize)
	if err != nil {
		return nil, err
	}
	tables, err := inband.ParseTables(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return tables, nil
}

func (p *Plan) warn(applies bool, sentence string) {
	if applies {
		p.Warnings = append(p.Warnings, sentence)
	}
}

func (c Config) warnOfGaps(p *Plan) {
	rules := c.Rules
	if !rules.Configured {
		p.warn(true, "unit.configured is false: the unit is passive and never dials.")
		return
	}
	p.warn(rules.Timers.TransferLimit > rules.Profile.Timers.TransferLimit,
		"inband.time_limit is over the standard's: a failing transfer keeps the cabin muted that long.")
	p.warn(rules.SOSHold > 10*time.Second, "trigger.sos_hold is over 10 s: someone in need may let go too soon.")
	p.warn(rules.MuteDelay > 5*time.Second, "call.radio_mute_delay is over 5 s: the occupants hear nothing for that long.")
	sensor := rules.CrashSensor && c.Sensor.Name != ""
	p.warn(c.needsAutomaticCalls() && !c.hasCrashSource(),
		"No crash can start a call: set sensor.name, or wire the crash pin and set trigger.crash_signal.")
	if warning, _ := motion.RangeWarning(c.Motion.Range, c.Motion.Threshold); sensor && c.Motion.Range > 0 {
		p.warn(warning != "", "sensor.range: "+warning+".")
	}
	p.warn(!c.Wired(pins.SOS), "The SOS pin is not wired: only D-Bus can start a manual call.")
	p.warn(c.GNSSPort.Address.IsZero(), "gnss.port is not set: the MSD will have no position.")
	c.warnOfGNSS(p)
	p.warn(c.Line.Device.IsZero() || c.Cabin.Device.IsZero(),
		"audio.line or audio.cabin is not set: there is no voice, unless the board wires the module to the cabin.")
	p.warn(c.ModemSecondPort.IsZero() && !c.Wired(pins.ModemReset),
		"Neither modem.second_port nor the modem_reset pin is set: a module that hangs on a command cannot be made to dial.")
	p.warn(!c.Modem.SetsCategory(), "This dialect dials with no eCall category: the call may reach an operator who has no in-band modem.")
	p.warn(rules.Profile.SMS && len(rules.Operator.Senders) == 0 && rules.Operator.AuthCode == "",
		"Neither operator.senders nor operator.auth_code is set: after a call, anyone who knows the unit's number can command it by SMS.")
}
