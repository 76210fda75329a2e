package main

import (
	"context"
	"fmt"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
)

type volumeCommand struct {
	Level string `arg:"" optional:"" help:"From 0 to 10. It holds until a call begins or ends."`
}

func (c volumeCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	change := noChange
	if c.Level != "" {
		level, err := parseNumber("volume", c.Level, 0, uint8(core.MaxLevel))
		if err != nil {
			return err
		}
		change = func(client *bus.Client) error { return client.SetVolume(core.Level(level)) }
	}
	p, err := propertiesAfter(ctx, flags, change)
	if err != nil {
		return err
	}
	return present(flags, streams, map[string]core.Level{"volume": p.Volume}, [][]string{{"volume", volumeText(p.Volume)}})
}

func volumeText(level core.Level) string { return fmt.Sprintf("%d of %d", level, core.MaxLevel) }

type passengersCommand struct {
	Count string `arg:"" optional:"" help:"From 0 to 254, or unknown."`
}

func (c passengersCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	change := noChange
	if asName(c.Count) == unknown {
		change = (*bus.Client).ForgetPassengers
	} else if c.Count != "" {
		count, err := parseNumber[uint8]("count", c.Count, 0, bus.MaxPassengers)
		if err != nil {
			return err
		}
		change = func(client *bus.Client) error { return client.SetPassengers(count) }
	}
	p, err := propertiesAfter(ctx, flags, change)
	if err != nil {
		return err
	}
	return present(flags, streams, map[string]int32{"passengers": p.Passengers}, [][]string{{"passengers", passengersText(p.Passengers)}})
}

const unknown = "unknown"

func passengersText(count int32) string {
	if count == bus.UnknownPassengers {
		return unknown
	}
	return fmt.Sprint(count)
}
