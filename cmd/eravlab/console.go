package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/console"
	"github.com/eravd/eravd/internal/lab/world"
)

type consoleCommands struct {
	Console consoleCommand `cmd:"" help:"Play the vehicle and the operator from a web page."`
}

type consoleCommand struct {
	Listen string         `default:"127.0.0.1:8112" placeholder:"ADDRESS" help:"A loopback address and port (${default}); port 0 takes a free one."`
	Codec  channel.Codec  `default:"alaw" placeholder:"C" help:"The voice channel: none, alaw (the default), gsm, or amr4.75 to amr12.2."`
	Set    world.Settings `mapsep:"none" placeholder:"KEY=TOML" help:"Change a key of the unit's configuration, as in --set 'unit.profile=\"pan-european\"'."`
}

func (c *consoleCommand) Run(ctx context.Context, streams *cli.Streams) error {
	listener, err := console.Listen(ctx, c.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	defer listener.Close()
	desk, err := console.New(console.Options{Codec: c.Codec, Settings: c.Set})
	if err != nil {
		return err
	}
	fmt.Fprintf(streams.Out, "Open http://%s/\nThe unit also answers to: eravctl --bus %s status\n", listener.Addr(), desk.Bus())
	return errors.Join(desk.Serve(ctx, listener), desk.Close())
}
