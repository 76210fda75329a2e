package update

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

const (
	// stallLimit outlasts a reconnection, after which the platform may carry on.
	stallLimit = 2 * time.Minute
	// handOverLimit lets Run clear away the download before.
	handOverLimit = 5 * time.Second
	chunkSize     = 64 << 10
)

// errStaged is the cause with which a download ends well.
var errStaged = errors.New("staged")

// A download carries one image from its sender to Run. Either may end it at any
// moment, and the first cause stands.
type download struct {
	local bool
	ctx   context.Context
	end   context.CancelCauseFunc
	// Run takes bytes from offered, and says on copied how many. Closing offered ends the image.
	offered chan []byte
	copied  chan int
	percent atomic.Uint32
	// alive shows a sender that is there, though it has nothing new.
	alive chan struct{}
}

func (d *download) over() bool { return d.ctx.Err() != nil }

// outcome waits for the end.
func (d *download) outcome() error {
	<-d.ctx.Done()
	if cause := context.Cause(d.ctx); !errors.Is(cause, errStaged) {
		return cause
	}
	return nil
}

// write returns once Run has a copy of the bytes.
func (d *download) write(link context.Context, data []byte) error {
	for len(data) > 0 {
		select {
		case d.offered <- data:
			data = data[<-d.copied:]
		case <-link.Done():
			d.end(errLinkOff)
			return d.outcome()
		case <-d.ctx.Done():
			return d.outcome()
		}
	}
	return nil
}

// read is Run's side of write. It returns 0 at the image's end, or the download's.
func (d *download) read(chunk []byte) int {
	select {
	case data, open := <-d.offered:
		n := copy(chunk, data)
		if open {
			d.copied <- n
		}
		return n
	case <-d.ctx.Done():
		return 0
	}
}

// finish returns once the image is staged or refused.
func (d *download) finish(link context.Context) error {
	defer context.AfterFunc(link, func() { d.end(errLinkOff) })()
	close(d.offered)
	return d.outcome()
}

func (d *download) keepAlive() { nudge(d.alive) }

// endIfStalled also covers a disk that is stuck.
func (d *download) endIfStalled() {
	stall := time.NewTimer(stallLimit)
	defer stall.Stop()
	for {
		select {
		case <-d.alive:
			stall.Reset(stallLimit)
		case <-stall.C:
			d.end(errStalled)
		case <-d.ctx.Done():
			return
		}
	}
}

// beginDownload hands a new download to Run.
func (a *Actor) beginDownload(ctx context.Context, local bool) (*download, error) {
	d := &download{local: local, offered: make(chan []byte), copied: make(chan int), alive: make(chan struct{}, 1)}
	d.ctx, d.end = context.WithCancelCause(context.Background())
	if err := a.claim(d); err != nil {
		return nil, err
	}
	select {
	case a.downloads <- d:
		return d, nil
	case <-d.ctx.Done():
	case <-ctx.Done():
		d.end(context.Cause(ctx))
	case <-time.After(handOverLimit):
		d.end(errNotReady)
	}
	return nil, d.outcome()
}

func (a *Actor) claim(d *download) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.download != nil && !a.download.over() {
		return errBusy
	}
	if err := admits(a.shown.Stage); err != nil {
		return err
	}
	a.download = d
	return nil
}

// admits keeps a second image out until the first is done with: installing it
// would overwrite the software to fall back on.
func admits(stage core.UpdateStage) error {
	if stage == core.UpdateIdle || stage == core.UpdateReceiving || stage == core.UpdateStaged {
		return nil
	}
	return refusal{egts.ResultProcessingDenied, "an update is under way: " + string(stage)}
}

// Import receives an image from the diagnostic interface, and returns once it is
// staged or refused. A Read that is blocked then lasts until the caller closes r.
func (a *Actor) Import(ctx context.Context, r io.Reader) error {
	if a.devices.Updater == nil {
		return errNoUpdater
	}
	size := sizeOf(r)
	if size > a.config.MaxSize {
		return tooLarge(a.config.MaxSize)
	}
	d, err := a.beginDownload(ctx, true)
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { d.end(context.Cause(ctx)) })()
	go d.copyFrom(r, size)
	return d.outcome()
}

// sizeOf returns 0 where the size is not known.
func sizeOf(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

func (d *download) copyFrom(r io.Reader, size int64) {
	chunk := make([]byte, chunkSize)
	for done := int64(0); !d.over(); {
		n, err := r.Read(chunk)
		if done += int64(n); size > 0 {
			d.percent.Store(uint32(min(done, size) * 100 / size))
		}
		switch {
		case n > 0 && d.write(d.ctx, chunk[:n]) != nil:
		case errors.Is(err, io.EOF):
			_ = d.finish(d.ctx) // Import reports it
		case err != nil:
			d.end(fmt.Errorf("the image cannot be read: %w", err))
		}
	}
}
