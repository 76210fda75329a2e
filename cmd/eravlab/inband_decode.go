package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/internal/lab/recording/picture"
	"github.com/eravd/eravd/internal/wav"
	"github.com/eravd/eravd/pkg/inband"
)

type inbandDecodeCommand struct {
	JSON    bool   `help:"Print one JSON object for each event."`
	Picture string `placeholder:"F" help:"Also draw the signal with the messages marked, to F.svg or F.png."`
	File    string `arg:"" help:"A WAV file of up to 30 minutes, with one direction in each channel or both mixed; - is stdin."`
}

func (c *inbandDecodeCommand) pictureKind() string { return strings.ToLower(filepath.Ext(c.Picture)) }

func (c *inbandDecodeCommand) Validate() error {
	if c.Picture != "" && c.pictureKind() != ".svg" && c.pictureKind() != ".png" {
		return fmt.Errorf("--picture is %q; must end in .svg or .png", c.Picture)
	}
	return nil
}

func (c *inbandDecodeCommand) Run(ctx context.Context, parent *inbandCommand, streams *cli.Streams) error {
	tables, err := parent.tables()
	if err != nil {
		return err
	}
	sound, err := readRecording(ctx, c.File, streams, wav.Read)
	if err != nil {
		return err
	}
	tracks, err := recording.Read(ctx, tables, sound.Levelled())
	if err != nil {
		return err
	}
	about := fmt.Sprintf("%.2f s, %s; %s tables", sound.Duration().Seconds(), sound.Format, tables.Status())
	entries := newDecodedCall(tracks)
	if err := c.print(streams, about, entries, len(tracks) > 1); err != nil {
		return err
	}
	if c.Picture != "" {
		if err := c.draw(about, tables, tracks); err != nil {
			return err
		}
	}
	if err := whyNothing(sound, entries); err != nil {
		return fmt.Errorf("%s: %w", recordingName(c.File), err)
	}
	if entries.has(inband.EventSync) && !entries.has(inband.EventMSD) {
		fmt.Fprintln(streams.Err, "eravlab: an MSD was sent but does not decode:", undecodedHints[tables.Status()])
	}
	return nil
}

var undecodedHints = map[inband.Status]string{
	inband.Provisional: "provisional tables cannot read real equipment; make the standard's with 'eravlab inband tables import', and name them with --tables",
	inband.Imported:    "imported tables leave some conventions open; 'eravlab inband tables verify' searches them",
	inband.Verified:    "the signal is too short or too damaged, or was sent with other tables",
}

func (c *inbandDecodeCommand) print(streams *cli.Streams, about string, entries decodedCall, stereo bool) error {
	if c.JSON {
		for _, entry := range entries {
			if err := streams.JSON(entry.json()); err != nil {
				return err
			}
		}
		return nil
	}
	if len(entries) == 0 {
		return nil
	}
	_, err := io.WriteString(streams.Out, cli.Printable(recordingName(c.File))+": "+about+"\n\n"+entries.text(stereo))
	return err
}

func (c *inbandDecodeCommand) draw(about string, tables *inband.Tables, tracks []recording.Track) error {
	d := tables.Description()
	p := picture.New(cli.Printable(filepath.Base(recordingName(c.File))), about, &d, tracks)
	if c.pictureKind() == ".svg" {
		return replaceFile(c.Picture, p.SVG())
	}
	file, err := p.PNG()
	if err != nil {
		return err
	}
	return replaceFile(c.Picture, file)
}

// whyNothing returns the cause if no message and no transfer was found.
func whyNothing(sound *wav.Sound, entries decodedCall) error {
	seconds := sound.Duration().Seconds()
	switch {
	case slices.ContainsFunc(entries, func(e timelineEntry) bool { return e.Kind != inband.EventUnreadable }):
		return nil
	case len(entries) > 0:
		return errors.New("the modem's preamble is there, but nothing after it is readable: the signal is cut or damaged, or was sent with other tables")
	case !slices.ContainsFunc(sound.Channels, func(c []float32) bool { return slices.Min(c) != slices.Max(c) }):
		return fmt.Errorf("all %.2f s are silence", seconds)
	}
	return fmt.Errorf("no signal of the in-band modem in %.2f s (%s)", seconds, sound.Format)
}
