package main

import (
	"fmt"

	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/pkg/inband"
)

type inbandCommands struct {
	Inband inbandCommand `cmd:"" help:"The eCall in-band modem."`
}

// inbandCommand is passed to the Run method of each command below it that
// takes an *inbandCommand.
type inbandCommand struct {
	TablesFile string `name:"tables" placeholder:"F" help:"Use this tables file, not the built-in provisional tables."`

	IVS         inbandIVSCommand         `cmd:"" name:"ivs" help:"Be the vehicle's modem: S16LE at 8 kHz from stdin to stdout, events on stderr."`
	PSAP        inbandPSAPCommand        `cmd:"" name:"psap" help:"Be the PSAP's modem: S16LE at 8 kHz from stdin to stdout, events on stderr."`
	Campaign    inbandCampaignCommand    `cmd:"" help:"Play many calls over voice channels, and print the transfer times."`
	FalseAlarms inbandFalseAlarmsCommand `cmd:"" help:"Play speech, tones and noise to the modems, and count what they take for signal."`
	inbandFileCommands
}

// tables returns those that --tables names, or the built-in ones.
func (c *inbandCommand) tables() (*inband.Tables, error) {
	if c.TablesFile == "" {
		return inband.ProvisionalTables(), nil
	}
	text, err := textfile.Read(c.TablesFile, nil, inband.MaxTablesFileSize)
	if err != nil {
		return nil, err
	}
	tables, err := inband.ParseTables(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.TablesFile, err)
	}
	return tables, nil
}
