package sim

import (
	"context"
	"errors"
	"io"
	"net"
	"time"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/power"
	"github.com/eravd/eravd/internal/stream"
	"github.com/eravd/eravd/internal/update"
)

var errNoDevice = errors.New("no such device")

// devices returns those of the world that c names.
func (s *Sim) devices(p *process, c config.Config) daemon.Devices {
	d := daemon.Devices{Disk: mount{s.Disk, p.alive}, Boot: s.skewedBoot, Wall: s.Clock.Wall, Link: s.dialer(p)}
	if c.Update.Updater != update.None {
		d.Update = s.Slots.Devices()
	}
	if !c.ModemPort.Address.IsZero() {
		d.Modem = s.skewReads(37*time.Microsecond+1, p.own(s.Module.AT().Open))
	}
	if !c.ModemSecondPort.IsZero() {
		d.SecondModem = s.skewReads(43*time.Microsecond+3, p.own(s.Module.SecondAT().Open))
	}
	if !c.Line.Device.IsZero() {
		d.Line = audio.Stream(s.skewOpen(211*time.Microsecond+7, p.own(s.Module.PCM().Open)))
	}
	if !c.Cabin.Device.IsZero() {
		d.Cabin = audio.Stream(s.skewOpen(307*time.Microsecond+19, ifPlugged(s.Cabin.Plugged, s.wire(p, s.Cabin.Serve))))
	}
	if !c.GNSSPort.Address.IsZero() {
		d.GNSS = s.skewOpen(401*time.Microsecond+53, ifPlugged(s.Sky.Plugged, s.wire(p, s.Sky.Serve)))
	}
	if c.Sensor.Name != "" {
		d.Sensor = func(ctx context.Context) (motion.Sensor, error) {
			if err := p.alive.Err(); err != nil {
				return nil, err
			}
			return s.Sensor.Open(ctx)
		}
	}
	if c.Power.External != "" || c.Power.Battery != "" {
		d.Supplies = ownSupplies{s.Supplies.Memory, p.alive}
	}
	var wired []pins.Pin
	for pin := pins.SOS; pin <= pins.ModemReset; pin++ {
		if c.OnPins(pin) {
			wired = append(wired, pin)
		}
	}
	if len(wired) > 0 {
		// The board fails only when its stream is closed.
		d.Pins = pins.Stream(s.wire(p, func(ctx context.Context, conn io.ReadWriteCloser) { _ = s.Board.Serve(ctx, conn) }), wired...)
	}
	if s.Change != nil {
		s.Change(&d)
	}
	return d
}

// Wire is for [Sim.Change]. It returns the opener of a device of the caller's
// own. Each opening runs serve, whose context ends and whose stream is closed
// when that daemon dies.
func (s *Sim) Wire(serve func(context.Context, io.ReadWriteCloser)) stream.Opener {
	return s.wire(s.latest(), serve)
}

func (s *Sim) wire(p *process, serve func(context.Context, io.ReadWriteCloser)) stream.Opener {
	return p.own(func(context.Context) (io.ReadWriteCloser, error) {
		host, device := net.Pipe()
		s.serving.Go(func() { serve(p.alive, device) })
		return host, nil
	})
}

func ifPlugged(plugged func() bool, open stream.Opener) stream.Opener {
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		if !plugged() {
			return nil, errNoDevice
		}
		return open(ctx)
	}
}

// own makes the streams of open die with the process.
func (p *process) own(open stream.Opener) stream.Opener {
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		if err := p.alive.Err(); err != nil {
			return nil, err
		}
		conn, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return ownStream{conn, p.alive, context.AfterFunc(p.alive, func() { conn.Close() })}, nil
	}
}

type ownStream struct {
	io.ReadWriteCloser
	process context.Context
	forget  func() bool
}

func (s ownStream) Write(data []byte) (int, error) {
	if err := s.process.Err(); err != nil {
		return 0, err
	}
	return s.ReadWriteCloser.Write(data)
}

func (s ownStream) Close() error {
	s.forget()
	return s.ReadWriteCloser.Close()
}

type ownSupplies struct {
	power.Class
	process context.Context
}

func (s ownSupplies) Write(supply, attribute, value string) error {
	if err := s.process.Err(); err != nil {
		return err
	}
	return s.Class.Write(supply, attribute, value)
}
