package iio

import (
	"io"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// batchReader reads a device a watermark at a time, once it polls as ready. A
// read for more than the kernel holds would have the driver drain the chip's
// FIFO over its bus. This one only copies memory and cannot block, so it may
// bypass Go's scheduler, whose monitor thread would wake at each call and cost
// more than all of crash detection.
type batchReader struct {
	conn  syscall.RawConn
	batch int                   // bytes
	try   func(fd uintptr) bool // fill, bound once so that a read allocates nothing

	buffer []byte
	filled int
	err    error
}

func newBatchReader(file *os.File, batch int) (*batchReader, error) {
	conn, err := file.SyscallConn()
	r := &batchReader{conn: conn, batch: batch}
	r.try = r.fill
	return r, err
}

// read waits, until the file's deadline, for at least one batch.
func (r *batchReader) read(buffer []byte) (int, error) {
	r.buffer, r.filled, r.err = buffer, 0, nil
	if err := r.conn.Read(r.try); err != nil || r.filled > 0 {
		return r.filled, err // an error of the device comes again at the next read
	}
	return 0, r.err
}

func (r *batchReader) fill(fd uintptr) (done bool) {
	for r.err == nil && r.filled+r.batch <= len(r.buffer) && ready(fd) {
		n, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&r.buffer[r.filled])), uintptr(r.batch))
		switch {
		case errno == unix.EAGAIN:
			return r.filled > 0
		case errno == unix.EINTR:
		case errno != 0:
			r.err = errno
		case n == 0:
			r.err = io.EOF
		default:
			r.filled += int(n)
		}
	}
	return r.filled > 0 || r.err != nil
}

// ready reports whether the device has reached its watermark, or has failed.
func ready(fd uintptr) bool {
	for {
		poll, noWait := unix.PollFd{Fd: int32(fd), Events: unix.POLLIN}, unix.Timespec{}
		n, _, errno := unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&poll)), 1, uintptr(unsafe.Pointer(&noWait)), 0, 0, 0)
		if errno != unix.EINTR {
			return n != 0 // after any other error, let the read tell
		}
	}
}
