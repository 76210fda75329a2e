package main

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/world"
)

func (u unit) logged(kind string) (count int) {
	for _, e := range u.Timeline.Entries(desk.LogKind, desk.DebugKind) {
		if strings.Contains(e.Text, kind) {
			count++
		}
	}
	return count
}

func reloadsOnSIGHUP(t *testing.T, programs string) {
	u := startUnit(t, programs, world.Options{Settings: world.Settings{"vehicle.vin": `"ERATESTCAR0000002"`}})
	first, err := os.ReadFile(u.ConfigFile)
	u.must(err)
	reload := func(text string) {
		u.must(os.WriteFile(u.ConfigFile, []byte(text), 0o600))
		u.must(syscall.Kill(u.PID(), syscall.SIGHUP))
	}
	reload("[unit]\nconfigurd = true\n")
	u.awaitLog("fault config: " + u.ConfigFile + ":2: unit.configurd")
	reload(strings.Replace(string(first), "ERATESTCAR0000002", world.VIN, 1))
	u.awaitLog("fault cleared config")
	u.holdSOS()
	u.awaitMSD() // with the new VIN
}

func restartsOnSIGUSR1(t *testing.T, programs string) {
	u := startUnit(t, programs, world.Options{})
	u.must(syscall.Kill(u.PID(), syscall.SIGUSR1))
	u.await("second start", func() bool { return u.logged("started, on") == 2 })
	u.await("modem after the restart", func() bool { return u.logged("ModemReady") == 2 })

	u.holdSOS()
	u.must(syscall.Kill(u.PID(), syscall.SIGUSR1))
	u.awaitMSD()
	u.awaitStep(core.StepVoiceOpen, 1)
	if starts := u.logged("started, on"); starts != 2 || u.logged("RestartRequested") != 2 {
		t.Errorf("%d starts; the second request must wait for the call", starts)
	}
}
