package audio

import (
	"runtime"
	"sync"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"
)

// realtime puts goroutines under SCHED_FIFO. With nil, none is.
type realtime struct {
	priority int
	log      *zap.Logger
	warned   sync.Once
}

func newRealtime(priority int, log *zap.Logger) *realtime {
	if priority == 0 {
		return nil
	}
	return &realtime{priority: priority, log: log}
}

// enter raises the calling goroutine until it calls leave. If the kernel refuses,
// the goroutine runs on as it was.
func (r *realtime) enter() (leave func()) {
	if r == nil {
		return func() {}
	}
	runtime.LockOSThread()
	before, err := unix.SchedGetAttr(0, 0)
	if err == nil {
		// No thread or process that starts from this one is to inherit the priority.
		raised := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(r.priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
		err = unix.SchedSetAttr(0, &raised, 0)
	}
	if err != nil {
		runtime.UnlockOSThread()
		r.warned.Do(func() {
			r.log.Warn("sound runs at ordinary priority; raise LimitRTPRIO, or set audio.realtime_priority to 0", zap.Error(err))
		})
		return func() {}
	}
	return func() {
		// Only a privileged process may clear the flag. A thread that cannot be
		// lowered stays locked, and ends with its goroutine.
		before.Flags = unix.SCHED_FLAG_RESET_ON_FORK
		if unix.SchedSetAttr(0, before, 0) == nil {
			runtime.UnlockOSThread()
		}
	}
}
