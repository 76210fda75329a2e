// Command eravctl shows and commands a running eravd over D-Bus.
package main

import (
	"context"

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
	Doctor     doctorCommand     `cmd:"" help:"Walk through each configured device, and say what is wrong and how to mend it."`
	Parameters parametersCommand `cmd:"" help:"List the configuration in force."`
}

// ask puts one question to the daemon.
func ask[T any](ctx context.Context, address bus.Address, question func(*bus.Client) (T, error)) (answer T, err error) {
	client, err := bus.Dial(ctx, address)
	if err != nil {
		return answer, err
	}
	defer client.Close()
	return question(client)
}

func program() cli.Program {
	return cli.Program{Name: "eravctl", Description: "Show and command a running eravd.", Grammar: &commands{}}
}

func main() { program().Main() }
