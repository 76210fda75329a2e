package link

import (
	"context"
	"fmt"
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// A Dialer opens a plain connection to host:port, and gives up when ctx ends.
type Dialer func(ctx context.Context, address string) (net.Conn, error)

// NewDialer returns the Dialer of TCP. If the name of a network interface is
// given, its connections use no other.
func NewDialer(networkInterface string) Dialer {
	var dialer net.Dialer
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
