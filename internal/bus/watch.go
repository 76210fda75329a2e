package bus

import (
	"context"
	"errors"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/stream"
)

// An Update is news of the daemon. With neither field set, it is absent.
type Update struct {
	Properties *Properties // all of them, when it is found and after each change
	Step       *Step
}

const (
	busName     = "org.freedesktop.DBus"
	redialPause = 500 * time.Millisecond
)

// Watch passes on news until ctx ends or see fails, over restarts of the daemon
// and of the bus. It fails if there is no bus at first, or access is denied.
func Watch(ctx context.Context, address Address, see func(Update) error) error {
	return watch(ctx, func() (*Client, error) { return Dial(ctx, address) }, see)
}

// WatchOver is [Watch] for the bus that open leads to.
func WatchOver(ctx context.Context, open stream.Opener, see func(Update) error) error {
	return watch(ctx, func() (*Client, error) { return Join(ctx, open) }, see)
}

func watch(ctx context.Context, dial func() (*Client, error), see func(Update) error) error {
	client, err := dial()
	if err != nil {
		return err
	}
	w := watcher{see: see}
	for {
		if client != nil {
			err := w.follow(client)
			client.Close()
			if ctx.Err() != nil {
				return nil //nolint:nilerr // the connection was closed on purpose
			}
			if !errors.Is(err, errBusGone) && !errors.Is(err, errStalled) {
				return err
			}
			if err := w.lose(); err != nil {
				return err
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(redialPause):
			client, _ = dial()
		}
	}
}

type watcher struct {
	see        func(Update) error
	absent     bool   // and see has been told
	owner      string // the daemon's unique name
	properties Properties
	readAt     dbus.Sequence
}

func (w *watcher) follow(c *Client) error {
	signals := make(chan *dbus.Signal)
	c.conn.Signal(signals)
	if err := c.conn.patiently(func() error { return w.subscribe(c.conn) }); err != nil {
		return errBusGone
	}
	if err := w.read(c); err != nil {
		return err
	}
	for signal := range signals {
		if err := w.take(c, signal); err != nil {
			return err
		}
	}
	return errBusGone
}

func (w *watcher) subscribe(conn *connection) error {
	err := errors.Join(
		conn.AddMatchSignal(dbus.WithMatchSender(Name), dbus.WithMatchObjectPath(objectPath)),
		conn.AddMatchSignal(dbus.WithMatchSender(busName), dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, Name)))
	w.owner = ""
	_ = conn.BusObject().Call(busName+".GetNameOwner", 0, Name).Store(&w.owner) // there may be none
	return err
}

func (w *watcher) read(c *Client) (err error) {
	w.properties, w.readAt, err = c.properties()
	if errors.Is(err, ErrNotRunning) {
		return w.lose()
	}
	if err != nil {
		return err
	}
	w.absent = false
	return w.see(Update{Properties: new(w.properties)})
}

func (w *watcher) lose() error {
	if w.absent {
		return nil
	}
	w.absent = true
	return w.see(Update{})
}

func (w *watcher) take(c *Client, s *dbus.Signal) error {
	switch {
	case s.Sender == busName && s.Name == busName+".NameOwnerChanged":
		if err := dbus.Store(s.Body, new(string), new(string), &w.owner); err != nil {
			return err
		}
		if w.owner == "" {
			return w.lose()
		}
		return w.read(c)
	case s.Sender != w.owner: // anyone may send us a signal
	case s.Name == stepSignal:
		var step Step
		if err := dbus.Store(s.Body, &step.Kind, &step.Detail); err != nil {
			return err
		}
		return w.see(Update{Step: &step})
	case s.Name == propertiesChangedSignal && s.Sequence > w.readAt:
		var changed map[string]dbus.Variant
		if err := dbus.Store(s.Body, new(string), &changed, new([]string)); err != nil {
			return err
		}
		if err := w.properties.update(changed); err != nil {
			return err
		}
		return w.see(Update{Properties: new(w.properties)})
	}
	return nil
}
