package update_test

import (
	"bytes"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/update"
)

// scripted returns the settings for an updater that is a script in a new directory.
func scripted(t testing.TB, script string) (c update.Config, dir string) {
	c, dir = update.DefaultConfig(), t.TempDir()
	c.Updater, c.Dir, c.RebootFile = update.Command, filepath.Join(dir, "an update; area"), filepath.Join(dir, "run", "reboot")
	c.Command = write(t, filepath.Join(dir, "updater"), []byte("#!/bin/sh\ncd \"${0%/*}\"\n"+script))
	return c, dir
}

// await waits in real time.
func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("no %s; last event %+v, faults %+v", what, r.last(), eventsOf[core.FaultChanged](r))
		}
	}
}

func (r *rig) awaitStage(stage core.UpdateStage) {
	r.t.Helper()
	r.await(string(stage), func() bool { return r.last().Stage == stage })
}

func TestUpdateOnTheRealDevices(t *testing.T) {
	r := newRig(t)
	var dir string
	r.config, dir = scripted(t, `case $1 in
		verify) printf 'checking\r\nverified 2.0\033[2J\r\n' ;;
		install) echo "progress 40"; cp "$2" slot-b ;;
		slot) cat running ;;
		*) echo "$1" >>marks ;;
		esac`)
	t.Cleanup(func() { r.stop() }) // before the directory goes
	write(t, filepath.Join(dir, "running"), []byte("A\n"))
	r.devices = update.Open(r.config, nil)
	r.start()
	r.await("check", func() bool { return len(eventsOf[core.FaultChanged](r)) > 0 })
	image := slots.Signed("2.0", 600_000)
	r.send(software(image, 60000)...)
	r.Do(core.InstallImage{})
	r.awaitStage(core.UpdateInstalled)
	progress := core.UpdateChanged{Update: core.Update{Stage: core.UpdateInstalling, Version: "2.0 [2J", Percent: 40}}
	if events := eventsOf[core.UpdateChanged](r); !slices.Contains(events, progress) {
		t.Errorf("events %+v lack %+v", events, progress)
	}
	r.Do(core.Reboot{})
	r.await("reboot file", func() bool { _, err := os.Stat(r.config.RebootFile); return err == nil })

	write(t, filepath.Join(dir, "running"), []byte("B\n"))
	r.start()
	r.awaitStage(core.UpdateOnTrial)
	r.Do(core.JudgeImage{})
	r.awaitStage(core.UpdateRejected)
	stateAndCopy := []string{"state", "state.copy"}
	marks, left := must(os.ReadFile(filepath.Join(dir, "marks"))), must(fs.Glob(os.DirFS(r.config.Dir), "*"))
	if string(marks) != "mark-good\nmark-bad\n" || !slices.Equal(left, stateAndCopy) || !bytes.Equal(must(os.ReadFile(filepath.Join(dir, "slot-b"))), image) {
		t.Errorf("marks %q, files %v, or the slot is not the image", marks, left)
	}
}

func TestCommandMustSayThatItVerified(t *testing.T) {
	for script, cause := range map[string]string{
		"":                      `did not print "verified"`,
		"echo not verified":     `did not print "verified"`,
		"echo verified; exit 3": "exit status 3",
		"echo reading >&2; printf 'bad signature' >&2; exit 1": "bad signature (exit status 1)",
		"head -c 5000000 /dev/zero; kill -9 $$":                "killed",
	} {
		c, _ := scripted(t, script)
		_, err := update.Open(c, nil).Updater.Verify(t.Context(), "image")
		wantError(t, err, cause)
		wantUnreachable(t, err, false)
	}
}

func TestCommandThatHangsOrIsMissing(t *testing.T) {
	c, _ := scripted(t, "echo progress 1; sleep 600 & wait")
	updater := update.Open(c, nil).Updater
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	wantError(t, updater.Install(ctx, "image", func(uint8) { cancel() }), "canceled")
	if err := os.Remove(c.Command); err != nil {
		t.Fatal(err)
	}
	wantUnreachable(t, updater.Mark(t.Context(), true), true)
}
