package store

import (
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/version"
)

// Boot is where the machine stands in its present life.
type Boot struct {
	ID     string        `json:"boot_id"` // empty if unknown
	Uptime time.Duration `json:"uptime_ns"`
}

var bootID = sync.OnceValue(func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // empty without /proc
	return strings.TrimSpace(string(id))
})

// ThisBoot asks the kernel. Unlike Go's own clock, its uptime counts the time
// that the board has spent suspended.
func ThisBoot() Boot {
	var uptime unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &uptime) // every kernel that Go runs on has it
	return Boot{ID: bootID(), Uptime: time.Duration(uptime.Nano())}
}

// A stamp ties the steady clock to the two that can outlive the daemon, so that
// the next daemon can tell how long it was away.
type stamp struct {
	Steady time.Time `json:"steady"`
	Wall   time.Time `json:"wall"`
	Boot
}

// resume returns the steady time now, given the last stamp that was written.
// lost says that the board was off for a time that it cannot tell.
func (last stamp) resume(wall time.Time, boot Boot) (steady time.Time, lost bool) {
	switch {
	case last.Steady.IsZero():
		return wall.UTC(), false
	case boot.ID != "" && boot.ID == last.ID && boot.Uptime >= last.Uptime:
		return last.Steady.Add(boot.Uptime - last.Uptime), false
	case last.Wall.After(version.Released) && wall.Sub(last.Wall) >= boot.Uptime:
		return last.Steady.Add(wall.Sub(last.Wall)), false
	}
	return last.Steady.Add(boot.Uptime), true
}
