package conform

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/pkg/egts"
)

const (
	// unitID is the 00000001 by which the standard's commands address the unit.
	unitID = 1
	// confirmationTime and commandTime are those of GOST 33467, tables 4 to 7.
	confirmationTime = 5 * time.Minute
	commandTime      = 30 * time.Second

	windowAction = "Press SOS and end the call from the emulator, which leaves the unit registered."
	// newNumber is reserved for fiction.
	newNumber = "+12025550177"
)

// callAndHangUp returns the call's MSD.
func (b *bench) callAndHangUp() psap.MSD {
	b.ready()
	b.pressSOS()
	m := b.requireTransfer(b.requireEmergencyCall(callTime))
	b.within(transferTime, func() bool { return b.status().Phase == core.PhaseVoice })
	b.hangUp()
	b.requireRegistered()
	return m
}

// An order is a command that was sent.
type order struct {
	id uint32
	at time.Time
}

func (b *bench) sendCommand(c psap.Command) order {
	packet, id, err := b.PSAP.Encode(psap.Unit{ID: unitID}, c)
	b.must("The command is encoded", err)
	sent := order{id, time.Now()}
	b.did("sends the command %v by SMS", c.Code)
	b.must("The command is sent", b.Module.DeliverSMS(psap.Number, packet))
	delivered := b.within(commandTime, func() bool { return b.Module.HeldSMS() == 0 })
	b.require("The command is delivered to the unit's module", delivered, "%v for unit %08d, %s", c.Code, unitID,
		either(delivered, "delivered", "held by the service centre"))
	return sent
}

func (b *bench) requireConfirmation(of order) {
	const criterion = "The unit confirms the command"
	answers := func(c psap.Confirmation) bool { return c.ID == of.id }
	if !b.within(confirmationTime, func() bool { return slices.ContainsFunc(b.PSAP.Confirmations(), answers) }) {
		b.require(criterion, false, "no answer within %s", Lasting(confirmationTime))
	}
	all := b.PSAP.Confirmations()
	c := all[slices.IndexFunc(all, answers)]
	b.require(criterion, c.Outcome == egts.OutcomeOK, "%v, after %s", c.Outcome, Lasting(c.At.Sub(of.at)))
}

func (b *bench) requireInTime(of order, arrived time.Time, limit time.Duration) {
	took := arrived.Sub(of.at)
	b.require("It arrives within "+Lasting(limit)+" of the command", took <= limit, "%s", Lasting(took))
}

func setSMSNumber(b *bench) { setNumberBySMS(b, "6.17", smsFallbackNumber) }

func setTestNumber(b *bench) { setNumberBySMS(b, "6.18", ecallTestNumber) }

func setNumberBySMS(b *bench, clause string, p parameter) {
	b.step(Added, windowAction)
	b.callAndHangUp()
	b.step(clause+" (1)", "Send the new number by SMS.")
	command, err := platform.Setting(p.name, newNumber)
	b.must("The standard has a code for "+p.name, err)
	sent := b.sendCommand(command)
	b.step(clause+" (2)", "Wait up to 5 min for the confirmation.")
	b.requireConfirmation(sent)
	b.step(clause+" (3)", "Restart the unit.")
	b.restart()
	b.requireMode(core.ModeERA)
	b.step(clause+" (4)", "Read the number with the diagnostic program.")
	b.requireValue(p, newNumber)
}

func callOnCommand(b *bench) {
	b.step("6.19 (1)", "Press SOS, end the call from the emulator, and send the command for a manual call.")
	b.callAndHangUp()
	orderCall(b, "6.19 (2)", "6.19 (3)")
}

func orderCall(b *bench, confirmed, obeyed string) {
	b.incident = incident{at: time.Now(), drive: b.Sky.Drive()}
	sent := b.sendCommand(psap.CallRequest(false))
	b.step(confirmed, "Wait for the confirmation.")
	b.requireConfirmation(sent)
	b.step(obeyed, "Wait up to 30 s for the call and its MSD.")
	m := b.requireTransfer(b.requireEmergencyCall(commandTime))
	b.requireInTime(sent, m.At, commandTime)
	b.requireVehicle(m.Message)
	b.requireActivation(m.Message, false)
}

func msdOnCommand(b *bench) {
	b.step("6.20 (1)", "Press SOS, end the call from the emulator, and ask for the MSD by SMS, with the message number 0.")
	b.callAndHangUp()
	sent := b.sendCommand(psap.MSDRequest(0))
	b.step("6.20 (2)", awaitMSDAction)
	b.requireRequestedMSD(sent)
}

const awaitMSDAction = "Wait up to 30 s for the MSD."

// requireRequestedMSD wants the event's time, which GOST R 54620 7.5.3.36 has an MSD keep.
func (b *bench) requireRequestedMSD(sent order) {
	m := b.requireMSD(psap.SMS, commandTime)
	b.requireInTime(sent, m.At, commandTime)
	b.requireContents(m.Message, b.incident)
}
