package sim

import (
	"strconv"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/store"
)

// Clock is the board's wall clock and uptime. It is safe for concurrent use.
type Clock struct {
	mu       sync.Mutex
	ahead    time.Duration // of the true time
	bootedAt time.Time
	boots    int
}

// Wall returns the time that the board believes.
func (c *Clock) Wall() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Now().Add(c.ahead).Round(0)
}

// Boot returns the board's boot ID and uptime.
func (c *Clock) Boot() store.Boot {
	c.mu.Lock()
	defer c.mu.Unlock()
	return store.Boot{ID: "sim-" + strconv.Itoa(c.boots), Uptime: time.Since(c.bootedAt)}
}

// Jump moves the wall clock, forward or back.
func (c *Clock) Jump(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ahead += d
}

// Suspend has the board find that it has slept for d, which no timer of Go's counts.
func (c *Clock) Suspend(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ahead += d
	c.bootedAt = c.bootedAt.Add(-d)
}

func (c *Clock) reboot(rtc bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.boots++
	if c.bootedAt = time.Now(); !rtc {
		c.ahead = time.Until(time.Unix(0, 0))
	}
}
