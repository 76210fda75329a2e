package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
)

type sosCommand struct {
	Yes bool `help:"Do not ask first."`
}

func (c sosCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	if !c.Yes {
		if err := confirm(ctx, streams); err != nil {
			return err
		}
	}
	return request(ctx, flags, streams, (*bus.Client).SOS, "sos", "Emergency call requested.")
}

// confirm has a person at a terminal agree to the call.
func confirm(ctx context.Context, streams *cli.Streams) error {
	if in, ok := streams.In.(*os.File); !ok || !term.IsTerminal(int(in.Fd())) {
		return cli.UsageError("sos places a real emergency call, and there is no terminal to ask on; add --yes to place it")
	}
	fmt.Fprint(streams.Err, "This places a REAL call to the emergency services. Call now? [y/N] ")
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(streams.In).ReadString('\n')
		answers <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answers:
		if answer == "y" || answer == "yes" {
			return nil
		}
	case <-ctx.Done():
		fmt.Fprintln(streams.Err)
	}
	return errors.New("not confirmed; no call was placed")
}

type cancelCommand struct{}

func (cancelCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	return request(ctx, flags, streams, (*bus.Client).Cancel, "cancel",
		"Cancellation requested. It ends only a manual call that is not yet connected.")
}

func request(ctx context.Context, flags *commands, streams *cli.Streams, method func(*bus.Client) error, name, done string) error {
	type receipt struct {
		Requested string `json:"requested"`
	}
	got, err := ask(ctx, flags.Bus, func(c *bus.Client) (receipt, error) { return receipt{name}, method(c) })
	if err != nil {
		return err
	}
	if flags.JSON {
		return streams.JSON(got)
	}
	_, err = fmt.Fprintln(streams.Out, done, `Follow it with "eravctl watch".`)
	return err
}
