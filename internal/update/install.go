package update

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// askLimit is how long the updater may take to name or mark a slot.
const askLimit = 30 * time.Second

func (a *Actor) install(ctx context.Context) {
	a.show(core.UpdateChanged{Update: core.Update{Stage: core.UpdateInstalling, Version: a.state.Version}})
	err := a.writeSlot(ctx)
	switch {
	case err == nil:
		a.state.Stage = core.UpdateInstalled
		a.checkStaging()
		a.showState(core.NoOutcome, "")
	case ctx.Err() == nil:
		a.state = state{Stage: core.UpdateIdle, OldSlot: a.state.OldSlot}
		a.checkStaging()
		a.showState(core.InstallFailed, err.Error())
	}
}

func (a *Actor) writeSlot(ctx context.Context) error {
	// The image may have lain on the disk for weeks.
	version, err := a.verify(ctx, stagedFile)
	if err != nil {
		return err
	}
	now, err := a.position(ctx)
	if a.troubles.updater = err; err != nil {
		return err
	}
	// Without this record nobody would judge the new software.
	a.enter(state{
		Stage: core.UpdateInstalling, Version: version, OldSlot: now.slot, BootID: now.bootID, Attempts: a.state.Attempts + 1,
	})
	if err := a.troubles.staging; err != nil {
		return fmt.Errorf("the stage cannot be stored: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, a.config.InstallTime)
	defer cancel()
	err = a.devices.Updater.Install(ctx, a.devices.Staging.Path(stagedFile), a.showProgress)
	switch {
	case err != nil && ctx.Err() != nil:
		return fmt.Errorf("the installation did not end within %v", a.config.InstallTime)
	case errors.Is(err, ErrUnreachable):
		a.troubles.updater = err
	}
	return err
}

// judge reports whether the updater has the verdict.
func (a *Actor) judge(ctx context.Context, good bool) bool {
	now, err := a.position(ctx)
	if err == nil {
		err = a.mark(ctx, good)
	}
	if a.troubles.updater = err; err != nil {
		return false
	}
	judged := a.state
	if good {
		a.enter(idle)
		a.showState(core.UpdateSucceeded, judged.software()+" runs")
	} else {
		judged.Stage, judged.BootID = core.UpdateRejected, now.bootID
		a.enter(judged)
		a.showState(core.NoOutcome, "")
	}
	return true
}

func (a *Actor) mark(ctx context.Context, good bool) error {
	ctx, cancel := context.WithTimeout(ctx, askLimit)
	defer cancel()
	if err := a.devices.Updater.Mark(ctx, good); err != nil {
		return fmt.Errorf("the running slot cannot be marked: %w", err)
	}
	return nil
}

// checkUpdater also marks the slot good after an ordinary start, for a boot loader
// that counts attempts would otherwise give it up.
func (a *Actor) checkUpdater(ctx context.Context) {
	_, err := a.position(ctx)
	// Marking the old slot now could undo the choice of the new one.
	if a.state.Stage == core.UpdateInstalled {
		a.unmarked = false
	}
	if err == nil && a.unmarked {
		err = a.mark(ctx, true)
		a.unmarked = err != nil
	}
	a.troubles.updater = err
}
