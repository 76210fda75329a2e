// Command eravctl shows and commands a running eravd over D-Bus.
package main

import (
	"github.com/alecthomas/kong"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
)

type commands struct {
	Version kong.VersionFlag `help:"Print the version."`
	Bus     bus.Address      `default:"system" placeholder:"ADDRESS" help:"The bus: system (the default; DBUS_SYSTEM_BUS_ADDRESS moves it), session or unix:path=PATH."`
	JSON    bool             `help:"Print JSON, one value a line."`

	Status     statusCommand     `cmd:"" help:"Show the unit's mode, call, checks and faults."`
	Watch      watchCommand      `cmd:"" help:"Follow the unit until interrupted."`
	SOS        sosCommand        `cmd:"" help:"Place a real emergency call."`
	Cancel     cancelCommand     `cmd:"" help:"Cancel a manual call that is not yet connected."`
	Test       testCommand       `cmd:"" help:"Start or stop Test mode, or answer its question."`
	Garage     garageCommand     `cmd:"" help:"Enter or leave Garage mode, in which the unit places no calls."`
	Volume     volumeCommand     `cmd:"" help:"Show or set the loudspeaker's level."`
	Passengers passengersCommand `cmd:"" help:"Show or set the number of people for the MSD."`

	Doctor     doctorCommand      `cmd:"" group:"Diagnostics:" help:"Walk through each configured device, and say what is wrong and how to mend it."`
	Check      checkCommand       `cmd:"" group:"Diagnostics:" help:"Run tests, once or for many cycles, and report."`
	Crash      crashCommand       `cmd:"" group:"Diagnostics:" help:"Simulate a crash, which places a real emergency call."`
	Versions   versionsCommand    `cmd:"" group:"Diagnostics:" help:"Show the hardware and software of each part."`
	Parameters parametersCommands `cmd:"" group:"Diagnostics:" help:"List or change the configuration in force."`
	Memory     memoryCommands     `cmd:"" group:"Diagnostics:" help:"Read or clear the stored MSDs and crash data."`
	Position   positionCommands   `cmd:"" group:"Diagnostics:" help:"Erase the stored position."`
	Transports transportsCommand  `cmd:"" group:"Diagnostics:" help:"Show the ways out, or switch them off for an hour."`
	Update     updateCommands     `cmd:"" group:"Diagnostics:" help:"Update the unit's software."`
	Restart    restartCommand     `cmd:"" group:"Diagnostics:" help:"Restart eravd as soon as it is at rest."`
	Modbus     modbusCommands     `cmd:"" group:"Diagnostics:" help:"Talk to a peripheral on the RS-485 port."`
}

func program() cli.Program {
	return cli.Program{Name: "eravctl", Description: "Show and command a running eravd.", Grammar: &commands{}}
}

func main() { program().Main() }
