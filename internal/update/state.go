package update

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// The file is one line, "eravd-update VERSION CRC", and then one JSON object.
// Both the old software and the new read it, so fields are only ever added.
const (
	stateFile, newStateFile = "state", "state.new"
	copyFile                = "state.copy"
	stateHeader             = "eravd-update 1 %08x"
	maxStateSize            = 16 << 10
)

// state is what outlasts a restart.
type state struct {
	Stage   core.UpdateStage `json:"stage"`
	Version string           `json:"version,omitempty"`
	// OldSlot ran when an installation began. Until the update is judged, any
	// other slot holds the new software.
	OldSlot string `json:"old_slot,omitempty"`
	// BootID is that of the boot which is to end.
	BootID string `json:"boot_id,omitempty"`
	// Attempts counts the installations of this image that began.
	Attempts int `json:"attempts,omitempty"`
}

var idle = state{Stage: core.UpdateIdle}

var errDamaged = errors.New("the file is damaged")

func headerFor(body []byte) []byte {
	return fmt.Appendf(nil, stateHeader, crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
}

func (s state) encode() []byte {
	body, _ := json.Marshal(s) // strings and a number
	body = append(body, '\n')
	return append(append(headerFor(body), '\n'), body...)
}

func decodeState(file []byte) (state, error) {
	header, body, _ := bytes.Cut(file, []byte("\n"))
	if !bytes.Equal(header, headerFor(body)) {
		return idle, errors.New("wrong checksum, or another format")
	}
	var s state
	if err := json.Unmarshal(body, &s); err != nil {
		return idle, err
	}
	switch s.Stage {
	case core.UpdateIdle, core.UpdateStaged:
		return s, nil
	case core.UpdateInstalling, core.UpdateInstalled, core.UpdateOnTrial, core.UpdateRejected:
		if s.OldSlot != "" {
			return s, nil
		}
	default:
	}
	return idle, fmt.Errorf("the stage %q is unknown, or lacks its slot", s.Stage)
}

// unjudged reports whether new software may be in a slot with no verdict carried out.
func (s state) unjudged() bool { return s.Stage != core.UpdateIdle && s.Stage != core.UpdateStaged }

// load turns to the copy if it must. With none, a damaged file is no update; a
// disk that fails is an error.
func (a *Actor) load() (state, error) {
	s, err := a.read(stateFile)
	if err == nil {
		return s, nil
	}
	if s, copyErr := a.read(copyFile); copyErr == nil {
		a.log.Warn("the stage of the update is read from its copy", zap.Error(err))
		return s, nil
	}
	switch {
	case errors.Is(err, errDamaged):
		a.log.Warn("the stage of the update is lost", zap.Error(err))
	case !errors.Is(err, fs.ErrNotExist):
		return idle, err
	}
	return idle, nil
}

func (a *Actor) read(name string) (state, error) {
	file, err := a.devices.Staging.Open(name)
	if err != nil {
		return idle, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxStateSize))
	if err != nil {
		return idle, err
	}
	s, err := decodeState(data)
	if err != nil {
		return idle, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return s, nil
}

// enter moves to a stage, and stores it now or once the disk allows.
func (a *Actor) enter(s state) {
	a.state = s
	a.troubles.staging = a.save()
}

// save keeps a copy while losing the stage would let new software skip its trial.
// Guessing at a trial is no way out: it could give up the only slot that boots.
func (a *Actor) save() error {
	if err := a.saveAs(stateFile); err != nil {
		return err
	}
	if a.state.unjudged() {
		return a.saveAs(copyFile)
	}
	return a.devices.Staging.Remove(copyFile)
}

func (a *Actor) saveAs(name string) error {
	file, err := a.devices.Staging.Create(newStateFile)
	if err != nil {
		return err
	}
	_, err = file.Write(a.state.encode())
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return a.devices.Staging.Rename(newStateFile, name)
}

// checkStaging stores the stage, and clears away the images that it does not need.
func (a *Actor) checkStaging() {
	a.troubles.staging = nil
	a.discard(incomingFile)
	if a.state.Stage != core.UpdateStaged {
		a.discard(stagedFile)
	}
	if err := a.save(); err != nil {
		a.troubles.staging = err
	}
}
