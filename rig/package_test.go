//go:build rig

package rig

import (
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
)

// shortenCallbackWindow goes through diagnostics, as the file may not set under 20 minutes.
func (u *unit) shortenCallbackWindow() {
	run(u.t, "eravctl", "parameters", "set", "call.auto_answer_time", "20s")
}

func TestPackageUpgradeInACall(t *testing.T) {
	u := startUnit(t, nil)
	u.shortenCallbackWindow()
	pid, settings := service(t, "MainPID"), read(t, configFile)
	undisturbed := func(when string) {
		t.Helper()
		if now := service(t, "MainPID"); now != pid {
			t.Fatalf("%s, process %s became %s", when, pid, now)
		}
	}
	u.pressSOS()
	u.awaitVoice()

	run(t, installCommand()...)
	if program := run(t, "readlink", "/proc/"+pid+"/exe"); !strings.HasSuffix(program, "(deleted)") {
		t.Fatalf("%s was not replaced", program)
	}
	u.awaitVoice()
	undisturbed("in the call")
	u.hangUp()
	time.Sleep(10 * time.Second)
	u.awaitStatus("a call-back to be awaited", func(p bus.Properties) bool { return p.AwaitingCallback })
	undisturbed("in the call-back window")

	await(t, "the restart", func() bool {
		time.Sleep(time.Second)
		return service(t, "MainPID") != pid
	})
	u.awaitStatus("the new daemon", func(p bus.Properties) bool { return p.Mode == core.ModeERA })
	if read(t, configFile) != settings {
		t.Error("the configuration has changed")
	}
	if out := run(t, "eravctl", "parameters", "--json"); !strings.Contains(out, `"call.auto_answer_time","value":"\"20s\""`) {
		t.Error("the store has lost the parameter that was set")
	}
}

func purge(t *testing.T) {
	run(t, "systemctl", "start", "eravd")
	run(t, "dpkg", "--remove", "eravlab", "eravd")
	if state := service(t, "ActiveState"); state != "inactive" || !exists(configFile) || !exists(storeDir) {
		t.Errorf("after removal the service is %s; configuration and store must stay", state)
	}
	run(t, "dpkg", "--purge", "eravd")
	if exists(configFile) || exists(storeDir) {
		t.Error("the purge has left the configuration or the store")
	}
}
