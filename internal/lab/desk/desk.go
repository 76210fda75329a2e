// Package desk runs the real eravd process in a [world.World], on ptys, sockets
// and a FIFO that its configuration names like any other devices.
package desk

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/lab/broker"
	"github.com/eravd/eravd/internal/lab/port"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/world"
)

// Desk is a world with devices. Use it from one goroutine, but for the world's
// own parts.
type Desk struct {
	*world.World
	Sensor *sensor.IIO
	// Receiver is where the GNSS receiver writes.
	Receiver *port.PTY
	// ConfigFile and StateDir are the daemon's, within a temporary directory.
	ConfigFile, StateDir string
	// Env is added to the daemon's environment.
	Env []string

	program string
	dir     string
	devices world.Settings
	ptys    []*port.PTY
	process *process

	// life ends when the desk is closed.
	life    context.Context
	stop    context.CancelFunc
	closers []io.Closer
	serving sync.WaitGroup
}

// Open makes the devices and the configuration for the eravd at program. It does
// not start it. The caller must close the desk.
func Open(program string, o world.Options) (_ *Desk, err error) {
	ctx, stop := context.WithCancel(context.Background())
	d := &Desk{program: program, life: ctx, stop: stop}
	defer func() {
		if err != nil {
			d.Close()
		}
	}()
	if d.World, err = world.New(o); err != nil {
		return nil, err
	}
	if d.dir, err = os.MkdirTemp("", "eravlab-"); err != nil {
		return nil, err
	}
	if d.devices, err = d.makeDevices(ctx); err != nil {
		return nil, err
	}
	d.ConfigFile, d.StateDir = filepath.Join(d.dir, "eravd.toml"), filepath.Join(d.dir, "state")
	return d, d.writeConfig()
}

func (d *Desk) writeConfig() error {
	return os.WriteFile(d.ConfigFile, d.devices.With(d.Settings).TOML(), 0o600)
}

// Complete adds the rest of the world before the first start: the sky on the
// receiver's port, the supplies, and a bus.
func (d *Desk) Complete(bus *broker.Broker) error {
	supplies := filepath.Join(d.dir, "power_supply")
	socket, err := d.listen("bus", func(conn net.Conn) { _ = bus.Attach(conn) }) // a closed bus closes it
	if err := errors.Join(err, d.Supplies.Mirror(supplies)); err != nil {
		return err
	}
	d.serving.Go(func() { d.Sky.Serve(d.life, d.Receiver) })
	d.Settings["power.sysfs_dir"] = strconv.Quote(supplies)
	d.Settings["bus.address"] = strconv.Quote("unix:path=" + dbus.EscapeBusAddressValue(strings.TrimPrefix(socket, "unix:")))
	return d.writeConfig()
}

func (d *Desk) makeDevices(ctx context.Context) (_ world.Settings, err error) {
	for range 3 {
		pty, err := port.OpenPTY()
		if err != nil {
			return nil, err
		}
		d.ptys, d.closers = append(d.ptys, pty), append(d.closers, pty)
	}
	modem, board := d.ptys[0], d.ptys[1]
	d.Receiver = d.ptys[2]
	d.serving.Go(func() { _ = d.Board.Serve(ctx, board) }) // a pty fails only when it is closed
	if d.Sensor, err = sensor.OpenIIO(d.dir, sensor.Options{}); err != nil {
		return nil, err
	}
	d.closers = append(d.closers, d.Sensor)

	// A module that is unplugged refuses the stream, and closes it.
	line, lineErr := d.listen("line", func(conn net.Conn) { _ = d.Module.PCM().Attach(conn) })
	cabin, cabinErr := d.listen("cabin", func(conn net.Conn) { d.Cabin.Serve(ctx, conn) })
	iio, quote := d.Sensor.Config(), strconv.Quote
	return world.Settings{
		"modem.port": quote(modem.Path()), "pins.port": quote(board.Path()), "gnss.port": quote(d.Receiver.Path()),
		"audio.line": quote(line), "audio.cabin": quote(cabin),
		"sensor.name": quote(iio.Name), "sensor.sysfs_dir": quote(iio.SysfsDir), "sensor.dev_dir": quote(iio.DevDir),
		"log.format": `"json"`, "log.level": `"debug"`,
	}, errors.Join(lineErr, cabinErr, d.Module.AT().Attach(modem))
}

// listen serves a socket, and returns its address.
func (d *Desk) listen(name string, serve func(net.Conn)) (string, error) {
	path := filepath.Join(d.dir, name)
	listener, err := net.Listen("unix", path)
	if err != nil {
		return "", err
	}
	d.closers = append(d.closers, listener)
	d.serving.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			d.serving.Go(func() { serve(conn) })
		}
	})
	return "unix:" + path, nil
}

// PlayLog gives the daemon a receiver's log, and waits until it has read it all.
func (d *Desk) PlayLog(ctx context.Context, log receiver.Log) error {
	stop := context.AfterFunc(ctx, func() { _ = d.Receiver.SetWriteDeadline(time.Now()) })
	defer stop()
	if err := log.Play(ctx, d.Receiver); err != nil {
		return err
	}
	// Bytes on their way through the kernel are not yet counted as unread.
	const poll, quietPolls = 10 * time.Millisecond, 10
	for quiet := 0; quiet < quietPolls; quiet++ {
		time.Sleep(poll)
		unread, err := d.Receiver.Unread()
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		} else if unread > 0 {
			quiet = 0
		}
	}
	return nil
}

// Close stops the daemon and removes all that the desk made.
func (d *Desk) Close() {
	d.Stop()
	d.stop()
	for _, c := range d.closers {
		c.Close()
	}
	if d.World != nil {
		d.World.Close()
	}
	d.serving.Wait()
	if d.dir != "" {
		os.RemoveAll(d.dir)
	}
}
