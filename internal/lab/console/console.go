// Package console is a web page from which to play both ends of an emergency
// call: the vehicle and the operator's desk. The whole daemon runs within the
// program, in real time, on the lab's devices.
package console

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/broker"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
)

// Options describe the unit and its line.
type Options struct {
	Codec channel.Codec
	// Settings are laid over the lab's configuration.
	Settings world.Settings
}

// A Console is a running unit, its world, and what the page shows of them.
type Console struct {
	sim     *sim.Sim
	ctx     context.Context
	stop    context.CancelFunc
	working sync.WaitGroup

	broker  broker.Broker
	busDir  string
	address bus.Address

	// unit is what the daemon shows on D-Bus; nil while it is absent.
	unit    atomic.Pointer[bus.Properties]
	entries feed[entry]
	frames  feed[frame]

	// mu makes the controls act one at a time, and guards the rest.
	mu       sync.Mutex
	switches map[string]bool
	buttons  map[string]*heldButton
	shaking  atomic.Bool
}

// operator waits to be told when to hang up.
var operator = psap.Operator{Speak: true}

// New starts the unit. The caller must close the console.
func New(o Options) (_ *Console, err error) {
	c := &Console{
		entries: feed[entry]{keep: 500}, frames: feed[frame]{keep: 500},
		switches: map[string]bool{"ignition": true, "driving": true}, buttons: map[string]*heldButton{},
	}
	settings := world.Settings{"test.number": `"` + psap.Number + `"`}.With(world.WithSupplies()).With(sim.WithPlatform()).With(o.Settings)
	c.sim, err = sim.New(sim.Options{Options: world.Options{
		Settings: settings, PSAP: psap.Options{Channel: channel.Config{Codec: o.Codec}, Operator: operator, Tap: c.tap},
	}})
	if err != nil {
		return nil, err
	}
	c.sim.Cabin.SetTalking(false)
	c.ctx, c.stop = context.WithCancel(context.Background())
	defer func() {
		if err != nil {
			c.Close()
		}
	}()
	if err := c.openBus(); err != nil {
		return nil, err
	}
	c.sim.Change = func(d *daemon.Devices) { d.Bus = c.sim.Wire(c.attach) }
	c.working.Go(c.followTimeline)
	c.working.Go(c.followUnit)
	c.working.Go(c.fetchCrashData)
	return c, c.sim.Start()
}

// Bus returns the address on which eravctl finds the unit.
func (c *Console) Bus() bus.Address { return c.address }

// openBus puts the socket in a directory of the user's own, as the broker has no policy.
func (c *Console) openBus() (err error) {
	if c.busDir, err = os.MkdirTemp("", "eravlab"); err != nil {
		return err
	}
	path := filepath.Join(c.busDir, "bus")
	listener, err := new(net.ListenConfig).Listen(c.ctx, "unix", path)
	if err != nil {
		return err
	}
	context.AfterFunc(c.ctx, func() { listener.Close() })
	c.working.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil || c.broker.Attach(conn) != nil {
				return
			}
		}
	})
	c.address, err = bus.ParseAddress("unix:path=" + dbus.EscapeBusAddressValue(path))
	return err
}

func (c *Console) attach(_ context.Context, conn io.ReadWriteCloser) {
	_ = c.broker.Attach(conn) // fails only as the console closes
}

// followUnit watches as a vehicle's user interface would.
func (c *Console) followUnit() {
	err := bus.Watch(c.ctx, c.address, func(u bus.Update) error {
		if u.Step != nil {
			c.sim.Timeline.Add(sim.Unit, stepKind(u.Step.Kind), "%s", u.Step.Detail)
		} else {
			c.unit.Store(u.Properties)
		}
		return nil
	})
	if err != nil && c.ctx.Err() == nil {
		c.sim.Timeline.Add(sim.Unit, sim.LifeKind, "cannot be watched: %v", err)
	}
}

// fetchCrashData asks each time that the unit connects after an automatic call.
func (c *Console) fetchCrashData() {
	for {
		session, err := c.sim.Platform.Await(c.ctx)
		if err != nil {
			return
		}
		if all := c.sim.PSAP.MSDs(); len(all) > 0 && all[len(all)-1].Message.Automatic {
			ctx, cancel := context.WithTimeout(c.ctx, time.Minute)
			// The timeline tells of a refusal.
			_, _ = session.Do(ctx, psap.ProfileRequest())
			_, _ = session.Do(ctx, psap.TrackRequest())
			cancel()
		}
		select {
		case <-session.Done():
		case <-c.ctx.Done():
			return
		}
	}
}

// Close ends the unit and its world. It fails if the daemon ever panicked.
func (c *Console) Close() error {
	c.mu.Lock()
	c.stop()
	c.mu.Unlock()
	c.working.Wait()
	err := c.sim.Close()
	c.broker.Close()
	return errors.Join(err, os.RemoveAll(c.busDir))
}
