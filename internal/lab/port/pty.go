// Package port gives the lab's virtual devices their ends of ptys and sockets.
package port

import (
	"errors"
	"io"
	"os"
	"syscall"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// PTY is a device's end of a raw pseudo-terminal. It outlives any number of
// programs that open and close the other end, as a real device does.
type PTY struct {
	*os.File          // the master; deadlines work, and Close wakes Read and Write
	slave    *os.File // held open, or the master would read EIO between programs
}

var _ io.ReadWriteCloser = (*PTY)(nil)

// OpenPTY makes a pseudo-terminal.
func OpenPTY() (*PTY, error) {
	master, slave, err := pty.Open()
	if err != nil {
		return nil, err
	}
	defer master.Close()
	// Only a descriptor that is non-blocking when Go wraps it joins the poller.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, errors.Join(err, slave.Close())
	}
	err = syscall.SetNonblock(fd, true)
	p := &PTY{File: os.NewFile(uintptr(fd), "ptmx"), slave: slave}
	if err == nil {
		_, err = term.MakeRaw(int(slave.Fd()))
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// Path returns the tty for the program to open.
func (p *PTY) Path() string { return p.slave.Name() }

// Unread returns how many written bytes wait for the program to read them.
func (p *PTY) Unread() (int, error) {
	return unix.IoctlGetInt(int(p.slave.Fd()), unix.TIOCINQ)
}

// Release undoes the exclusive open of a program that was killed. A real tty
// does so at its last close, which the end held here prevents.
func (p *PTY) Release() error {
	return unix.IoctlSetInt(int(p.slave.Fd()), unix.TIOCNXCL, 0)
}

// Close removes the device; the program sees a hang-up.
func (p *PTY) Close() error { return errors.Join(p.File.Close(), p.slave.Close()) }
