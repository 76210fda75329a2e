package sim

import (
	"errors"
	"fmt"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"
)

// Epoch is when the time of a [Bubble] begins: a date after the release.
var Epoch = time.Date(2027, time.March, 1, 12, 0, 0, 0, time.UTC)

// Bubble runs f in virtual time, which moves on whenever every goroutine that f
// started is waiting. It fails if f panics, if all of them wait for ever, or if
// one outlives f. Bubbles may run side by side, but not one inside another.
func Bubble(f func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = errors.Join(err, fmt.Errorf("%v", cause))
		}
	}()
	// The standard library offers virtual time to tests only, but asks nothing of
	// the T that it is given so long as that does not fail.
	synctest.Test(new(testing.T), func(*testing.T) {
		time.Sleep(time.Until(Epoch))
		err = caught(f)
	})
	return err
}

func caught(f func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	f()
	return nil
}
