package update

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/eravd/eravd/internal/core"
)

// maxAttempts ends an installation that keeps taking the unit down with it.
const maxAttempts = 3

// resume finds out what has become of the update since its stage was stored.
func (a *Actor) resume(ctx context.Context) {
	stored, err := a.load()
	if a.troubles.staging = err; err != nil {
		return
	}
	var now position
	if stored.OldSlot != "" {
		if now, a.troubles.updater = a.position(ctx); a.troubles.updater != nil {
			return
		}
	}
	next, outcome, detail := stored.resumedAt(now)
	if next.Stage == core.UpdateStaged && a.lacks(stagedFile) {
		next, outcome, detail = state{Stage: core.UpdateIdle, OldSlot: next.OldSlot}, core.InstallFailed, "the staged image is gone"
	}
	a.state, a.resumed = next, true
	a.unmarked = !next.unjudged() && (stored.Stage != core.UpdateRejected || outcome == core.UpdateRolledBack)
	a.checkStaging()
	a.showState(outcome, detail)
}

func (a *Actor) lacks(name string) bool {
	file, err := a.devices.Staging.Open(name)
	if err == nil {
		_ = file.Close() // nothing was read
	}
	return errors.Is(err, fs.ErrNotExist)
}

// position is what runs, and since which boot.
type position struct{ slot, bootID string }

func (a *Actor) position(ctx context.Context) (position, error) {
	ctx, cancel := context.WithTimeout(ctx, askLimit)
	defer cancel()
	slot, err := a.devices.Updater.Slot(ctx)
	if slot = plain(slot, maxName); err == nil && slot == "" {
		err = errors.New("it has no name")
	}
	if err != nil {
		return position{}, fmt.Errorf("the running slot is unknown: %w", err)
	}
	bootID, err := a.devices.System.BootID()
	return position{slot, bootID}, err
}

func (s state) resumedAt(now position) (next state, outcome core.UpdateOutcome, detail string) {
	isNew := s.OldSlot != "" && now.slot != s.OldSlot
	switch {
	case isNew && s.Stage == core.UpdateRejected && now.bootID == s.BootID:
		return s, core.NoOutcome, ""
	case isNew && s.Stage == core.UpdateRejected:
		// Another reboot would end the same way, and the unit must be there to call.
		return idle, core.InstallFailed, "the boot loader started the rejected software again"
	case isNew:
		// An installation can finish though the daemon never heard of it.
		return state{Stage: core.UpdateOnTrial, Version: s.Version, OldSlot: s.OldSlot}, core.NoOutcome, ""
	case s.Stage == core.UpdateInstalling && s.Attempts >= maxAttempts:
		return state{Stage: core.UpdateIdle, OldSlot: s.OldSlot}, core.InstallFailed,
			fmt.Sprintf("the installation was cut short %d times", s.Attempts)
	case s.Stage == core.UpdateInstalling:
		s.Stage = core.UpdateStaged
	case s.Stage == core.UpdateInstalled && now.bootID != s.BootID:
		return idle, core.UpdateRolledBack, s.software() + " did not start"
	case s.Stage == core.UpdateOnTrial:
		return idle, core.UpdateRolledBack, s.software() + " did not finish its trial"
	case s.Stage == core.UpdateRejected:
		return idle, core.UpdateRolledBack, s.software() + " failed the self-test"
	}
	return s, core.NoOutcome, ""
}

func (s state) software() string {
	if s.Version == "" {
		return "the new software"
	}
	return "version " + s.Version
}
