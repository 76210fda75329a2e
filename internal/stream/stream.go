// Package stream opens the byte streams that devices hang on: serial ports and
// sockets.
package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"go.bug.st/serial"
)

// An Opener opens a device anew each time it is called. Closing the stream
// wakes a blocked Read, but on a tty not a blocked Write: write from a
// goroutine that can be abandoned. Tests pass one that returns a [net.Pipe].
type Opener func(context.Context) (io.ReadWriteCloser, error)

// Address is where a stream is: the path of a tty, "unix:PATH" or
// "tcp:HOST:PORT". The zero value is no address.
type Address struct {
	network string // "" for a tty
	target  string
}

// ParseAddress reads an address as the configuration writes it.
func ParseAddress(s string) (Address, error) {
	if strings.HasPrefix(s, "/") {
		return Address{target: s}, nil
	}
	network, target, _ := strings.Cut(s, ":")
	switch network = strings.ToLower(network); network {
	case "unix":
		if strings.HasPrefix(target, "/") || strings.HasPrefix(target, "@") {
			return Address{network, target}, nil
		}
	case "tcp":
		if host, port, err := net.SplitHostPort(target); err == nil && host != "" {
			if n, err := strconv.ParseUint(port, 10, 16); err == nil && n > 0 {
				return Address{network, target}, nil
			}
		}
	}
	return Address{}, errors.New(`want the absolute path of a tty, "unix:/PATH" or "tcp:HOST:PORT"`)
}

// IsZero reports whether a is no address.
func (a Address) IsZero() bool { return a == Address{} }

// String returns what [ParseAddress] reads.
func (a Address) String() string {
	if a.network == "" {
		return a.target
	}
	return a.network + ":" + a.target
}

const connectTimeout = 2 * time.Second

// Opener returns the opener of a. A tty is opened raw, 8N1 and exclusive, at
// the given speed in bit/s.
func (a Address) Opener(baud int) Opener {
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		if a.network != "" {
			dialer := net.Dialer{Timeout: connectTimeout}
			return dialer.DialContext(ctx, a.network, a.target)
		}
		port, err := openTTY(a.target, baud)
		if err != nil {
			return nil, fmt.Errorf("open %s: %w", a.target, err)
		}
		return port, nil
	}
}

func openTTY(path string, baud int) (io.ReadWriteCloser, error) {
	// The port is exclusive once open, so this comes first.
	tty, err := keepDTROnClose(path)
	if err != nil {
		return nil, err
	}
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		tty.Close()
		return nil, err
	}
	return polledPort{port, tty}, nil
}

// polledPort reads through Go's poller. The library waits in select(2), which
// keeps the runtime's monitor thread spinning for 10 ms after each read.
type polledPort struct {
	serial.Port
	tty io.ReadCloser
}

func (p polledPort) Read(b []byte) (int, error) { return p.tty.Read(b) }

func (p polledPort) Close() error {
	p.tty.Close()
	return p.Port.Close()
}
