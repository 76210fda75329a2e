package core

import (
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
	// call is the commanded call that is waiting, and callBy zero if none is.
	call   trigger
	callBy time.Time
}

// A command is one order of the operator's, with the way back to its sender.
type command struct {
	from   string
	record *egts.Record
	data   *egts.CommandData
}

// ParameterCommand asks the keeper of the configuration to read a parameter or,
// with [egts.ActionSet], to change it. The keeper answers with [ParameterDone],
// after a [SettingsChanged] if it changed one.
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
	switch {
	case data.Module != 0:
	case data.Runs() && data.Code == egts.CodeECallRequest:
		outcome = m.commandCall(data)
	case data.Runs() && data.Code == egts.CodeMSDRequest:
		outcome = m.commandMSD(data)
	case data.Runs() && data.Code == egts.CodeDeregistration:
		outcome = m.commandDeregistration()
	case data.Action == egts.ActionRead,
		data.Action == egts.ActionSet && m.settings.Operator.MaySet && !m.inEmergency(): // GOST R 54620 9.2.3
		m.do(ParameterCommand{c})
		return
	}
	m.confirm(c, data.Confirm(outcome))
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
	m.tests.windowUntil = time.Time{}
	return egts.OutcomeOK
}

func (m *Machine) parameterDone(e ParameterDone) { m.confirm(e.Command.command, e.Answer) }

func (m *Machine) confirm(c command, answer *egts.CommandData) {
	m.report(StepCommand, c.data.Action.String()+" "+c.data.Code.String()+": "+answer.Outcome.String())
	m.answer(c, answer)
}

// answer goes to the sender, with no confirmation of the packet or the record:
// SMS has none (GOST R 54619).
func (m *Machine) answer(c command, answer *egts.CommandData) {
	if len(m.sms.replies) < maxReplies {
		m.sms.replies = append(m.sms.replies, reply{to: c.from, data: m.packet(c.record.Reply(0, answer))})
	}
}

func (m *Machine) msdPacket(wire []byte) []byte {
	var subrecord egts.Subrecord = egts.NewRawMSD(wire)
	if message, err := msd.Decode(wire); err == nil && m.settings.SMSFormat == FixedMSD {
		subrecord = egts.NewMSDData(message)
	}
	record := egts.FromUnit(egts.ServiceECall, 0, subrecord)
	if id := m.settings.Operator.UnitID; id != 0 {
		record.ObjectID = egts.Some(id)
	}
	return m.packet(record)
}

// packet numbers a record and wraps it. It cannot fail on what core builds.
func (m *Machine) packet(record egts.Record) []byte {
	m.sms.packets++
	record.Number = m.sms.packets
	wire, _ := egts.NewPacket(m.sms.packets, record).MarshalBinary()
	return wire
}
