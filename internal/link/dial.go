package link

import (
	"context"
	"fmt"
	"net"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A Dialer opens a plain connection to host:port, and gives up when ctx ends.
type Dialer func(ctx context.Context, address string) (net.Conn, error)

// NewDialer returns the Dialer of TCP. If the name of a network interface is
// given, its connections use no other.
func NewDialer(networkInterface string) Dialer {
	// EGTS has no keep-alive of its own, and mobile networks forget a quiet connection.
	dialer := net.Dialer{KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: time.Minute, Interval: 15 * time.Second, Count: 4}}
	if networkInterface != "" {
		dialer.Control = bindTo(networkInterface)
	}
	return func(ctx context.Context, address string) (net.Conn, error) {
		return dialer.DialContext(ctx, "tcp", address)
	}
}

func bindTo(networkInterface string) func(_, _ string, socket syscall.RawConn) error {
	return func(_, _ string, socket syscall.RawConn) error {
		var refusal error
		if err := socket.Control(func(fd uintptr) { refusal = unix.BindToDevice(int(fd), networkInterface) }); err != nil {
			return err
		}
		if refusal != nil {
			return fmt.Errorf("interface %q: %w", networkInterface, refusal)
		}
		return nil
	}
}
