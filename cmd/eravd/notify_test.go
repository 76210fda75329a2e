package main

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
)

func TestNotifications(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var o daemon.Options
		socket := make(chan string)
		notify(t.Context(), &o, 8*time.Second, func(message string) { socket <- message })
		expect := func(when string, want ...string) {
			t.Helper()
			var got []string
			for quiet := false; !quiet; {
				select {
				case message := <-socket:
					got = append(got, message)
				case <-time.After(time.Minute):
					quiet = true
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s: systemd was told %q, want %q", when, got, want)
			}
		}
		if o.AliveEvery != 2*time.Second {
			t.Errorf("a beat every %v", o.AliveEvery)
		}

		o.Shown(core.Status{Mode: core.ModePassive})
		expect("before it is ready")
		o.Ready()
		expect("once ready, with a loop that stands still", "READY=1", "STATUS=Makes no calls: unit.configured is false")
		o.Shown(core.Status{Mode: core.ModeERA})
		expect("configured", "STATUS=In service")
		o.Shown(core.Status{Mode: core.ModeEmergency, Phase: core.PhaseVoice})
		expect("in a call")
		o.Shown(core.Status{Mode: core.ModeERA, Faults: []core.ActiveFault{{Fault: core.FaultConfig, Detail: "a\nREADY=1"}, {Fault: core.FaultStore}}})
		expect("with faults", "STATUS=In service; faults: config, store")
		for range 100 {
			o.Alive() // the bubble would panic if the full socket blocked this
			synctest.Wait()
		}
		expect("after a stall", "WATCHDOG=1", "WATCHDOG=1")
	})
}
