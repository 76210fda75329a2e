package main

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/hextext"
	"github.com/eravd/eravd/pkg/inband"
)

type inbandIVSCommand struct {
	MSD  string `name:"msd" required:"" placeholder:"HEX" help:"The MSD: up to 140 bytes, filled up with zeros."`
	Push bool   `help:"Prompt the PSAP with push requests."`
}

func (c *inbandIVSCommand) Run(ctx context.Context, parent *inbandCommand, streams *cli.Streams) error {
	tables, err := parent.tables()
	if err != nil {
		return err
	}
	msd, err := hextext.Parse(c.MSD)
	if err != nil {
		return fmt.Errorf("--msd: %w", err)
	}
	ivs := inband.NewIVS(tables)
	if err := ivs.SetMSD(msd); err != nil {
		return fmt.Errorf("--msd: %w", err)
	}
	if c.Push {
		ivs.Push()
	}
	return filterPCM(ctx, streams, ivs.Process)
}

type inbandPSAPCommand struct {
	Pull  bool `help:"Ask for the MSD from the first frame on; otherwise wait for a push."`
	HLACK *int `name:"hlack" placeholder:"N" help:"Follow the ACKs with HL-ACKs of this value, 0 to 15: 0 is positive, 2 clears the call down."`
	ACKs  *int `name:"acks" placeholder:"N" help:"Send this many link-layer ACKs, not the tables' number."`
}

func (c *inbandPSAPCommand) Validate() error {
	if c.HLACK != nil && (*c.HLACK < 0 || *c.HLACK > int(inband.MaxHLACK)) {
		return fmt.Errorf("--hlack is %d; must be from 0 to %d", *c.HLACK, inband.MaxHLACK)
	}
	if c.ACKs != nil && *c.ACKs < 0 {
		return fmt.Errorf("--acks is %d; must be 0 or more", *c.ACKs)
	}
	return nil
}

func (c *inbandPSAPCommand) Run(ctx context.Context, parent *inbandCommand, streams *cli.Streams) error {
	tables, err := parent.tables()
	if err != nil {
		return err
	}
	psap := inband.NewPSAP(tables)
	if c.ACKs != nil {
		psap.SetACKs(*c.ACKs)
	}
	if c.HLACK != nil {
		if err := psap.SetHLACK(inband.HLACK(*c.HLACK)); err != nil {
			return err
		}
	}
	if c.Pull {
		psap.Pull()
	}
	return filterPCM(ctx, streams, psap.Process)
}

// filterPCM answers each frame of stdin with one on stdout before it reads on.
func filterPCM(ctx context.Context, streams *cli.Streams, process func(in, out *inband.Frame) []inband.Event) error {
	done := make(chan error, 1)
	go func() { done <- filterFrames(streams, process) }() // a read of stdin cannot be cancelled
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return nil
	}
}

func filterFrames(streams *cli.Streams, process func(in, out *inband.Frame) []inband.Event) error {
	log := json.NewEncoder(streams.Err)
	for n := 0; ; n++ {
		var frame inband.Frame
		// Less than a frame at the end is where a recording was cut, and no error.
		if err := binary.Read(streams.In, binary.LittleEndian, frame[:]); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("reading frame %d: %w", n, err)
		}
		for _, event := range process(&frame, &frame) {
			if err := log.Encode(newFilterEvent(n, event)); err != nil {
				return err
			}
		}
		if err := binary.Write(streams.Out, binary.LittleEndian, frame[:]); err != nil {
			return fmt.Errorf("writing frame %d: %w", n, err)
		}
	}
}

type filterEvent struct {
	Frame    int           `json:"frame"`
	Event    string        `json:"event"`
	Mode     string        `json:"mode,omitempty"`
	Inverted bool          `json:"inverted,omitempty"`
	Value    *inband.HLACK `json:"value,omitempty"`
	RV       *int          `json:"rv,omitempty"`
	Hex      string        `json:"hex,omitempty"`
}

func newFilterEvent(frame int, e inband.Event) filterEvent {
	line := filterEvent{Frame: frame, Event: e.Kind.String(), Inverted: e.Inverted}
	switch e.Kind {
	case inband.EventStarted, inband.EventRestarted, inband.EventSync:
		line.Mode = e.Mode.String()
	case inband.EventHLACK:
		line.Value = &e.Value
	case inband.EventMSD:
		line.Mode, line.RV, line.Hex = e.Mode.String(), &e.RV, hex.EncodeToString(e.MSD[:])
	default:
	}
	return line
}
