package core

import (
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

const (
	// configurationWait is how long a Passive unit stays registered (GOST R 54620 7.3.5).
	configurationWait = 10 * time.Minute
	// setupLinger lets a unit that the operator has just configured authorise
	// under its new number, and take the rest of the commands.
	setupLinger = 2 * time.Minute
)

// setup is the wait for the first configuration.
type setup struct {
	until    time.Time
	beganUTC time.Time
	// heard is true once the operator has sent a parameter or a file.
	heard bool
}

// beginSetup follows GOST R 54620 7.3.4.
func (m *Machine) beginSetup() {
	if m.ignitionOn() && m.power.external() {
		m.forgetCommands()
		m.setup = setup{until: m.after(configurationWait), beganUTC: m.utc()}
	}
}

// inSetup follows GOST R 54620 7.3.5.
func (m *Machine) inSetup() bool {
	if !m.ignitionOn() || !m.power.external() || m.reached(m.setup.until) {
		m.setup = setup{}
	}
	return !m.setup.until.IsZero()
}

// configured takes the step from Passive to ERA.
func (m *Machine) configured() {
	m.report(StepMode, "the unit is configured")
	if m.inSetup() && m.setup.heard {
		m.setup.until = m.after(setupLinger)
	} else {
		m.setup = setup{}
	}
}

// Configure asks the keeper of the configuration to take the operator's file,
// whole or not at all. The keeper answers with [ConfigurationDone], after a
// [SettingsChanged] if it took it.
type Configure struct {
	File []byte
	// A file came over the link, with an offer, or by SMS.
	offer OfferID
	sms   *command
}

func (Configure) action() {}

// ConfigurationDone answers a [Configure].
type ConfigurationDone struct {
	isEvent
	Configure Configure
	Result    egts.Result
}

// configurationOffered must not be a way round the authorisation code, for which a
// file has no room.
func (m *Machine) configurationOffered(e ConfigurationOffered) {
	if !m.mayChangeParameters() || m.deafToCommands() != "" || m.settings.Operator.AuthCode != "" && !m.link.codeShown {
		m.configurationDone(Configure{offer: e.ID}, egts.ResultProcessingDenied)
		return
	}
	m.link.settleUntil = m.after(confirmWait)
	m.askKeeper(Configure{File: e.File, offer: e.ID})
}

// takeSetupFile takes a first configuration that came by SMS, and reports
// whether the record held one. A file has no room for the authorisation code, so
// a unit that has a code takes none.
func (m *Machine) takeSetupFile(from string, record *egts.Record) bool {
	if m.settings.Configured || !m.mayChangeParameters() || m.settings.Operator.AuthCode != "" || !m.isForUnit(record) {
		return false
	}
	for _, subrecord := range record.Subrecords {
		file, isObject := subrecord.(*egts.FullData)
		if !isObject || file.Header.Type != egts.ObjectConfiguration {
			continue
		}
		c := Configure{File: file.Data, sms: &command{from: from, record: record}}
		if egts.Checksum(file.Data) != file.Header.Checksum {
			m.configurationDone(c, egts.ResultDataChecksum)
		} else {
			m.askKeeper(c)
		}
		return true
	}
	return false
}

// configurationDone confirms a good file that came by SMS over the link that it
// has set up (GOST R 54619), and by SMS where there is none.
func (m *Machine) configurationDone(c Configure, result egts.Result) {
	m.report(StepCommand, "configuration file: "+result.String())
	if c.sms == nil {
		m.do(AnswerOffer{ID: c.offer, Result: result})
		return
	}
	way := *c.sms
	way.overLink = !result.Failed() && m.settings.Fitted.Server
	m.answer(way, &egts.RecordResponse{Number: way.record.Number, Status: result})
}
