package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/textfile"
)

type parametersCommands struct {
	List  listParametersCommand `cmd:"" default:"withargs" help:"List the parameters, each with its value and where that came from."`
	Set   setParameterCommand   `cmd:"" help:"Store a value above that of the file, and apply it."`
	Unset unsetParameterCommand `cmd:"" help:"Take back the value that was set here or, if there is none, the operator's."`
}

type listParametersCommand struct {
	Text    string `arg:"" optional:"" help:"List only the keys that contain this."`
	Changed bool   `help:"Leave out the defaults."`
}

func (c listParametersCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	parameters, err := ask(ctx, flags.Bus, (*bus.Client).Parameters)
	if err != nil {
		return err
	}
	parameters = slices.DeleteFunc(parameters, func(p bus.Parameter) bool { return !strings.Contains(asName(p.Key), asName(c.Text)) })
	if len(parameters) == 0 && c.Text != "" {
		return fmt.Errorf("no parameter in force has %q in its key", c.Text)
	}
	if c.Changed {
		parameters = slices.DeleteFunc(parameters, func(p bus.Parameter) bool { return p.Source == "default" })
	}
	return presentParameters(flags, streams, parameters)
}

func presentParameters(flags *commands, streams *cli.Streams, parameters []bus.Parameter) error {
	table := [][]string{{"KEY", "VALUE", "SOURCE", "DESCRIPTION"}}
	for _, p := range parameters {
		table = append(table, []string{p.Key, p.Value, p.Source, p.Description})
	}
	return present(flags, streams, parameters, table)
}

type setParameterCommand struct {
	Key   string `arg:"" help:"As the list has it, or the standard's name, or the EGTS code."`
	Value string `arg:"" help:"As in the file; a string needs no quotes. - reads it from stdin, as befits a secret. Put -- before a negative number."`
}

const maxValueFile = 16 << 10

func (c setParameterCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	value := string(textfile.Decode([]byte(c.Value)))
	if c.Value == textfile.Stdin {
		text, err := textfile.Read(textfile.Stdin, streams.In, maxValueFile)
		if err != nil {
			return err
		}
		value = strings.TrimRight(string(text), "\n")
	}
	return changeParameter(ctx, flags, streams, c.Key, func(client *bus.Client, key string) error { return client.SetParameter(key, value) })
}

type unsetParameterCommand struct {
	Key string `arg:"" help:"As the list has it, or the standard's name, or the EGTS code."`
}

func (c unsetParameterCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	return changeParameter(ctx, flags, streams, c.Key, (*bus.Client).UnsetParameter)
}

// changeParameter shows the parameter as the change leaves it. Only the daemon
// knows a key's other names, so it shows whatever has changed too.
func changeParameter(ctx context.Context, flags *commands, streams *cli.Streams, key string, change func(*bus.Client, string) error) error {
	parameters, err := ask(ctx, flags.Bus, func(client *bus.Client) ([]bus.Parameter, error) {
		before, err := client.Parameters()
		if err != nil {
			return nil, err
		}
		if err := change(client, key); err != nil {
			return nil, err
		}
		after, err := client.Parameters()
		return slices.DeleteFunc(after, func(p bus.Parameter) bool { return asName(p.Key) != asName(key) && slices.Contains(before, p) }), err
	})
	if err != nil {
		return err
	}
	return presentParameters(flags, streams, parameters)
}
