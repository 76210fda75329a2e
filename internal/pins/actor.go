package pins

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/eravd/eravd/internal/core"
)

// Config is how the lines are timed.
type Config struct {
	// Debounce is how long SOS, AUX and ignition must keep a level.
	Debounce time.Duration
	// CrashDebounce is the same for the crash and rollover signals: longer than a
	// glitch, and shorter than the vehicle's pulse.
	CrashDebounce time.Duration
	// ResetPulse is how long modem_reset is held active.
	ResetPulse time.Duration
}

// Actor owns the lines.
type Actor struct {
	config Config
	device Device
	emit   core.Emit
	log    *zap.Logger

	wanted  [pinCount]atomic.Bool
	changed signal
	refresh signal

	pulsing     chan struct{} // held for the length of a pulse
	resetActive signal        // the device has shown modem_reset active
}

// New returns the actor of the device's lines.
func New(config Config, device Device, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{
		config: config, device: device, emit: emit, log: log,
		changed: newSignal(), refresh: newSignal(), pulsing: make(chan struct{}, 1), resetActive: newSignal(),
	}
}

// Do sets the level of an output. An output that is not wired ignores it.
func (a *Actor) Do(action core.SetOutput) { a.drive(outputPins[action.Output], action.Active) }

func (a *Actor) drive(pin Pin, active bool) {
	if a.wanted[pin].Swap(active) == active {
		return
	}
	if pin == ModemReset {
		a.refresh.raise() // its level must be read back
	} else {
		a.changed.raise()
	}
}

const resetConfirmTimeout = time.Second

// PulseModemReset holds modem_reset active for [Config.ResetPulse]. It fails if
// the line cannot be driven, and always leaves it inactive.
func (a *Actor) PulseModemReset(ctx context.Context) error {
	if !slices.Contains(a.device.wired(), ModemReset) {
		return errors.New("no modem_reset line is configured")
	}
	select {
	case a.pulsing <- struct{}{}:
		defer func() { <-a.pulsing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-a.resetActive: // of an earlier pulse
	default:
	}
	a.drive(ModemReset, true)
	defer a.drive(ModemReset, false)
	select {
	case <-a.resetActive:
	case <-time.After(resetConfirmTimeout):
		return errors.New("the modem_reset line cannot be driven")
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-time.After(a.config.ResetPulse):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Run serves the lines until ctx ends or none of them works. While some work it
// carries on, and raises [core.FaultPins] for the others.
func (a *Actor) Run(ctx context.Context) error {
	l := &link{
		wanted: &a.wanted, changed: a.changed, refresh: a.refresh, sample: newSignal(),
		readings: make(chan reading), restarted: make(chan struct{}), log: a.log,
	}
	w := newWatch(a, l)
	a.refresh.raise()
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() error { return a.device.run(groupCtx, l) })
	group.Go(func() error { return w.run(groupCtx) })
	err := group.Wait()
	if ctx.Err() != nil {
		return nil //nolint:nilerr // a device that is being closed may fail in any way
	}
	w.loseInputs()
	return err
}
