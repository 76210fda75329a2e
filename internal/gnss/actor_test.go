package gnss_test

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
)

func TestActor(t *testing.T) { // R-6.17.6c
	synctest.Test(t, func(t *testing.T) {
		ports, events, result := make(chan net.Conn, 1), make(chan core.Event, 100), make(chan error)
		actor := gnss.New(gnss.Config{}, func(context.Context) (io.ReadWriteCloser, error) {
			ours, theirs := net.Pipe()
			ports <- ours
			return theirs, nil
		}, func(e core.Event) { events <- e }, zap.NewNop())
		ctx, cancel := context.WithCancel(t.Context())
		run := func() { result <- actor.Run(ctx) }
		go run()
		port := <-ports

		step := func(text string, wait time.Duration, want ...string) {
			t.Helper()
			if _, err := io.WriteString(port, text); err != nil {
				t.Fatal(err)
			}
			time.Sleep(wait)
			synctest.Wait()
			if len(events) != len(want) {
				t.Fatalf("after %.20q: %d events, want %q", text, len(events), want)
			}
			for _, word := range want {
				got := "fix"
				if fault, ok := (<-events).(core.FaultChanged); ok {
					got = map[bool]string{false: "cleared", true: fault.Detail}[fault.Active]
				}
				if !strings.Contains(got, word) {
					t.Fatalf("after %.20q: got %q, want %q", text, got, word)
				}
			}
		}
		noise := strings.Repeat("\xfe\x80$", 200)
		step("", time.Hour, "silent")
		step(noise, 0, "baud rate")
		step(noise, time.Minute)
		step(wire("GPRMC,,V,,,,,,,,,,N"), 4*time.Second, "cleared")
		step(wire(rmc("120000", "010125")), 0, "fix")
		step(wire(gga("120000")), 0, "fix")
		step(wire(gga("120000")), 4*time.Second)
		step(noise, time.Second, "baud rate")

		port.Close()
		if err := <-result; !errors.Is(err, io.EOF) {
			t.Errorf("a lost port gave %v", err)
		}
		go run()
		port = <-ports
		step(wire(gga("120009")), 0, "fix", "cleared")
		cancel()
		if err := <-result; err != nil {
			t.Errorf("stopping gave %v", err)
		}
		time.Sleep(time.Minute)
		if len(events) > 0 {
			t.Errorf("%+v after Run returned", <-events)
		}
	})
}
