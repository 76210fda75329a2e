package bus

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/stream"
)

// Address names a bus. The zero value is the system bus.
type Address struct{ text string }

const (
	systemBus  = "system"
	sessionBus = "session"
)

var errAddress = errors.New(`want "system", "session", "unix:path=PATH" or "unix:abstract=NAME"`)

// ParseAddress reads "system", "session" or a D-Bus address. Only Unix sockets
// will do, since the bus policy rests on their credentials.
func ParseAddress(s string) (Address, error) {
	s = strings.TrimSpace(s)
	switch {
	case strings.EqualFold(s, systemBus):
		return Address{}, nil
	case strings.EqualFold(s, sessionBus):
		return Address{sessionBus}, nil
	case len(sockets(s)) == 0:
		return Address{}, errAddress
	}
	return Address{s}, nil
}

// UnmarshalText is [ParseAddress].
func (a *Address) UnmarshalText(text []byte) (err error) {
	*a, err = ParseAddress(string(text))
	return err
}

// String returns what [ParseAddress] reads.
func (a Address) String() string { return cmp.Or(a.text, systemBus) }

// resolve looks up the well-known buses. It never launches one.
func (a Address) resolve() string {
	switch a.String() {
	case systemBus:
		return cmp.Or(os.Getenv("DBUS_SYSTEM_BUS_ADDRESS"), "unix:path=/var/run/dbus/system_bus_socket")
	case sessionBus:
		address, dir := os.Getenv("DBUS_SESSION_BUS_ADDRESS"), os.Getenv("XDG_RUNTIME_DIR")
		if address == "" && dir != "" {
			return "unix:path=" + dbus.EscapeBusAddressValue(filepath.Join(dir, "bus"))
		}
		return address
	}
	return a.text
}

// sockets returns the Unix sockets in a list of D-Bus addresses.
func sockets(addresses string) []string {
	var found []string
	for address := range strings.SplitSeq(addresses, ";") {
		keys, ok := strings.CutPrefix(address, "unix:")
		if !ok {
			continue
		}
		for pair := range strings.SplitSeq(keys, ",") {
			key, escaped, _ := strings.Cut(pair, "=")
			value, err := dbus.UnescapeBusAddressValue(escaped)
			switch {
			case err != nil || value == "":
			case key == "path":
				found = append(found, value)
			case key == "abstract":
				found = append(found, "@"+value)
			}
		}
	}
	return found
}

// Opener returns the opener of the bus's socket.
func (a Address) Opener() stream.Opener {
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		err := errors.New("DBUS_" + strings.ToUpper(a.String()) + "_BUS_ADDRESS names no Unix socket")
		for _, socket := range sockets(a.resolve()) {
			var conn net.Conn
			if conn, err = new(net.Dialer).DialContext(ctx, "unix", socket); err == nil {
				return conn, nil
			}
		}
		return nil, err
	}
}

// patience is how long the bus or the daemon may take over one exchange.
const patience = 10 * time.Second

var errStalled = errors.New("no answer in time")

// A connection keeps hold of its socket, because dbus.Conn.Close waits for a
// blocked write and only closing the socket ends that.
type connection struct {
	*dbus.Conn
	socket  io.Closer
	unwatch func() bool
}

// connect joins the bus, until ctx ends at the latest.
func connect(ctx context.Context, open stream.Opener, options ...dbus.ConnOption) (*connection, error) {
	socket, err := open(ctx)
	if err != nil {
		return nil, err
	}
	conn, err := dbus.NewConn(socket, append(options, dbus.WithSignalHandler(dbus.NewSequentialSignalHandler()))...)
	if err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	c := &connection{conn, socket, context.AfterFunc(ctx, func() { socket.Close() })}
	err = c.patiently(func() error {
		if err := conn.Auth([]dbus.Auth{dbus.AuthExternal(strconv.Itoa(os.Geteuid()))}); err != nil {
			return err
		}
		return conn.Hello()
	})
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

// patiently gives up the connection if an exchange takes too long.
func (c *connection) patiently(exchange func() error) error { return c.within(patience, exchange) }

func (c *connection) within(limit time.Duration, exchange func() error) error {
	timer := time.AfterFunc(limit, func() { c.socket.Close() })
	err := exchange()
	if !timer.Stop() {
		return errStalled
	}
	return err
}

func (c *connection) close() {
	c.unwatch()
	c.socket.Close()
	c.Close()
}
