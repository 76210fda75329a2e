package main

import (
	"bufio"
	"fmt"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/hextext"
	"github.com/eravd/eravd/pkg/egts"
)

type egtsDecodeCommand struct{ hexArguments }

// Run prints nothing unless all of the input is good.
func (c *egtsDecodeCommand) Run(streams *cli.Streams) error {
	wire, err := hextext.Read(streams.In, c.Hex...)
	if err != nil {
		return err
	}
	packets, err := decodeEGTSStream(wire)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(streams.Out)
	for _, p := range packets {
		if !c.JSON {
			printEGTSPacket(out, p)
		} else if err := (&cli.Streams{Out: out}).JSON(egtsPacketJSON(p)); err != nil {
			return err
		}
	}
	return out.Flush()
}

// decodeEGTSStream reads packets that follow each other, as they do on TCP.
func decodeEGTSStream(wire []byte) (packets []*egts.Packet, err error) {
	for at := 0; at < len(wire); {
		var p *egts.Packet
		size, piece, err := egts.ScanPackets(wire[at:], true)
		if err == nil {
			p, err = egts.Decode(piece)
		}
		if err != nil && at > 0 {
			err = fmt.Errorf("packet %d, at byte %d: %w", len(packets)+1, at, err)
		}
		if err != nil {
			return nil, err
		}
		packets, at = append(packets, p), at+size
	}
	return packets, nil
}
