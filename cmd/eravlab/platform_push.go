package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/pkg/egts"
)

const maxImageSize = 1 << 30

type platformPushCommand struct {
	errandFlags
	ImageVersion string        `default:"0.0" placeholder:"MAJOR.MINOR" help:"The version in the object's header."`
	Name         string        `help:"The file name in the object's header."`
	Peripheral   *uint8        `placeholder:"N" help:"The image is for this peripheral, and not the unit."`
	PartSize     int           `placeholder:"BYTES" xor:"size" help:"The data in each part; by default as much as the unit takes."`
	Whole        bool          `xor:"size" help:"Send it in one packet."`
	Pace         time.Duration `placeholder:"DURATION" help:"Pause between parts."`
	CutAfter     int           `placeholder:"N" help:"Break the connection after this part, to see the unit cope."`
	Damage       bool          `help:"Change a byte on the way, to see the unit refuse it."`
	JSON         bool          `help:"Print the result as JSON."`
	Image        string        `arg:"" help:"The file, up to 1 GiB; - is standard input."`
}

type pushReport struct {
	Unit    uint32  `json:"unit"`
	Bytes   int     `json:"bytes"`
	Parts   int     `json:"parts"`
	Seconds float64 `json:"seconds"`
}

func (c *platformPushCommand) object(streams *cli.Streams) (o platform.Object, err error) {
	first, second, _ := strings.Cut(c.ImageVersion, ".")
	major, majorErr := strconv.ParseUint(first, 10, 8)
	minor, minorErr := strconv.ParseUint(second, 10, 8)
	if majorErr != nil || minorErr != nil {
		return o, cli.UsageError(fmt.Sprintf("--image-version is %q; want MAJOR.MINOR, each from 0 to 255", c.ImageVersion))
	}
	o = platform.Software(nil, egts.Version(major<<8|minor))
	o.PartSize, o.Whole, o.Pace, o.CutAfter, o.Damage = c.PartSize, c.Whole, c.Pace, c.CutAfter, c.Damage
	if c.Peripheral != nil {
		o.Header.Target, o.Header.Component = egts.TargetPeripheral, *c.Peripheral
	}
	if o.Header.Name, err = egts.NewText(c.Name); err != nil {
		return o, cli.UsageError("--name: " + err.Error())
	}
	if o.Data, err = textfile.ReadBytes(c.Image, streams.In, maxImageSize); err != nil {
		return o, err
	}
	return o, o.Validate()
}

func (c *platformPushCommand) Run(ctx context.Context, streams *cli.Streams) error {
	object, err := c.object(streams)
	if err != nil {
		return err
	}
	file, isFile := streams.Err.(*os.File)
	redraws := isFile && term.IsTerminal(int(file.Fd()))
	return c.withUnit(ctx, streams, func(ctx context.Context, unit *platform.Session) error {
		bar := &progressBar{w: streams.Err, redraws: redraws, began: time.Now()}
		object.Progress = bar.show
		err := unit.Push(ctx, object)
		if bar.end(); err != nil {
			return err
		}
		r := pushReport{unit.Unit().Identity.UnitID, len(object.Data), bar.last.Parts, toDecimals(time.Since(bar.began).Seconds(), 3)}
		if c.JSON {
			return streams.JSON(r)
		}
		_, err = fmt.Fprintf(streams.Out, "unit %d has accepted the image: %d bytes in %.1f s\n", r.Unit, r.Bytes, r.Seconds)
		return err
	})
}

// A progressBar is redrawn at each per cent on a terminal, and is a line for each
// tenth elsewhere.
type progressBar struct {
	w       io.Writer
	redraws bool
	began   time.Time
	last    platform.Progress
}

func (b *progressBar) show(p platform.Progress) {
	const width = 25
	share := func(p platform.Progress, of int64) int { return int(int64(p.Bytes) * of / max(int64(p.Size), 1)) }
	steps, format := int64(10), "%s\n"
	if b.redraws {
		steps, format = 100, "\r%s\x1b[K"
	}
	isDue := b.last.Part == 0 || share(p, steps) > share(b.last, steps)
	if b.last = p; isDue {
		rate := float64(p.Bytes) / 1000 / max(time.Since(b.began).Seconds(), 0.001)
		fmt.Fprintf(b.w, format, fmt.Sprintf("[%-*s] %3d%%  part %d of %d  %.0f kB/s",
			width, strings.Repeat("#", share(p, width)), share(p, 100), p.Part, p.Parts, rate))
	}
}

func (b *progressBar) end() {
	if b.redraws && b.last.Part > 0 {
		fmt.Fprintln(b.w)
	}
}

// A sharedWriter lets several goroutines write whole lines.
type sharedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (s *sharedWriter) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.w.Write(line)
}
