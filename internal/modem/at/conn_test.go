package at

import (
	"errors"
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"
)

func TestConnCarriesBytesAndFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		c := NewConn(near)
		defer c.Close()
		c.Write("AT\r")
		if _, err := io.CopyN(far, far, 3); err != nil {
			t.Fatal(err)
		}
		if in := <-c.Input(); string(in.Data) != "AT\r" {
			t.Errorf("read %q", in.Data)
		}
		far.Close()
		if in := <-c.Input(); !errors.Is(in.Err, io.EOF) {
			t.Errorf("error %v", in.Err)
		}
	})
}

// stuckTTY is a port whose Close does not wake a Write.
type stuckTTY struct {
	net.Conn
	release chan struct{}
}

func (s stuckTTY) Write([]byte) (int, error) {
	<-s.release
	return 0, io.ErrClosedPipe
}

func TestStuckWriteIsAbandoned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, _ := net.Pipe()
		tty := stuckTTY{near, make(chan struct{})}
		defer close(tty.release)
		c, start := NewConn(tty), time.Now()
		for range 10 * maxQueuedWrites {
			c.Write("AT\r")
			synctest.Wait()
		}
		c.Close()
		if took := time.Since(start); took != closeTimeout {
			t.Errorf("took %v", took)
		}
	})
}
