package core

import (
	"slices"
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// confirmWait is how long a commanded call waits for its confirmation to leave,
// which GOST 33467 6.19 expects first.
const confirmWait = 10 * time.Second

// commands is the state of the operator's commands.
type commands struct {
	rejected, refusals int
	// asked counts what the keeper of the configuration has yet to answer.
	asked int
	// call is the commanded call that is waiting, and callBy zero if none is.
	call   trigger
	callBy time.Time
}

// A command is one order of the operator's, with the way back to its sender.
type command struct {
	overLink bool
	from     string // of an SMS
	record   *egts.Record
	data     *egts.CommandData
}

// ParameterCommand asks the keeper of the configuration to read or change a
// parameter or, where it names a module, to pass it to that peripheral. The keeper
// answers with [ParameterDone], after a [SettingsChanged] if it changed one.
type ParameterCommand struct {
	command command
}

func (ParameterCommand) action() {}

// Data returns the command.
func (p ParameterCommand) Data() *egts.CommandData { return p.command.data }

// ParameterDone answers a [ParameterCommand].
type ParameterDone struct {
	isEvent
	Command ParameterCommand
	Answer  *egts.CommandData
}

func (m *Machine) obey(c command) {
	data, outcome := c.data, egts.OutcomeIllegal
	runs := func(codes ...egts.Code) bool { return data.Runs() && slices.Contains(codes, data.Code) }
	changes := runs(egts.CodeConfigReset, egts.CodeSetAuthCode) || data.Action > egts.ActionRead
	switch {
	case data.Module != 0:
		if runs(egts.CodeRawData) && m.settings.Configured && m.mayChangeParameters() {
			m.askKeeper(ParameterCommand{c})
			return
		}
	case changes && !m.mayChangeParameters():
	case changes, data.Action == egts.ActionRead && !data.Runs():
		m.askKeeper(ParameterCommand{c})
		return
	case !m.settings.Configured: // GOST R 54620 7.3.7
	case runs(egts.CodeECallRequest) && !c.overLink:
		outcome = m.commandCall(data)
	case runs(egts.CodeMSDRequest) && !c.overLink:
		outcome = m.commandMSD(data)
	case runs(egts.CodeAccelRequest):
		outcome = m.commandUpload(profilePart)
	case runs(egts.CodeTrackRequest):
		outcome = m.commandUpload(trackPart)
	case runs(egts.CodeDeregistration):
		outcome = m.commandDeregistration()
	case runs(egts.CodeTestMode):
		outcome = m.commandTestMode(data)
	case runs(egts.CodeRestart):
		outcome = m.commandRestart()
	case runs(egts.CodeStartTest):
		m.confirm(c, m.commandChecks(data))
		return
	}
	m.confirm(c, data.Confirm(outcome))
}

// mayChangeParameters follows GOST R 54620 9.2.3.
func (m *Machine) mayChangeParameters() bool { return m.settings.Operator.MaySet && !m.inCall() }

func (m *Machine) askKeeper(request Action) {
	m.commands.asked++
	m.setup.heard = true
	m.do(request)
}

// commandCall follows GOST R 54620 7.5.3.34: only after the unit's own call.
func (m *Machine) commandCall(data *egts.CommandData) egts.Outcome {
	automatic, ok := data.ECallRequest()
	switch {
	case !ok:
		return egts.OutcomeError
	case m.inEmergency() || !m.afterEmergency():
		return egts.OutcomeIllegal
	}
	m.commands.call, m.commands.callBy = trigger{automatic: automatic, commanded: true}, m.after(confirmWait)
	return egts.OutcomeOK
}

func (m *Machine) watchCommandedCall() {
	c := &m.commands
	if !c.callBy.IsZero() && (m.reached(c.callBy) || !m.smsWaiting()) {
		c.callBy = time.Time{}
		if m.outOfService() == "" {
			m.begin(c.call)
		}
	}
}

// commandMSD follows GOST R 54620 7.5.3.36: the position is that of this moment,
// and the SMS waits for the end of the call. Whichever number was asked for,
// the clause wants the current MSD.
func (m *Machine) commandMSD(data *egts.CommandData) egts.Outcome {
	if !m.afterEmergency() {
		return egts.OutcomeIllegal
	}
	m.power.gnssUntil = m.after(fixWait)
	// Its confirmation needs a place in the queue as well.
	if _, _, ok := data.MSDRequest(); !ok || len(m.sms.replies) >= maxReplies-1 {
		return egts.OutcomeError
	}
	m.session.MessageID = nextMessageID(max(m.session.MessageID, 1))
	packet := m.msdPacket(m.currentMSD(m.session.MessageID))
	m.sms.replies = append(m.sms.replies, reply{to: m.settings.SMSNumber, data: packet, afterCall: true})
	return egts.OutcomeOK
}

// commandDeregistration follows GOST R 54620 9.3.5.
func (m *Machine) commandDeregistration() egts.Outcome {
	if m.inEmergency() {
		return egts.OutcomeIllegal
	}
	m.closeWindow()
	m.tests.windowUntil, m.setup = time.Time{}, setup{}
	return egts.OutcomeOK
}

func (m *Machine) commandRestart() egts.Outcome {
	if m.inEmergency() {
		return egts.OutcomeIllegal
	}
	m.restarts.commanded = !m.installRequested()
	return egts.OutcomeOK
}

func (m *Machine) confirm(c command, answer *egts.CommandData) {
	m.report(StepCommand, c.data.Action.String()+" "+c.data.Code.String()+": "+answer.Outcome.String())
	m.answer(c, answer)
}

// answer goes back the way that the command came. By SMS there is no confirmation
// of the packet or the record (GOST R 54619).
func (m *Machine) answer(c command, answer egts.Subrecord) {
	switch record := c.record.Reply(0, answer); {
	case c.overLink:
		m.answerOverLink(record)
	case len(m.sms.replies) < maxReplies:
		m.sms.replies = append(m.sms.replies, reply{to: c.from, data: m.packet(record)})
	}
}

func (m *Machine) msdPacket(wire []byte) []byte {
	var subrecord egts.Subrecord = egts.NewRawMSD(wire)
	if message, err := msd.Decode(wire); err == nil && m.settings.SMSFormat == FixedMSD {
		subrecord = egts.NewMSDData(message)
	}
	return m.packet(m.fromUnit(egts.ServiceECall, subrecord))
}

// packet numbers a record and wraps it. It cannot fail on what core builds.
func (m *Machine) packet(record egts.Record) []byte {
	m.sms.packets++
	record.Number = m.sms.packets
	wire, _ := egts.NewPacket(m.sms.packets, record).MarshalBinary()
	return wire
}
