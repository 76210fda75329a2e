package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
)

type transportsCommand struct {
	State string         `arg:"" optional:"" enum:"show,on,off" default:"show" help:"show, on or off."`
	Names transportNames `arg:"" optional:"" help:"inband, sms or packet. With none, on switches on all."`
}

type transportNames []string

// Choices makes it a [cli.Chooser].
func (transportNames) Choices() []string { return transportWords(bus.AllTransports) }

func transportWords(transports []bus.Transport) (words []string) {
	for _, t := range transports {
		words = append(words, string(t))
	}
	return words
}

func (c transportsCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	named, err := c.named()
	if err != nil {
		return err
	}
	change := noChange
	if c.State != "show" {
		change = func(client *bus.Client) error { return switchTransports(client, named, c.State == "on") }
	}
	p, err := propertiesAfter(ctx, flags, change)
	if err != nil {
		return err
	}
	on, table := map[bus.Transport]bool{}, [][]string(nil)
	for _, t := range bus.AllTransports {
		on[t] = !slices.Contains(p.TransportsOff, t)
		table = append(table, []string{string(t), map[bool]string{true: "on", false: "off"}[on[t]]})
	}
	if c.State == "off" {
		fmt.Fprintf(streams.Err, "An emergency call does without it too, for %.0f minutes or until a restart.\n", core.TransportsOffLimit.Minutes())
	}
	return present(flags, streams, on, table)
}

func (c transportsCommand) named() (named []bus.Transport, err error) {
	const want = "inband, sms or packet"
	for _, name := range asNames(c.Names) {
		t := bus.Transport(strings.ReplaceAll(name, "-", ""))
		if !slices.Contains(bus.AllTransports, t) {
			return nil, cli.UsageError(fmt.Sprintf("no transport %q; want %s", name, want))
		}
		named = append(named, t)
	}
	switch {
	case named != nil:
		return named, nil
	case c.State == "off":
		return nil, cli.UsageError("name what to switch off: " + want)
	}
	return bus.AllTransports, nil
}

// switchTransports leaves the others as they are.
func switchTransports(client *bus.Client, named []bus.Transport, on bool) error {
	p, err := client.Properties()
	if err != nil {
		return err
	}
	off := slices.DeleteFunc(p.TransportsOff, func(t bus.Transport) bool { return slices.Contains(named, t) })
	if !on {
		off = append(off, named...)
	}
	return client.SetTransportsOff(off...)
}
