package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
)

const followHint = ` Follow it with "eravctl watch".`

// ask puts one question to the daemon.
func ask[T any](ctx context.Context, address bus.Address, question func(*bus.Client) (T, error)) (answer T, err error) {
	client, err := bus.Dial(ctx, address)
	if err != nil {
		return answer, err
	}
	defer client.Close()
	return question(client)
}

// request calls a method that returns nothing, and says that it is done.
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
	_, err = fmt.Fprintln(streams.Out, done)
	return err
}

// propertiesAfter makes a change, and returns the status that results.
func propertiesAfter(ctx context.Context, flags *commands, change func(*bus.Client) error) (bus.Properties, error) {
	return ask(ctx, flags.Bus, func(c *bus.Client) (bus.Properties, error) {
		if err := change(c); err != nil {
			return bus.Properties{}, err
		}
		return c.Properties()
	})
}

func noChange(*bus.Client) error { return nil }

// consent is the flag of a command that cannot be undone.
type consent struct {
	Yes bool `help:"Do not ask first."`
}

// confirm has a person at a terminal agree to what the command does.
func (c consent) confirm(ctx context.Context, streams *cli.Streams, does, spared string) error {
	if c.Yes {
		return nil
	}
	if !isTerminal(streams.In) {
		return cli.UsageError("this " + does + ", and there is no terminal to ask on; add --yes to go ahead")
	}
	fmt.Fprintf(streams.Err, "This %s. Go ahead? [y/N] ", does)
	select {
	case answer := <-nextAnswer(streams.In):
		if isYes(answer) {
			return nil
		}
	case <-ctx.Done():
		fmt.Fprintln(streams.Err)
	}
	return fmt.Errorf("not confirmed; %s", spared)
}

// nextAnswer reads one line, and nothing of what is typed ahead. At the end of
// input the channel is closed.
func nextAnswer(terminal io.Reader) <-chan string {
	answer := make(chan string, 1)
	go func() {
		defer close(answer)
		var line []byte
		for key := make([]byte, 1); key[0] != '\n'; line = append(line, key[0]) {
			if _, err := io.ReadFull(terminal, key); err != nil {
				return
			}
		}
		answer <- strings.ToLower(strings.TrimSpace(string(line)))
	}()
	return answer
}

func isYes(answer string) bool { return answer == "y" || answer == "yes" }
func isNo(answer string) bool  { return answer == "n" || answer == "no" }

func isTerminal[Stream any](stream Stream) bool {
	file, ok := any(stream).(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
