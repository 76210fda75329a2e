package main

import (
	"context"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
)

type testCommand struct {
	Action string `arg:"" enum:"start,stop,yes,no" help:"start, stop, or the answer yes or no."`
}

func (c testCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	method, done := func(client *bus.Client) error { return client.AnswerTest(c.Action == "yes") }, "Answer sent."
	switch c.Action {
	case "start":
		method, done = (*bus.Client).StartTest, "Test mode has begun."+followHint
	case "stop":
		method, done = (*bus.Client).StopTest, "The unit is out of Test mode."
	}
	return request(ctx, flags, streams, method, "test-"+c.Action, done)
}

type garageCommand struct {
	State string `arg:"" enum:"on,off" help:"on or off."`
}

func (c garageCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	method, done := (*bus.Client).LeaveGarage, "The unit is out of Garage mode."
	if c.State == "on" {
		method, done = (*bus.Client).EnterGarage, "The unit is in Garage mode, and places no calls."
	}
	return request(ctx, flags, streams, method, "garage-"+c.State, done)
}
