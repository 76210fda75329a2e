package main

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/bus/unittest"
	"github.com/eravd/eravd/internal/core"
)

func TestFollowsAndCommandsTheUnit(t *testing.T) {
	b := bustest.Start(t, bustest.Open)
	conn, err := dbus.Connect(b.Address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	in, keys := io.Pipe()
	display, out := io.Pipe()
	defer time.AfterFunc(time.Minute, func() { out.Close() }).Stop()
	go func() { out.CloseWithError(run(conn, in, out)) }()
	lines := bufio.NewScanner(display)
	await := func(text string) {
		t.Helper()
		for lines.Scan() {
			if strings.Contains(lines.Text(), text) {
				return
			}
		}
		t.Fatalf("no line with %q: %v", text, lines.Err())
	}

	await("unavailable")
	unit := unittest.Start(t, b.Address, core.Status{Mode: core.ModeERA}, unittest.Script{
		Decide: func(_ *unittest.Unit, event core.Event, status *core.Status) error {
			switch e := event.(type) {
			case core.VolumeRequested:
				status.Volume = e.Level
			case core.SOSRequested:
				status.Phase = core.PhaseDialling
			default:
				return bus.Refusal("the vehicle is moving")
			}
			return nil
		},
	})
	await("Mode=era")
	for _, step := range [][2]string{
		{"sos", "not done: commands:"}, {"garage", "not done: the vehicle is moving"}, {"volume 7", "Volume=7"}, {"SOS!", "Phase=dialling"},
	} {
		fmt.Fprintln(keys, step[0])
		await(step[1])
	}
	unit.Stop()
	await("unavailable")
	keys.Close()
	if _, err := io.Copy(io.Discard, display); err != nil {
		t.Error(err)
	}
}
