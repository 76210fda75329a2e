// Command eravlab is the desk: a virtual vehicle, network and PSAP for eravd,
// and offline decoders. It never goes on a vehicle.
package main

import (
	"github.com/alecthomas/kong"

	"github.com/eravd/eravd/internal/cli"
)

type commands struct {
	Version kong.VersionFlag `help:"Print the version."`

	demoCommands
	conformCommands
	consoleCommands
	codecCommands
	inbandCommands
	sensorCommands
	busCommands
	handsfreeCommands
	platformCommands
	soakCommands
}

func program() cli.Program {
	return cli.Program{
		Name:        "eravlab",
		Description: "A virtual vehicle, network and PSAP for eravd, and offline decoders.",
		Grammar:     &commands{},
	}
}

func main() { program().Main() }
