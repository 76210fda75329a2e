package conform

import (
	"context"
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/broker"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/lab/world"
)

// A rig is a unit wired to its world, in memory or as a process.
type rig struct {
	*world.World
	broker *broker.Broker
	// boot starts the unit, and reboot restarts it in good order.
	boot, reboot func() error
	// blackout takes all power from the unit for a time, the battery's too. It, the
	// platform and the slots are nil in real time.
	blackout func(time.Duration)
	platform *platform.Platform
	slots    *slots.Slots
	// interrupted is asked, not waited on: virtual time stands still for a goroutine
	// that waits on anything from outside.
	interrupted func() error
}

func inSimulation(ctx context.Context, o world.Options, tamper func(*sim.Sim), test func(*rig)) error {
	return sim.Run(sim.Options{Options: o}, func(s *sim.Sim) error {
		var bus broker.Broker
		defer bus.Close()
		s.Change = func(d *daemon.Devices) { d.Bus = bus.Open }
		if tamper != nil {
			tamper(s)
		}
		test(&rig{
			World: s.World, broker: &bus, boot: s.Start, reboot: func() error { return s.Reboot(sim.RebootTime) },
			blackout: s.PowerCut, platform: s.Platform, slots: s.Slots, interrupted: ctx.Err,
		})
		return nil
	})
}

func onDesk(ctx context.Context, program string, o world.Options, test func(*rig)) error {
	var bus broker.Broker
	defer bus.Close()
	d, err := desk.Open(program, o)
	if err != nil {
		return err
	}
	defer d.Close()
	if err := d.Complete(&bus); err != nil {
		return err
	}
	boot := func() error { return d.Start(ctx) }
	reboot := func() error {
		if status := d.Stop(); status != 0 {
			return fmt.Errorf("eravd stopped with status %d", status)
		}
		d.Board.Restart()
		return boot()
	}
	test(&rig{World: d.World, broker: &bus, boot: boot, reboot: reboot, interrupted: ctx.Err})
	return nil
}
