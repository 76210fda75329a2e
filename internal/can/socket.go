package can

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// A Socket reads and writes the kernel's struct can_frame, one at a time. Close
// wakes Read.
type Socket interface {
	io.ReadWriteCloser
	SetWriteDeadline(time.Time) error
}

// An Opener opens a socket that receives what passes one of the filters, and
// the error frames of the bus-off state.
type Opener func(context.Context, []unix.CanFilter) (Socket, error)

// errorClasses are the error frames asked for. The others come by the thousand
// on a bad bus, and mend themselves.
const errorClasses = unix.CAN_ERR_BUSOFF | unix.CAN_ERR_RESTARTED

// Interface returns the opener of a SocketCAN interface, such as can0. It makes
// the socket itself, as the library's Dial has no way to set filters.
func Interface(name string) Opener {
	return func(_ context.Context, filters []unix.CanFilter) (Socket, error) {
		fd, err := unix.Socket(unix.AF_CAN, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.CAN_RAW)
		if err != nil {
			return nil, fmt.Errorf("open a CAN socket: %w", err)
		}
		if err := bind(fd, name, filters); err != nil {
			unix.Close(fd)
			return nil, fmt.Errorf("interface %s: %w", name, err)
		}
		return os.NewFile(uintptr(fd), name), nil
	}
}

func bind(fd int, name string, filters []unix.CanFilter) error {
	// An ioctl, so that the service needs no netlink socket.
	request, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	if err := unix.IoctlIfreq(fd, unix.SIOCGIFINDEX, request); err != nil {
		return err
	}
	if err := unix.SetsockoptCanRawFilter(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_FILTER, filters); err != nil {
		return err
	}
	if err := unix.SetsockoptInt(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_ERR_FILTER, errorClasses); err != nil {
		return err
	}
	return unix.Bind(fd, &unix.SockaddrCAN{Ifindex: int(request.Uint32())})
}

// filter passes the data frames of this identifier, in its own format only.
func (id ID) filter() unix.CanFilter {
	const flags = unix.CAN_EFF_FLAG | unix.CAN_RTR_FLAG
	if id.Extended {
		return unix.CanFilter{Id: id.Number | unix.CAN_EFF_FLAG, Mask: unix.CAN_EFF_MASK | flags}
	}
	return unix.CanFilter{Id: id.Number, Mask: unix.CAN_SFF_MASK | flags}
}
