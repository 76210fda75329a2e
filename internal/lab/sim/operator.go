package sim

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/link"
)

// WithPlatform returns the settings of a unit that connects to [Sim.Platform].
// The address is reserved for documentation, and nothing looks it up.
func WithPlatform() world.Settings {
	return world.Settings{"operator.server": `"platform.example:20629"`}
}

// WithUpdater returns the settings of a unit that installs into [Sim.Slots].
func WithUpdater() world.Settings { return world.Settings{"update.updater": `"rauc"`} }

// RebootTime is how long the board is down in a reboot that the daemon asks for.
const RebootTime = 10 * time.Second

var errNoNetwork = errors.New("network is unreachable")

// dialer needs the module to be registered. Its connections die with the process.
func (s *Sim) dialer(p *process) link.Dialer {
	return func(ctx context.Context, address string) (net.Conn, error) {
		if p.alive.Err() != nil || !s.Module.Registered() {
			return nil, errNoNetwork
		}
		conn, err := s.Platform.Dial(ctx, address)
		if err != nil {
			return nil, err
		}
		return radioConn{conn, s, context.AfterFunc(p.alive, func() { conn.Close() })}, nil
	}
}

type radioConn struct {
	net.Conn
	sim    *Sim
	forget func() bool
}

func (c radioConn) Write(data []byte) (int, error) {
	if !c.sim.Module.Registered() {
		return 0, errNoNetwork
	}
	return c.Conn.Write(data)
}

func (c radioConn) Close() error {
	c.forget()
	return c.Conn.Close()
}

// serveReboots is the service manager's part in an update.
func (s *Sim) serveReboots() {
	for {
		select {
		case <-s.Slots.RebootRequested():
			if err := s.Reboot(RebootTime); err != nil {
				s.Timeline.Add(Unit, LifeKind, "does not start: %v", err)
			}
		case <-s.life.Done():
			return
		}
	}
}
