package main

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/msdview"
	"github.com/eravd/eravd/pkg/msd"
)

type memoryCommands struct {
	Read  readMemoryCommand  `cmd:"" default:"withargs" help:"List the stored MSDs, or show one decoded, with its crash data."`
	Clear clearMemoryCommand `cmd:"" help:"Erase all MSDs and crash data."`
}

type readMemoryCommand struct {
	ID *core.RecordID `arg:"" optional:"" help:"The record to show."`
}

// A storedMSD is a record, decoded.
type storedMSD struct {
	ID        core.RecordID   `json:"id"`
	Delivery  core.Delivery   `json:"delivery"`
	Hex       string          `json:"hex"`
	MSD       *msd.Message    `json:"msd,omitzero"`
	Error     string          `json:"error,omitzero"` // why there is no MSD
	CrashData *core.CrashData `json:"crash_data,omitzero"`
}

type memoryContents struct {
	Records   []storedMSD `json:"records"`
	LastPlace *core.Place `json:"last_place"`
}

func decodeMemory(memory bus.Memory) memoryContents {
	contents := memoryContents{Records: []storedMSD{}, LastPlace: memory.State.LastPlace}
	for _, r := range memory.Records {
		stored := storedMSD{ID: r.ID, Delivery: r.Delivery, Hex: hex.EncodeToString(r.MSD)}
		if message, err := msd.Decode(r.MSD); err != nil {
			stored.Error = err.Error()
		} else {
			stored.MSD = &message
		}
		if i := slices.IndexFunc(memory.CrashData, func(d core.CrashData) bool { return d.Record == r.ID }); i >= 0 {
			stored.CrashData = &memory.CrashData[i]
		}
		contents.Records = append(contents.Records, stored)
	}
	return contents
}

func (c readMemoryCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	memory, err := ask(ctx, flags.Bus, (*bus.Client).Memory)
	if err != nil {
		return err
	}
	contents := decodeMemory(memory)
	if c.ID == nil {
		return present(flags, streams, contents, contents.table())
	}
	i := slices.IndexFunc(contents.Records, func(r storedMSD) bool { return r.ID == *c.ID })
	switch {
	case i < 0:
		return fmt.Errorf(`there is no record %d; "eravctl memory" lists them`, *c.ID)
	case flags.JSON:
		return streams.JSON(contents.Records[i])
	}
	return contents.Records[i].print(streams.Out)
}

func (m memoryContents) table() [][]string {
	table := [][]string{{"ID", "TIME (UTC)", "TRIGGER", "POSITION", "DELIVERY", "CRASH DATA"}}
	if len(m.Records) == 0 {
		table = [][]string{{"No MSD is stored."}}
	}
	for _, r := range m.Records {
		at, trigger, position, crash := unknown, "unreadable", unknown, "none"
		if r.MSD != nil {
			trigger = map[bool]string{true: "automatic", false: "manual"}[r.MSD.Automatic]
			if t, ok := r.MSD.Timestamp.Time(); ok {
				at = t.Format(time.DateTime)
			}
			if lat, lon, ok := r.MSD.Position.Degrees(); ok {
				position = placeText(core.Place{Latitude: core.Degrees(lat), Longitude: core.Degrees(lon)})
			}
		}
		if d := r.CrashData; d != nil {
			crash = fmt.Sprintf("%d samples, %d fixes", len(d.Profile), len(d.Track))
		}
		table = append(table, []string{fmt.Sprint(r.ID), at, trigger, position, string(r.Delivery), crash})
	}
	last := "none"
	if m.LastPlace != nil {
		last = placeText(*m.LastPlace)
	}
	return append(table, nil, []string{"Last position: " + last})
}

func placeText(p core.Place) string { return fmt.Sprintf("%.6f, %.6f", p.Latitude, p.Longitude) }

func (r storedMSD) print(w io.Writer) error {
	decoded := "Unreadable  " + r.Error + "\n"
	if r.MSD != nil {
		decoded = msdview.Text(*r.MSD)
	}
	var table [][]string
	for line := range strings.SplitSeq(fmt.Sprintf("%sDelivery    %s\nBytes       %s", decoded, r.Delivery, cmp.Or(r.Hex, "none")), "\n") {
		table = append(table, []string{line})
	}
	if r.CrashData != nil {
		table = slices.Concat(table, trackTable(r.CrashData.Track), profileTable(*r.CrashData))
	}
	return printTable(w, table)
}

func trackTable(track []core.TrackPoint) [][]string {
	if len(track) == 0 {
		return nil
	}
	table := [][]string{nil, {"FROM TRIGGER (ms)", "POSITION", "SPEED (km/h)", "COURSE (°)"}}
	for _, p := range track {
		speed, course := unknown, unknown
		if p.Speed != nil {
			speed = fmt.Sprintf("%.1f", *p.Speed*3.6)
		}
		if p.Course != nil {
			course = fmt.Sprintf("%.0f", *p.Course)
		}
		table = append(table, []string{fmt.Sprint(p.Millis), placeText(p.Place), speed, course})
	}
	return table
}

func profileTable(data core.CrashData) [][]string {
	if len(data.Profile) == 0 {
		return nil
	}
	table := [][]string{nil, {"FROM TRIGGER (ms)", "X (m/s²)", "Y (m/s²)", "Z (m/s²)"}}
	tenths := func(n int16) string { return fmt.Sprintf("%.1f", float64(n)/10) }
	at := data.ProfileStart
	for _, s := range data.Profile {
		at += int64(s.Millis)
		table = append(table, []string{fmt.Sprint(at), tenths(s.X), tenths(s.Y), tenths(s.Z)})
	}
	return table
}

type clearMemoryCommand struct{ consent }

func (c clearMemoryCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	if err := c.confirm(ctx, streams, "erases all crash data and all MSDs, even those not yet delivered", "nothing was erased"); err != nil {
		return err
	}
	return request(ctx, flags, streams, (*bus.Client).ClearMemory, "memory-clear", "The memory is cleared.")
}

type positionCommands struct {
	Erase erasePositionCommand `cmd:"" help:"Erase the last position, and the receiver's ephemerides and almanacs."`
}

type erasePositionCommand struct{}

func (erasePositionCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	return request(ctx, flags, streams, (*bus.Client).ErasePosition, "position-erase", "The position is erased, and the receiver is told to start cold.")
}
