package stream

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// keepDTROnClose opens a tty and clears its HUPCL flag. Otherwise the daemon's
// death would drop DTR, at which a modem may end the call.
func keepDTROnClose(path string) (io.ReadCloser, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	tty := os.NewFile(uintptr(fd), path)
	settings, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err == nil {
		settings.Cflag &^= unix.HUPCL
		err = unix.IoctlSetTermios(fd, unix.TCSETS, settings)
	}
	if err != nil {
		tty.Close()
		return nil, fmt.Errorf("not a serial port: %w", err)
	}
	return tty, nil
}
