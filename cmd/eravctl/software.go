package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/textfile"
)

type versionsCommand struct{}

func (versionsCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	versions, err := ask(ctx, flags.Bus, (*bus.Client).Versions)
	if err != nil {
		return err
	}
	return present(flags, streams, versions, versionsTable(versions))
}

func versionsTable(versions []bus.Version) [][]string {
	table := [][]string{{"PART", "HARDWARE", "SOFTWARE", "SERIAL"}}
	for _, v := range versions {
		table = append(table, []string{v.Part, cmp.Or(v.Hardware, "-"), cmp.Or(v.Software, "-"), cmp.Or(v.Serial, "-")})
	}
	return table
}

type updateCommands struct {
	Status  updateStatusCommand `cmd:"" default:"1" help:"Show how far an update has come."`
	Send    sendImageCommand    `cmd:"" help:"Send a signed image, and wait until the unit has checked it."`
	Install installCommand      `cmd:"" help:"Install the image that was sent, and reboot into it."`
}

type updateStatusCommand struct{}

func (updateStatusCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	return presentUpdate(ctx, flags, streams, noChange)
}

func presentUpdate(ctx context.Context, flags *commands, streams *cli.Streams, change func(*bus.Client) error) error {
	p, err := propertiesAfter(ctx, flags, change)
	if err != nil {
		return err
	}
	status := struct {
		Running string `json:"running"`
		bus.SoftwareUpdate
	}{p.Version, p.Update}
	return present(flags, streams, status, [][]string{{"running", p.Version}, {"update", updateText(p.Update)}})
}

func updateText(u bus.SoftwareUpdate) string {
	text := string(u.Stage)
	if u.Stage == core.UpdateReceiving || u.Stage == core.UpdateInstalling {
		text += fmt.Sprintf(" (%d %%)", u.Percent)
	}
	if u.Version != "" {
		text += ", version " + u.Version
	}
	return text
}

type sendImageCommand struct {
	File string `arg:"" help:"The image; - is stdin."`
}

func (c sendImageCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	image := &meteredImage{interrupted: ctx.Err, from: streams.In, progress: newProgress(streams.Err)}
	if c.File != textfile.Stdin {
		file, err := os.Open(c.File)
		if err != nil {
			return err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			image.size = info.Size()
		}
		image.from = file
	}
	// The link outlasts an interruption, to withdraw the image.
	return presentUpdate(context.WithoutCancel(ctx), flags, streams, func(client *bus.Client) error {
		defer image.progress.clear()
		return client.SendImage(image)
	})
}

type meteredImage struct {
	interrupted func() error
	from        io.Reader
	read, size  int64
	progress    *progress
}

func (m *meteredImage) Read(p []byte) (int, error) {
	if m.interrupted() != nil {
		return 0, errInterrupted
	}
	n, err := m.from.Read(p)
	m.read += int64(n)
	text := fmt.Sprintf("sending: %d KiB", m.read>>10)
	if m.size > 0 {
		text += fmt.Sprintf(" of %d", m.size>>10)
	}
	m.progress.show(m.read, m.size, text)
	return n, err
}

type installCommand struct{}

func (installCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	return request(ctx, flags, streams, (*bus.Client).InstallImage, "update-install", "The unit installs the image once the vehicle stands still, and then reboots."+followHint)
}

type restartCommand struct{}

func (restartCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	return request(ctx, flags, streams, (*bus.Client).Restart, "restart", "eravd restarts as soon as no call, call-back, test or update is in the way.")
}
