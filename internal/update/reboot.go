package update

import (
	"context"
	"fmt"
	"time"
)

// rebootLimit is how long the daemon expects to live after asking for a reboot.
const rebootLimit = 2 * time.Minute

// serveReboots runs beside the other work. A reboot that waited behind a stuck
// disk or updater could come in the middle of a call.
func (a *Actor) serveReboots(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-a.reboots:
		}
		err := a.reboot(ctx)
		a.mu.Lock()
		a.rebootErr = err
		a.mu.Unlock()
		nudge(a.wake)
	}
}

// reboot returns why there was none, or nil when the daemon ends.
func (a *Actor) reboot(ctx context.Context) error {
	if err := a.devices.System.RequestReboot(); err != nil {
		return fmt.Errorf("a reboot cannot be requested: %w", err)
	}
	select {
	case <-ctx.Done():
		return nil
	case <-time.After(rebootLimit):
		return fmt.Errorf("the system has not rebooted; nothing seems to watch %s", a.config.RebootFile)
	}
}
