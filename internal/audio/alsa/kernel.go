package alsa

import (
	"io"
	"io/fs"
	"math"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernel's interface, from <sound/asound.h>. C's long is uintptr here.

type hwParams struct {
	flags     uint32
	masks     [3 + 5][8]uint32 // the last of each are reserved
	intervals [12 + 9]interval
	rmask     uint32
	_         [5]uint32 // cmask, info, msbits, rate_num, rate_den
	_         uintptr   // fifo_size
	_         [64]byte
}

type interval struct{ min, max, flags uint32 }

// Indices of masks, each with the bit that we choose, and of intervals.
const (
	maskAccess, accessInterleaved    = 0, 3
	maskFormat, formatS16LE          = 1, 2
	maskSubformat, subformatStandard = 2, 0

	intervalChannels   = 10 - 8
	intervalRate       = 11 - 8
	intervalPeriodSize = 13 - 8
	intervalBufferSize = 17 - 8
)

// newHWParams asks for interleaved S16LE, and leaves all else open.
func newHWParams() *hwParams {
	p := &hwParams{rmask: math.MaxUint32}
	p.masks[maskAccess][0] = 1 << accessInterleaved
	p.masks[maskFormat][0] = 1 << formatS16LE
	p.masks[maskSubformat][0] = 1 << subformatStandard
	for i := range p.intervals {
		p.intervals[i].max = math.MaxUint32
	}
	return p
}

type swParams struct {
	_              int32 // tstamp_mode
	periodStep     uint32
	_              uint32 // sleep_min
	availMin       uintptr
	_              uintptr // xfer_align
	startThreshold uintptr
	stopThreshold  uintptr
	_              [3]uintptr // silence_threshold, silence_size, boundary
	_              [2]uint32  // proto, tstamp_type
	_              [56]byte
}

const (
	ioctlType      = 'A' << 8
	ioctlReadWrite = 3 << 30

	ioctlHWParams = ioctlReadWrite | unsafe.Sizeof(hwParams{})<<16 | ioctlType | 0x11
	ioctlSWParams = ioctlReadWrite | unsafe.Sizeof(swParams{})<<16 | ioctlType | 0x13
	ioctlPrepare  = ioctlType | 0x40
	ioctlStart    = ioctlType | 0x42
)

// A node is an open PCM device. Close wakes Read and Write.
type node interface {
	io.ReadWriteCloser
	SetWriteDeadline(time.Time) error
	ioctl(request uintptr, arg unsafe.Pointer) error
}

// A kernel is all that this package asks of the system.
type kernel struct {
	sound fs.FS // /sys/class/sound
	open  func(path string) (node, error)
}

var linux = kernel{os.DirFS("/sys/class/sound"), openFile}

type file struct {
	*os.File
	raw syscall.RawConn
}

func openFile(path string) (node, error) {
	// Without O_NONBLOCK, opening a busy device waits for it.
	f, err := os.OpenFile(path, os.O_RDWR|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	raw, err := f.SyscallConn()
	if err != nil {
		f.Close()
		return nil, err
	}
	return file{f, raw}, nil
}

func (f file) ioctl(request uintptr, arg unsafe.Pointer) error {
	errno := unix.EINTR
	err := f.raw.Control(func(fd uintptr) {
		for errno == unix.EINTR {
			_, _, errno = unix.Syscall(unix.SYS_IOCTL, fd, request, uintptr(arg))
		}
	})
	if err == nil && errno != 0 {
		return errno
	}
	return err
}
