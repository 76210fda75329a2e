package update

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/stream"
)

const (
	raucName      = "de.pengutronix.rauc"
	raucInstaller = "de.pengutronix.rauc.Installer"
	// raucPoll is how often RAUC is asked for its progress, and so found if it has died.
	raucPoll = 250 * time.Millisecond
)

// rauc is the [Updater] that speaks to RAUC's service. Each call has a connection
// of its own, so a restart of the bus or of RAUC between two does no harm.
type rauc struct{ bus stream.Opener }

// A raucSession is one connection.
type raucSession struct {
	conn    *dbus.Conn
	service dbus.BusObject
}

func (r rauc) with(ctx context.Context, f func(raucSession) error) error {
	socket, err := r.bus(ctx)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	// Only closing the socket ends a handshake or a write that is blocked.
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	defer socket.Close()
	conn, err := dbus.NewConn(socket)
	if err == nil {
		defer conn.Close()
		if err = conn.Auth(nil); err == nil {
			err = conn.Hello()
		}
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	return f(raucSession{conn, conn.Object(raucName, "/")})
}

// classify tells what RAUC itself says from a failure to reach it.
func classify(err error) error {
	if reply, ok := errors.AsType[dbus.Error](err); err == nil || ok && !isBusError(reply.Name) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrUnreachable, err)
}

func isBusError(name string) bool {
	return strings.HasPrefix(name, "org.freedesktop.") && name != "org.freedesktop.DBus.Error.Failed"
}

func (s raucSession) call(ctx context.Context, method string, args ...any) *dbus.Call {
	return s.service.CallWithContext(ctx, raucInstaller+"."+method, 0, args...)
}

func property[T any](ctx context.Context, s raucSession, name string) (value T, err error) {
	var boxed dbus.Variant
	if err = s.service.CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get", 0, raucInstaller, name).Store(&boxed); err == nil {
		err = dbus.Store([]any{boxed.Value()}, &value)
	}
	return value, classify(err)
}

// awaitIdle waits for work that someone else gave RAUC, or the daemon before a restart.
func (s raucSession) awaitIdle(ctx context.Context) error {
	for {
		if operation, err := property[string](ctx, s, "Operation"); err != nil || operation == "idle" {
			return err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: RAUC stays busy", ErrUnreachable)
		case <-time.After(raucPoll):
		}
	}
}

// Verify uses Info, which checks the signature against the keyring. RAUC 1.8 lacks
// its successor, InspectBundle.
func (r rauc) Verify(ctx context.Context, path string) (version string, err error) {
	err = r.with(ctx, func(s raucSession) error {
		if err := s.awaitIdle(ctx); err != nil {
			return err
		}
		var meantFor string
		if err := s.call(ctx, "Info", path).Store(&meantFor, &version); err != nil {
			if err = classify(err); errors.Is(err, ErrUnreachable) {
				return err
			}
			return fmt.Errorf("it is no bundle with a valid signature (%w)", err) // only RAUC's log says more
		}
		system, err := property[string](ctx, s, "Compatible")
		if err == nil && meantFor != system {
			err = fmt.Errorf("it is for %q, and this system is %q", meantFor, system)
		}
		return err
	})
	return version, err
}

func (r rauc) Install(ctx context.Context, path string, progress func(uint8)) error {
	return r.with(ctx, func(s raucSession) error {
		if err := s.awaitIdle(ctx); err != nil {
			return err
		}
		// Bound to this one process, a question fails if it dies, and starts no other.
		var owner string
		if err := s.conn.BusObject().CallWithContext(ctx, "org.freedesktop.DBus.GetNameOwner", 0, raucName).Store(&owner); err != nil {
			return classify(err)
		}
		s.service = s.conn.Object(owner, "/")
		signals := make(chan *dbus.Signal, 8)
		s.conn.Signal(signals)
		if err := s.conn.AddMatchSignalContext(ctx,
			dbus.WithMatchSender(owner), dbus.WithMatchInterface(raucInstaller), dbus.WithMatchMember("Completed")); err != nil {
			return classify(err)
		}
		if err := s.call(ctx, "InstallBundle", path, map[string]dbus.Variant{}).Err; err != nil {
			return classify(err)
		}
		return s.follow(ctx, signals, progress)
	})
}

func (s raucSession) follow(ctx context.Context, signals <-chan *dbus.Signal, progress func(uint8)) error {
	poll := time.NewTicker(raucPoll)
	defer poll.Stop()
	for {
		select {
		case signal, open := <-signals:
			if !open {
				return fmt.Errorf("%w: the bus has gone", ErrUnreachable)
			}
			if signal.Sender == s.service.Destination() && signal.Name == raucInstaller+".Completed" {
				return s.completed(ctx, signal)
			}
		case <-poll.C:
			step, err := property[raucProgress](ctx, s, "Progress")
			if err != nil {
				return err
			}
			progress(uint8(min(max(step.Percent, 0), 100)))
		}
	}
}

type raucProgress struct {
	Percent int32
	Message string
	Depth   int32
}

func (s raucSession) completed(ctx context.Context, signal *dbus.Signal) error {
	var status int32
	if err := dbus.Store(signal.Body, &status); err != nil || status == 0 {
		return err
	}
	if why, _ := property[string](ctx, s, "LastError"); why != "" {
		return errors.New(why)
	}
	return fmt.Errorf("RAUC ended with status %d", status)
}

func (r rauc) Slot(ctx context.Context) (slot string, err error) {
	err = r.with(ctx, func(s raucSession) error {
		if err := s.awaitIdle(ctx); err != nil {
			return err
		}
		var slots []struct {
			Name   string
			Status map[string]dbus.Variant
		}
		if err := s.call(ctx, "GetSlotStatus").Store(&slots); err != nil {
			return classify(err)
		}
		for _, each := range slots {
			if state, _ := each.Status["state"].Value().(string); state == "booted" {
				slot = each.Name
				return nil
			}
		}
		return errors.New("RAUC knows of no booted slot")
	})
	return slot, err
}

func (r rauc) Mark(ctx context.Context, good bool) error {
	return r.with(ctx, func(s raucSession) error {
		if err := s.awaitIdle(ctx); err != nil {
			return err
		}
		return classify(s.call(ctx, "Mark", verdict(good), "booted").Err)
	})
}
