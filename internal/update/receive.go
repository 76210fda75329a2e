package update

import (
	"context"
	"errors"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// The images in the staging area. No name comes from a sender.
const (
	incomingFile = "incoming.raucb"
	stagedFile   = "staged.raucb"
)

// verifyLimit is within [stallLimit], so that the cause is named rightly.
const verifyLimit = 90 * time.Second

// receive is Run's side of a download. An image that is staged gives way only to
// one that is whole and signed (GOST R 54620 7.8.10).
func (a *Actor) receive(ctx context.Context, d *download) {
	defer d.end(errStopped)
	defer context.AfterFunc(ctx, func() { d.end(errStopped) })()
	if err := a.permit(ctx, d); err != nil {
		d.end(err)
		return
	}
	a.mu.Lock()
	a.orders.install = false // core asks again when the stage is back
	a.mu.Unlock()
	a.show(core.UpdateChanged{Update: core.Update{Stage: core.UpdateReceiving}})
	go d.endIfStalled()

	err := a.stage(d)
	if err == nil {
		a.showState(core.NoOutcome, "")
		d.end(errStaged)
		return
	}
	d.end(err)
	a.showState(core.DownloadFailed, context.Cause(d.ctx).Error())
	a.discard(incomingFile)
}

func (a *Actor) permit(ctx context.Context, d *download) error {
	if !a.resumed {
		return errNotReady
	}
	if err := admits(a.state.Stage); err != nil {
		return err
	}
	answer := a.offers.ask(ctx, func(id core.OfferID) { a.emit(core.DownloadOffered{ID: id, Local: d.local}) })
	if answer.Result.Failed() {
		return refusal{answer.Result, answer.Why}
	}
	return nil
}

func (a *Actor) stage(d *download) error {
	if err := a.store(d); err != nil {
		return err
	}
	version, err := a.verify(d.ctx, incomingFile)
	if d.over() {
		return d.outcome()
	} else if err != nil {
		return err
	}
	if err := a.devices.Staging.Rename(incomingFile, stagedFile); err != nil {
		return a.diskFailed(err)
	}
	a.enter(state{Stage: core.UpdateStaged, Version: version, OldSlot: a.state.OldSlot})
	return nil
}

func (a *Actor) store(d *download) (err error) {
	file, err := a.devices.Staging.Create(incomingFile)
	if err != nil {
		return a.diskFailed(err)
	}
	defer func() {
		if err != nil {
			d.end(err) // the sender need not wait for the disk
		}
		if closeErr := file.Close(); err == nil && closeErr != nil {
			err = a.diskFailed(closeErr)
		}
	}()
	chunk := make([]byte, chunkSize)
	for size := int64(0); ; {
		n := d.read(chunk)
		switch size += int64(n); {
		case d.over():
			return d.outcome()
		case size == 0:
			return errEmpty
		case n == 0:
			return nil
		case size > a.config.MaxSize:
			return tooLarge(a.config.MaxSize)
		}
		a.showProgress(uint8(d.percent.Load()))
		if _, err := file.Write(chunk[:n]); err != nil {
			return a.diskFailed(err)
		}
		d.keepAlive()
	}
}

func (a *Actor) verify(ctx context.Context, name string) (version string, err error) {
	limited, cancel := context.WithTimeout(ctx, verifyLimit)
	defer cancel()
	version, err = a.devices.Updater.Verify(limited, a.devices.Staging.Path(name))
	switch {
	case err == nil:
		return plain(version, maxName), nil
	case ctx.Err() != nil:
		return "", context.Cause(ctx)
	case errors.Is(err, ErrUnreachable) || limited.Err() != nil:
		a.troubles.updater = err
		return "", refusal{egts.ResultModuleFault, "the image cannot be checked: " + plain(err.Error(), maxDetail)}
	}
	return "", refusal{egts.ResultBadData, "the image is refused: " + plain(err.Error(), maxDetail)}
}

func (a *Actor) diskFailed(err error) error {
	a.troubles.staging = err
	a.troubles.report(a.emit)
	return diskRefusal(err)
}

func (a *Actor) discard(name string) {
	if err := a.devices.Staging.Remove(name); err != nil {
		a.troubles.staging = err
	}
}
