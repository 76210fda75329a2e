package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/internal/wav"
)

type handsfreeCommands struct {
	Handsfree struct {
		Process handsfreeProcessCommand `cmd:"" default:"withargs" help:"Take echo and noise out of a microphone's recording. The default, as in: handsfree --far F.wav --mic M.wav --out O.wav"`
		Bench   handsfreeBenchCommand   `cmd:"" help:"Measure the standard's hands-free figures on a modelled cabin."`
	} `cmd:"" help:"Run the daemon's hands-free processing offline."`
}

type voiceFlags struct {
	Config string `placeholder:"F" help:"Take the [voice] settings from eravd's configuration, not the defaults."`
}

func (f voiceFlags) settings(streams *cli.Streams) (handsfree.Config, error) {
	if f.Config == "" {
		return handsfree.Default(), nil
	}
	c, err := config.Load(f.Config, streams.In)
	return c.Voice, err
}

type handsfreeProcessCommand struct {
	Far string `required:"" placeholder:"F.wav" help:"What the loudspeaker played."`
	Mic string `required:"" placeholder:"M.wav" help:"What the microphone heard, up to half a second late."`
	Out string `required:"" placeholder:"O.wav" help:"Where to write what the far end would get, in line with --mic; - is standard output."`
	AGC bool   `help:"Let the send AGC work. It is left out so that levels can be compared."`
	voiceFlags
}

func (c *handsfreeProcessCommand) Run(ctx context.Context, streams *cli.Streams) error {
	if c.Far == textfile.Stdin && c.Mic == textfile.Stdin {
		return cli.UsageError("only one of --far and --mic can be standard input")
	}
	settings, err := c.settings(streams)
	if err != nil {
		return err
	}
	settings.SendAGC = settings.SendAGC && c.AGC

	rate, sounds, err := readTogether(ctx, streams, c.Far, c.Mic)
	if err != nil {
		return err
	}
	out, err := acoustics.Process(settings, rate, mixDown(sounds[0]), mixDown(sounds[1]))
	if err != nil {
		return err
	}
	if c.Out == textfile.Stdin {
		return wav.Write(streams.Out, rate, out)
	}
	var file bytes.Buffer
	if err := wav.Write(&file, rate, out); err != nil {
		return err
	}
	return replaceFile(c.Out, file.Bytes())
}

// readTogether reads recordings at 16 kHz if all have that rate, and else at 8.
func readTogether(ctx context.Context, streams *cli.Streams, paths ...string) (rate int, sounds []*wav.Sound, err error) {
	files, wideband := make([]bytes.Buffer, len(paths)), true
	for i, path := range paths {
		sound, err := readRecording(ctx, path, streams, func(r io.Reader) (*wav.Sound, error) {
			return wav.Read(io.TeeReader(r, &files[i]))
		})
		if err != nil {
			return 0, nil, err
		}
		sounds, wideband = append(sounds, sound), wideband && sound.Format.Rate == handsfree.Wideband
	}
	if !wideband {
		return wav.Rate, sounds, nil
	}
	// Package wav converts all rates but its own, so the files are given that one.
	const rateInFormatChunk = 12
	for i := range files {
		file := files[i].Bytes()
		binary.LittleEndian.PutUint32(file[bytes.Index(file, []byte("fmt "))+rateInFormatChunk:], wav.Rate)
		if sounds[i], err = wav.Read(&files[i]); err != nil {
			return 0, nil, fmt.Errorf("%s: %w", recordingName(paths[i]), err)
		}
	}
	return handsfree.Wideband, sounds, nil
}

// mixDown returns the mean of the channels, as the daemon takes a stereo card's.
func mixDown(s *wav.Sound) []int16 {
	mono := make([]int16, len(s.Channels[0]))
	for i := range mono {
		var sum float64
		for _, channel := range s.Channels {
			sum += float64(channel[i])
		}
		mono[i] = int16(min(max(math.Round(-math.MinInt16*sum/float64(len(s.Channels))), math.MinInt16), math.MaxInt16))
	}
	return mono
}
