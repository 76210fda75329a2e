package main

import (
	"bufio"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/pkg/egts"
)

type platformSendCommand struct {
	errandFlags
	JSON   bool     `help:"Print each answer as a line of JSON."`
	Orders []string `arg:"" name:"order" help:"What to send, in order; - reads one a line from standard input, as they come."`
}

func orderHelp() string {
	return "An order is PARAMETER to read one, PARAMETER=VALUE to set one (see eravlab platform parameters), " +
		"a command's code with any data, as in 0x0003=04, or one of:\n\n  " + strings.Join(platform.Verbs(), "\n  ")
}

// Help is kong's hook for the longer text.
func (*platformSendCommand) Help() string { return orderHelp() }

func parseOrders(texts []string) (orders []psap.Command, err error) {
	for _, text := range texts {
		order, err := platform.ParseOrder(text)
		if err != nil {
			return nil, err
		}
		orders = append(orders, order)
	}
	return orders, nil
}

func (c *platformSendCommand) Run(ctx context.Context, streams *cli.Streams) error {
	if slices.Equal(c.Orders, []string{textfile.Stdin}) {
		return c.withUnit(ctx, streams, func(ctx context.Context, unit *platform.Session) error {
			return c.converse(ctx, streams, unit)
		})
	}
	orders, err := parseOrders(c.Orders)
	if err != nil {
		return err
	}
	return c.withUnit(ctx, streams, func(ctx context.Context, unit *platform.Session) error {
		var refusals []error
		for _, order := range orders {
			refusal, err := c.send(ctx, streams, unit, order)
			if refusals = append(refusals, refusal, err); err != nil {
				break
			}
		}
		return errors.Join(refusals...)
	})
}

// converse goes on after a mistake or a refusal, for a person may be typing.
func (c *platformSendCommand) converse(ctx context.Context, streams *cli.Streams, unit *platform.Session) error {
	fmt.Fprintf(streams.Err, "eravlab: unit %d is connected\n", unit.Unit().Identity.UnitID)
	lines, failed := bufio.NewScanner(streams.In), 0
	for {
		scanned := make(chan bool, 1)
		go func() { scanned <- lines.Scan() }()
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case more := <-scanned:
			if !more && failed > 0 {
				return errors.Join(lines.Err(), fmt.Errorf("orders that failed: %d", failed))
			} else if !more {
				return lines.Err()
			}
		}
		line := strings.TrimSpace(string(textfile.Decode(lines.Bytes())))
		if line == "" || line[0] == '#' {
			continue
		}
		order, problem := platform.ParseOrder(line)
		if problem == nil {
			var err error
			if problem, err = c.send(ctx, streams, unit, order); err != nil {
				return err
			}
		}
		if problem != nil {
			failed++
			fmt.Fprintln(streams.Err, "eravlab:", cli.Printable(problem.Error()))
		}
	}
}

type answerReport struct {
	Action  string `json:"action"`
	Name    string `json:"name"`
	Code    uint16 `json:"code"`
	Outcome string `json:"outcome"`
	// Value is the parameter that was read, or else any data in hex.
	Value *string `json:"value"`
}

// send prints a command's answer. After err no more can be sent.
func (c *platformSendCommand) send(ctx context.Context, streams *cli.Streams, unit *platform.Session, order psap.Command) (refusal, err error) {
	order.AuthCode = c.AuthCode
	answer, refusal := unit.Do(ctx, order)
	if answer == nil {
		return nil, refusal
	}
	r := answerReport{order.Action.String(), platform.NameOf(order.Code), uint16(order.Code), answer.Outcome.String(), nil}
	text := fmt.Sprintf("%s %s: %s", r.Action, r.Name, r.Outcome)
	switch p, _ := platform.Lookup(fmt.Sprintf("%#x", r.Code)); {
	case refusal != nil:
	case order.Action == egts.ActionRead:
		var value string
		if value, refusal = p.Format(answer); refusal == nil {
			r.Value, text = &value, strings.TrimSpace(fmt.Sprintf("%s = %s %s", r.Name, value, bracketed(p.Unit)))
		}
	case order.Code == egts.CodeSetAuthCode:
		c.AuthCode = string(order.Data)
	case len(answer.Data) > 0:
		r.Value, text = new(hex.EncodeToString(answer.Data)), text+" "+describeAnswer(order.Code, answer.Data)
	}
	if c.JSON {
		err = streams.JSON(r)
	} else if refusal == nil {
		_, err = fmt.Fprintln(streams.Out, cli.Printable(text))
	}
	return refusal, err
}

func bracketed(s string) string {
	if s == "" {
		return ""
	}
	return "(" + s + ")"
}

func describeAnswer(code egts.Code, data []byte) string {
	tests := []string{"call centre", "commercial call centre", "microphone", "speakers", "ignition", "user interface", "battery", "crash sensor"}
	if code != egts.CodeStartTest || len(data) != len(tests) {
		return hex.EncodeToString(data)
	}
	for i, result := range data {
		tests[i] += " " + egts.Result(result).String()
	}
	return bracketed(strings.Join(tests, ", "))
}

type platformParametersCommand struct {
	JSON bool `help:"Print the list as JSON."`
}

type parameterReport struct {
	Code   uint16          `json:"code"`
	Name   string          `json:"name"`
	Type   platform.Type   `json:"type"`
	Unit   string          `json:"unit"`
	Access platform.Access `json:"access"`
}

func (c *platformParametersCommand) Run(streams *cli.Streams) error {
	var list []parameterReport
	for _, p := range platform.Parameters() {
		list = append(list, parameterReport{uint16(p.Code), p.Name, p.Type, p.Unit, p.Access})
	}
	if c.JSON {
		return streams.JSON(list)
	}
	table := tabwriter.NewWriter(streams.Out, 0, 0, 2, ' ', 0)
	_, _ = io.WriteString(table, "code\tname\ttype\tunit\taccess\n") // Flush reports
	for _, p := range list {
		fmt.Fprintf(table, "0x%04X\t%s\t%s\t%s\t%s\n", p.Code, p.Name, p.Type, p.Unit, p.Access)
	}
	return table.Flush()
}
