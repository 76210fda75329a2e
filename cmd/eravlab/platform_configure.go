package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/pkg/egts"
)

type platformConfigureCommand struct {
	errandFlags
	File     string   `placeholder:"FILE" xor:"way" help:"Send this file as it is; - is standard input."`
	Commands bool     `xor:"way" help:"Send a command for each setting (GOST 33465), and no file."`
	Settings []string `arg:"" optional:"" name:"setting" help:"PARAMETER=VALUE, as in UNIT_ID=7."`
}

// A configuration is a file, or else commands.
type configuration struct {
	file     []byte
	commands []psap.Command
}

func (c *platformConfigureCommand) configuration(streams *cli.Streams) (config configuration, err error) {
	if (c.File == "") == (len(c.Settings) == 0) {
		return config, cli.UsageError("give either settings, as in UNIT_ID=7, or --file")
	}
	if c.File != "" {
		config.file, err = readConfigurationFile(c.File, streams)
		return config, err
	}
	if config.commands, err = parseOrders(c.Settings); err != nil {
		return config, err
	}
	var file []byte
	for i, command := range config.commands {
		if command.Action != egts.ActionSet {
			return config, cli.UsageError(fmt.Sprintf("setting %d is not PARAMETER=VALUE", i+1))
		}
		p, _ := platform.Lookup(fmt.Sprintf("%#x", uint16(command.Code)))
		value, _ := p.Format(&egts.CommandData{Code: p.Code, Data: command.Data}) // it was just parsed
		if strings.ContainsAny(value, "\r\n#\"") && !c.Commands {
			return config, fmt.Errorf("%s: a line of the file cannot hold a line break, # or \"; use --commands", p.Name)
		}
		file = fmt.Appendf(file, "%s=%s\n", p.Name, value)
	}
	if !c.Commands {
		return configuration{file: file}, nil
	}
	// Its number ends a unit's first configuration, so it goes last.
	const unitID = 0x0404
	if i := slices.IndexFunc(config.commands, func(c psap.Command) bool { return c.Code == unitID }); i >= 0 {
		config.commands = slices.Concat(config.commands[:i], config.commands[i+1:], config.commands[i:i+1])
	}
	return config, nil
}

func readConfigurationFile(path string, streams *cli.Streams) ([]byte, error) {
	const most = 1 << 20
	file, err := textfile.ReadBytes(path, streams.In, most)
	if err == nil && len(file) == 0 {
		err = fmt.Errorf("%s is empty", path)
	}
	return file, err
}

func (c configuration) give(ctx context.Context, unit *platform.Session) error {
	if c.file != nil {
		return unit.Push(ctx, platform.Configuration(c.file))
	}
	for _, command := range c.commands {
		if _, err := unit.Do(ctx, command); err != nil {
			return err
		}
	}
	return nil
}

func (c *platformConfigureCommand) Run(ctx context.Context, streams *cli.Streams) error {
	config, err := c.configuration(streams)
	if err != nil {
		return err
	}
	// A unit with the ID 0 is configured before it is refused (GOST R 54619).
	waiting, met := context.WithTimeout(ctx, c.Wait)
	defer met()
	first, given := make(chan *platform.Session, 1), make(chan error, 1)
	opt := platform.Options{FirstContact: func(ctx context.Context, unit *platform.Session) {
		select {
		case first <- unit:
			met()
			given <- config.give(ctx, unit)
		default:
		}
	}}
	return c.serveQuietly(ctx, streams, opt, func(ctx context.Context, p *platform.Platform) error {
		unit, err := p.Await(waiting)
		switch {
		case len(first) > 0:
			unit, err = awaitNewID(ctx, p, given)
		case err != nil:
			err = c.whyNoUnit(ctx, p)
		default:
			err = config.give(ctx, unit)
		}
		if err == nil {
			_, err = fmt.Fprintf(streams.Out, "unit %d has taken the configuration\n", unit.Unit().Identity.UnitID)
		}
		return err
	})
}

func awaitNewID(ctx context.Context, p *platform.Platform, given <-chan error) (*platform.Session, error) {
	select {
	case err := <-given:
		if err != nil {
			return nil, err
		}
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute) // which allows for a new connection
	defer cancel()
	unit, err := p.Await(ctx)
	if err != nil {
		return nil, errors.New("the unit took the configuration, but was not authorised here afterwards: it has no UNIT_ID, or another server's address")
	}
	return unit, nil
}
