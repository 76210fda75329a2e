//go:build rig

package rig

import (
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/motion"
)

func TestSOSByGPIO(t *testing.T) {
	u := startUnit(t, nil)
	u.awaitCallLines(false)
	for range 5 { // a bounce
		drive(t, sosLine, false)
		drive(t, sosLine, true)
	}
	u.expectNoCall()

	u.pressSOS()
	if m := u.awaitMSD(false); !m.PositionTrusted {
		t.Errorf("the receiver's fix is not in %+v", m)
	}
	u.awaitVoice()
	if threads := run(t, "chrt", "--all-tasks", "--pid", service(t, "MainPID")); !strings.Contains(threads, "SCHED_FIFO") {
		t.Errorf("no thread runs in real time:\n%s", threads)
	}
	u.hangUp()
	u.awaitJournal("voice-open", "ERAVD_STEP=voice-open", "PRIORITY=6")
}

func (u *unit) expectNoCall() {
	u.t.Helper()
	time.Sleep(3 * time.Second)
	if triggers := u.journal("ERAVD_STEP=triggered"); triggers != "" {
		u.t.Fatalf("a false call: %s", triggers)
	}
}

func TestCrashByIIO(t *testing.T) {
	u := startUnit(t, nil)
	u.sensor.traces <- sensor.Haversine(motion.Vector{-3, 0, 8}, 20*time.Millisecond) // a pothole
	u.expectNoCall()

	u.sensor.traces <- sensor.FrontalCrash()
	u.awaitMSD(true)
	u.awaitVoice()
	u.hangUp()
}

func TestCrashByCAN(t *testing.T) {
	u := startUnit(t, nil)
	u.expectNoCall()
	fireAirbag(t)
	u.awaitMSD(true)
	u.awaitVoice()
	u.hangUp()
}

func TestWatchdogSavesTheCall(t *testing.T) {
	u := startUnit(t, nil)
	pid, err := strconv.Atoi(service(t, "MainPID"))
	must(t, err)
	u.expectNoCall() // a frame in the first second would count as a stuck signal
	fireAirbag(t)
	if !u.Timeline.Wait(t.Context(), patience, func() bool { return len(u.Timeline.Entries(timeline.Connected)) > 0 }) {
		t.Fatal("no call")
	}
	must(t, syscall.Kill(pid, syscall.SIGSTOP))
	frozen := time.Now()
	if len(u.PSAP.MSDs()) > 0 {
		t.Fatal("the MSD was delivered before the daemon froze")
	}

	await(t, "an MSD", func() bool { return len(u.PSAP.MSDs()) > 0 })
	got := u.PSAP.MSDs()[0]
	if got.Err != nil || !got.Message.Automatic {
		t.Errorf("the PSAP got %+v", got)
	}
	t.Logf("the MSD came by %s, %v after the daemon froze", got.Via, got.At.Sub(frozen).Round(100*time.Millisecond))
	u.awaitVoice()
	u.hangUp()
	u.awaitJournal("Watchdog timeout")
	if restarts := service(t, "NRestarts"); restarts != "1" {
		t.Errorf("%s restarts", restarts)
	}
}

func TestCallOnAReadOnlyDisk(t *testing.T) {
	u := newUnit(t, nil)
	u.configure()
	run(t, "mount", "-t", "tmpfs", "-o", "ro", "broken", storeDir)
	t.Cleanup(func() { run(t, "umount", storeDir) })
	u.start()
	u.awaitJournal("read-only", "ERAVD_FAULT=store", "PRIORITY=3")
	u.pressSOS()
	u.awaitMSD(false)
}
