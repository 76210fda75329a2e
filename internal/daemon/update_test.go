package daemon_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/egts"
)

const (
	newVersion   = "2.0"
	callbackTime = 20 * time.Minute
)

// An updating is a parked unit in the time after a call, with the ignition on.
type updating struct{ *unit }

func playUpdate(t *testing.T, story func(updating)) {
	t.Helper()
	settings := sim.WithPlatform().With(sim.WithUpdater()).With(world.Settings{"update.max_size_mb": "1"})
	simulate(t, world.Options{Settings: settings}, func(s *unit) {
		s.parked()
		s.start()
		u := updating{s}
		u.callAndEnd()
		story(u)
		if v := s.Platform.Violations(); len(v) > 0 {
			s.t.Errorf("violations: %v", v)
		}
	})
}

// callAndEnd returns the time from pressing SOS to the dial.
func (u updating) callAndEnd() time.Duration {
	u.t.Helper()
	pressed, dials, msds := time.Now(), len(u.Module.Dials()), len(u.PSAP.MSDs())
	u.PressSOS()
	u.awaitMSD(time.Minute, msds+1)
	time.Sleep(5 * time.Second)
	u.hangUp()
	return u.Module.Dials()[dials].At.Sub(pressed)
}

func (u updating) session() *platform.Session {
	u.t.Helper()
	ctx, cancel := context.WithTimeout(u.t.Context(), time.Minute)
	defer cancel()
	session, err := u.Platform.Await(ctx)
	u.must(err)
	return session
}

// release is a signed image in ten parts, a second apart.
func release() platform.Object {
	o := platform.Software(slots.Signed(newVersion, 100_000), 0x0200)
	o.PartSize, o.Pace = 10_000, time.Second
	return o
}

func (u updating) download() {
	u.t.Helper()
	u.must(u.session().Push(u.t.Context(), release()))
}

func (u updating) awaitNotice(limit time.Duration, text string) {
	u.t.Helper()
	u.await(limit, "notice "+text, func() bool {
		return slices.ContainsFunc(u.Platform.Notices(), func(n platform.Notice) bool { return n.Text == text })
	})
}

func (u updating) awaitLine(limit time.Duration, part string) {
	u.t.Helper()
	u.await(limit, part, func() bool { return u.logged(part) > 0 })
}

func (u updating) wantOldSoftwareAlone() {
	u.t.Helper()
	if running, other := u.Slots.State(); running.Version != slots.FirstVersion || other.Version != "" {
		u.t.Fatalf("slots %+v and %+v have changed", running, other)
	}
}

// wantNothingToInstall waits past the moment at which an image would be installed.
func (u updating) wantNothingToInstall() {
	u.t.Helper()
	u.Board.Set(pins.Ignition, false)
	time.Sleep(callbackTime + time.Minute)
	u.wantOldSoftwareAlone()
	if files := u.Slots.Files(); len(files) != 1 {
		u.t.Fatalf("%d files are left, want the state alone", len(files))
	}
}

// R-7.8.4b, R-7.8.7, R-7.8.9.
func TestUpdateWaitsForIgnitionOff(t *testing.T) {
	playUpdate(t, func(u updating) {
		u.download()
		time.Sleep(callbackTime + time.Minute)
		u.wantOldSoftwareAlone()

		u.Board.Set(pins.Ignition, false)
		u.awaitLine(5*time.Minute, "succeeded")
		if running, _ := u.Slots.State(); running != (slots.Slot{Name: "B", Version: newVersion, Attempts: slots.BootAttempts}) {
			u.t.Fatalf("%+v runs; want the new software, marked good", running)
		}
		u.Board.Set(pins.Ignition, true)
		time.Sleep(5 * time.Second)
		u.callAndEnd()
		u.awaitNotice(time.Minute, "Software update succeeded")
	})
}

// R-7.8.10c.
func TestUpdateWithIgnitionOffOutlastsAPowerCut(t *testing.T) {
	playUpdate(t, func(u updating) {
		u.Board.Set(pins.Ignition, false)
		u.download()
		time.Sleep(callbackTime / 2)
		u.wantOldSoftwareAlone() // the PSAP may yet call back
		u.awaitLine(callbackTime, "installing")
		time.Sleep(slots.InstallTime / 2)
		u.PowerCut(time.Second)
		u.wantOldSoftwareAlone()
		u.start()
		u.awaitLine(5*time.Minute, "succeeded")
		if got := u.Slots.Running(); got != newVersion {
			u.t.Fatalf("%q runs", got)
		}
	})
}

// G-6.21.
func TestOperatorsRestartRunsTheNewVersion(t *testing.T) {
	playUpdate(t, func(u updating) {
		u.download()
		_, err := u.session().Do(u.t.Context(), psap.Restart())
		u.must(err)
		u.awaitNotice(callbackTime+5*time.Minute, "Software update succeeded")
		if got := u.Slots.Running(); got != newVersion {
			u.t.Fatalf("%q runs", got)
		}
	})
}

func TestSoftwareThatFailsTheSelfTestIsRolledBack(t *testing.T) {
	playUpdate(t, func(u updating) {
		u.download()
		u.Board.Set(pins.Ignition, false)
		u.awaitLine(callbackTime+time.Minute, "the unit reboots")
		u.Cabin.SetPlugged(false) // as if the new kernel lacked the sound card's driver
		u.awaitLine(5*time.Minute, "rolled-back")
		if running, other := u.Slots.State(); running.Version != slots.FirstVersion || other.Version != newVersion || other.Attempts != 0 {
			u.t.Fatalf("%+v runs beside %+v; want the old software, and the new marked bad", running, other)
		}
		u.awaitNotice(5*time.Minute, "Software update rolled back")
	})
}

// R-7.8.10a, R-7.8.10b.
func TestBadDownloadsLeaveTheSoftwareAsItWas(t *testing.T) {
	playUpdate(t, func(u updating) {
		for _, tt := range []struct {
			name   string
			spoil  func(*platform.Object)
			status egts.Result
		}{
			{"damaged", func(o *platform.Object) { o.Damage = true }, egts.ResultDataChecksum},
			{"unsigned", func(o *platform.Object) { o.Data = slots.Unsigned(newVersion, 100_000) }, egts.ResultBadData},
			{"too large", func(o *platform.Object) { o.Data = slots.Signed(newVersion, 2<<20) }, egts.ResultNoResources},
		} {
			o := release()
			tt.spoil(&o)
			err := u.session().Push(u.t.Context(), o)
			if refused, ok := errors.AsType[*platform.ObjectError](err); !ok || refused.Status != tt.status {
				u.t.Fatalf("%s: %v, want %v", tt.name, err, tt.status)
			}
		}
		u.awaitNotice(time.Minute, "Software download failed")
		cut := release()
		cut.CutAfter = 9
		if err := u.session().Push(u.t.Context(), cut); !errors.Is(err, platform.ErrInterrupted) {
			u.t.Fatal(err)
		}
		u.wantNothingToInstall()
	})
}

func TestDownloadGoesOnOverTheNextConnection(t *testing.T) {
	playUpdate(t, func(u updating) {
		o := release()
		o.ID, o.CutAfter = 7, 4
		if err := u.session().Push(u.t.Context(), o); !errors.Is(err, platform.ErrInterrupted) {
			u.t.Fatal(err)
		}
		o.CutAfter, o.Skip = 0, 4
		u.must(u.session().Push(u.t.Context(), o))
		u.awaitLine(time.Second, "staged")
	})
}

// R-7.8.11a, R-7.8.11b.
func TestSOSAbortsADownloadAndIsNotDelayed(t *testing.T) {
	const into = 4500 * time.Millisecond
	var usual time.Duration
	playUpdate(t, func(u updating) {
		u.session()
		time.Sleep(into)
		usual = u.callAndEnd()
	})
	for name, fault := range map[string]slots.Fault{"sound disk": {}, "stuck disk": {DiskStuck: true}} {
		t.Run(name, func(t *testing.T) {
			playUpdate(t, func(u updating) {
				defer u.Slots.SetFault(slots.Fault{})
				session, pushed := u.session(), make(chan error, 1)
				go func() { pushed <- session.Push(u.t.Context(), release()) }()
				time.AfterFunc(into/3, func() { u.Slots.SetFault(fault) })
				time.Sleep(into)
				if len(u.Slots.Files()["incoming.raucb"]) == 0 {
					u.t.Fatal("no download is under way")
				}
				if took := u.callAndEnd(); took > usual {
					u.t.Errorf("dialled after %v, and after %v with no download", took, usual)
				}
				if _, kept := u.Slots.Files()["incoming.raucb"]; kept && !fault.DiskStuck {
					u.t.Error("what was received is kept")
				}
				if err := <-pushed; err == nil {
					u.t.Error("the download went on")
				}
				u.awaitNotice(time.Minute, "Software download aborted")
				u.Slots.SetFault(slots.Fault{})
				u.wantNothingToInstall()
			})
		})
	}
}

func TestSOSDuringInstallationPutsOffTheReboot(t *testing.T) {
	playUpdate(t, func(u updating) {
		u.download()
		time.Sleep(callbackTime)
		_, err := u.session().Do(u.t.Context(), psap.Restart())
		u.must(err)
		u.awaitLine(time.Minute, "installing")
		u.callAndEnd()
		time.Sleep(callbackTime - 5*time.Second)
		if _, other := u.Slots.State(); other.Version != newVersion || u.logged("the unit reboots") > 0 {
			u.t.Fatal("want the image installed, and no reboot while a call-back is awaited")
		}
		u.awaitLine(5*time.Minute, "succeeded")
	})
}
