package update_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/pkg/egts"
)

func (r *rig) wantRunning(version string) {
	r.t.Helper()
	if got := r.system.Running(); got != version {
		r.t.Fatalf("%q runs, want %q", got, version)
	}
}

func (r *rig) wantNoSecondImage() {
	r.t.Helper()
	r.wantResults(r.send(software(slots.Signed("9.9", 100), 100)...), egts.ResultProcessingDenied)
}

//
func TestEveryStageOutlastsARestart(t *testing.T) {
	inBubble(t, func(r *rig) {
		for _, version := range []string{"2.0", "3.0"} {
			stays := func(stage core.UpdateStage) {
				t.Helper()
				r.want(stage, core.NoOutcome, "")
				r.restart()
				r.want(stage, core.NoOutcome, "")
				if got := r.last().Version; got != version {
					r.t.Fatalf("%s: version %q, want %q", stage, got, version)
				}
			}
			r.stage(version)
			r.reboot()
			stays(core.UpdateStaged)
			r.Do(core.InstallImage{})
			time.Sleep(slots.InstallTime / 2)
			r.wantNoSecondImage()
			if e := r.last(); e.Stage != core.UpdateInstalling || e.Percent < 40 {
				r.t.Fatalf("half-way: %+v", e)
			}
			time.Sleep(slots.InstallTime)
			stays(core.UpdateInstalled)
			r.Do(core.Reboot{})
			<-r.system.RebootRequested()
			r.reboot()
			stays(core.UpdateOnTrial)
			r.wantNoSecondImage()
			if running, _ := r.system.State(); running.Attempts == slots.BootAttempts {
				r.t.Fatal("marked good before its trial")
			}
			r.Do(core.JudgeImage{Good: true})
			r.want(core.UpdateIdle, core.UpdateSucceeded, version)
			for range 2 * slots.BootAttempts {
				r.reboot()
				r.want(core.UpdateIdle, core.NoOutcome, "")
				r.wantRunning(version)
			}
			if files := r.system.Files(); len(files) != 1 {
				r.t.Fatalf("%d files are left, want the state alone", len(files))
			}
		}
	})
}

func TestRollback(t *testing.T) {
	for cause, fail := range map[string]func(*rig){
		"did not start": func(r *rig) { r.system.SetFault(slots.Fault{WillNotBoot: true}) },
		"did not finish its trial": func(r *rig) {
			for range slots.BootAttempts {
				r.reboot()
				r.want(core.UpdateOnTrial, core.NoOutcome, "")
			}
		},
		"failed the self-test": func(r *rig) {
			r.reboot()
			r.Do(core.JudgeImage{})
			r.want(core.UpdateRejected, core.NoOutcome, "")
			r.restart()
			r.want(core.UpdateRejected, core.NoOutcome, "")
			r.Do(core.Reboot{})
			<-r.system.RebootRequested()
		},
	} {
		t.Run(cause, func(t *testing.T) {
			inBubble(t, func(r *rig) {
				r.install()
				fail(r)
				r.reboot()
				r.want(core.UpdateIdle, core.UpdateRolledBack, "version 2.0 "+cause)
				r.wantRunning(slots.FirstVersion)
				r.restart()
				r.want(core.UpdateIdle, core.NoOutcome, "")
			})
		})
	}
}

func TestNoRebootLoopWithoutAFallback(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.install()
		r.reboot()
		r.Do(core.JudgeImage{})
		r.want(core.UpdateRejected, core.NoOutcome, "")
		r.system.SetFault(slots.Fault{NoFallback: true})
		r.reboot()
		r.want(core.UpdateIdle, core.InstallFailed, "rejected software again")
	})
}

// R-7.8.10c.
func TestPowerCutAtAnyPointOfInstallation(t *testing.T) {
	for after := time.Second / 2; after < slots.InstallTime; after += time.Second {
		t.Run(fmt.Sprint(after), func(t *testing.T) {
			inBubble(t, func(r *rig) {
				r.stage("2.0")
				r.Do(core.InstallImage{})
				time.Sleep(after)
				r.reboot()
				r.wantRunning(slots.FirstVersion)
				r.want(core.UpdateStaged, core.NoOutcome, "")
				r.Do(core.InstallImage{})
				time.Sleep(slots.InstallTime + time.Second)
				r.reboot()
				r.wantRunning("2.0")
			})
		})
	}
	t.Run("before its end is stored", func(t *testing.T) {
		inBubble(t, func(r *rig) {
			r.stage("2.0")
			r.Do(core.InstallImage{})
			time.Sleep(time.Second)
			r.system.SetFault(slots.Fault{DiskFull: true})
			time.Sleep(slots.InstallTime)
			r.reboot()
			r.want(core.UpdateOnTrial, core.NoOutcome, "")
		})
	})
	t.Run("each time", func(t *testing.T) {
		inBubble(t, func(r *rig) {
			r.stage("2.0")
			for range 3 {
				r.want(core.UpdateStaged, core.NoOutcome, "")
				r.Do(core.InstallImage{})
				time.Sleep(time.Second)
				r.reboot()
			}
			r.want(core.UpdateIdle, core.InstallFailed, "cut short 3 times")
		})
	})
}

func TestInstallationFails(t *testing.T) {
	for cause, spoil := range map[string]func(*rig){
		"no valid signature":     func(r *rig) { r.system.Damage("staged.raucb") },
		"slot cannot be written": func(r *rig) { r.system.SetFault(slots.Fault{InstallFails: true}) },
		"stage cannot be stored": func(r *rig) { r.system.SetFault(slots.Fault{DiskFull: true}) },
		"cannot be reached":      func(r *rig) { r.system.SetFault(slots.Fault{Unreachable: true}) },
		"did not end within 3s": func(r *rig) {
			r.config.InstallTime = 3 * time.Second
			r.restart()
		},
	} {
		t.Run(cause, func(t *testing.T) {
			inBubble(t, func(r *rig) {
				r.stage("2.0")
				spoil(r)
				r.Do(core.InstallImage{})
				time.Sleep(slots.InstallTime)
				r.want(core.UpdateIdle, core.InstallFailed, cause)
				r.system.SetFault(slots.Fault{})
				r.wantUntouched()
				r.wantFault(false)
			})
		})
	}
}

func TestVerdictWaitsForTheUpdater(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.install()
		r.system.SetFault(slots.Fault{Unreachable: true})
		r.reboot()
		r.wantFault(true)
		r.wantResults(r.send(software(slots.Signed("9.9", 100), 100)...), egts.ResultModuleFault)
		r.system.SetFault(slots.Fault{})
		time.Sleep(15 * time.Second)
		r.want(core.UpdateOnTrial, core.NoOutcome, "")
		r.wantFault(false)

		r.system.SetFault(slots.Fault{Unreachable: true})
		r.Do(core.JudgeImage{Good: true})
		r.wantFault(true)
		r.system.SetFault(slots.Fault{})
		time.Sleep(15 * time.Second)
		r.want(core.UpdateIdle, core.UpdateSucceeded, "")
		r.wantFault(false)
	})
}

func TestRebootThatDoesNotCome(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.Do(core.Reboot{})
		r.install()
		if len(r.system.RebootRequested()) > 0 {
			r.t.Fatal("rebooted with nothing installed")
		}
		r.Do(core.Reboot{})
		time.Sleep(time.Minute)
		r.wantFault(false)
		time.Sleep(2 * time.Minute)
		r.wantFault(true)
	})
}

func TestRebootIsNotHeldUpByTheDisk(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.install()
		r.system.SetFault(slots.Fault{DiskFull: true})
		r.restart()
		r.system.SetFault(slots.Fault{DiskStuck: true})
		time.Sleep(time.Minute)
		r.Do(core.Reboot{})
		if synctest.Wait(); len(r.system.RebootRequested()) == 0 {
			r.t.Fatal("the reboot waits, and could come in a later call")
		}
	})
}

func TestDamagedStateDoesNotSkipTheTrial(t *testing.T) {
	for _, name := range []string{"state", "state.copy"} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(r *rig) {
				r.install()
				for range slots.BootAttempts - 1 {
					r.system.Damage(name)
					r.reboot()
					r.want(core.UpdateOnTrial, core.NoOutcome, "")
				}
				r.Do(core.JudgeImage{})
				r.want(core.UpdateRejected, core.NoOutcome, "")
				r.system.Damage(name)
				r.reboot()
				r.want(core.UpdateIdle, core.UpdateRolledBack, "failed the self-test")
				r.wantRunning(slots.FirstVersion)
				if files := r.system.Files(); len(files) != 1 {
					r.t.Fatalf("%d files are left, want the state alone", len(files))
				}
			})
		})
	}
}

func TestDamagedStateIsNoUpdate(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.stage("2.0")
		r.system.Damage("state")
		r.restart()
		r.wantUntouched()
		r.stage("2.0")
	})
}
