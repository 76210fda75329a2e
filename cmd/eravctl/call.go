package main

import (
	"context"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
)

func confirmCall(ctx context.Context, c consent, streams *cli.Streams) error {
	return c.confirm(ctx, streams, "places a REAL call to the emergency services", "no call was placed")
}

type sosCommand struct{ consent }

func (c sosCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	if err := confirmCall(ctx, c.consent, streams); err != nil {
		return err
	}
	return request(ctx, flags, streams, (*bus.Client).SOS, "sos", "Emergency call requested."+followHint)
}

type crashCommand struct{ consent }

func (c crashCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	if err := confirmCall(ctx, c.consent, streams); err != nil {
		return err
	}
	return request(ctx, flags, streams, (*bus.Client).SimulateCrash, "crash", "Automatic emergency call requested."+followHint)
}

type cancelCommand struct{}

func (cancelCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	return request(ctx, flags, streams, (*bus.Client).Cancel, "cancel", "The call is cancelled.")
}
