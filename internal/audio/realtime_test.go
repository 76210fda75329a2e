package audio

import (
	"runtime"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"golang.org/x/sys/unix"
)

func TestRealtimeIsGrantedOrWarnedOfOnce(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		t.Skip("this kernel does not tell a thread's policy:", err)
	}
	const refusedByAny = 100
	for _, priority := range []int{1, refusedByAny} {
		logs, warnings := observer.New(zap.WarnLevel)
		r := newRealtime(priority, zap.New(logs))
		for range 2 {
			leave := r.enter()
			during, _ := unix.SchedGetAttr(0, 0)
			leave()
			after, _ := unix.SchedGetAttr(0, 0)
			granted := during.Policy == unix.SCHED_FIFO && int(during.Priority) == priority
			if granted != (warnings.Len() == 0) || warnings.Len() > 1 || after.Policy != before.Policy {
				t.Errorf("priority %d: %+v, then %+v, warnings %v", priority, during, after, warnings.All())
			}
			t.Logf("priority %d granted: %v", priority, granted)
		}
	}
}
