package bus

import (
	"context"
	"encoding/base64"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"
)

const (
	maxImagePart = 768 << 10
	// imageSilence ends the transfer of a client that died or hangs.
	imageSilence = 30 * time.Second
	// imageCheckLimit is for reading a whole image back to check its signature.
	imageCheckLimit = 10 * time.Minute
)

var (
	errNoImage      = Refusal("this client is sending no image")
	errImageSilent  = errors.New("the sender of the image fell silent")
	errImageAborted = errors.New("the sender withdrew the image")
)

// An imageDesk takes one image at a time. It comes in parts and not as a file
// descriptor, so that a bus forwarded to a tester's laptop serves as well.
type imageDesk struct {
	mu      sync.Mutex
	current *imageTransfer
	running sync.WaitGroup
	closed  bool
}

type imageTransfer struct {
	client  dbus.Sender
	pipe    *io.PipeWriter
	abort   context.CancelCauseFunc
	silence *time.Timer
	done    chan struct{}
	err     error // set before done is closed
}

func (d *imageDesk) begin(ctx context.Context, client dbus.Sender, unit Unit) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return errBusGone
	}
	if d.current != nil && !d.current.ended() {
		return Refusal("another image is being sent")
	}
	ctx, abort := context.WithCancelCause(ctx)
	from, to := io.Pipe()
	context.AfterFunc(ctx, func() { to.CloseWithError(context.Cause(ctx)) })
	t := &imageTransfer{
		client: client, pipe: to, abort: abort, done: make(chan struct{}),
		silence: time.AfterFunc(imageSilence, func() { abort(errImageSilent) }),
	}
	d.current = t
	d.running.Go(func() {
		if t.err = unit.ImportImage(ctx, from); t.err != nil && ctx.Err() != nil {
			t.err = context.Cause(ctx)
		}
		t.silence.Stop()
		close(t.done)
		abort(nil)
	})
	return nil
}

// with acts on the client's own transfer.
func (d *imageDesk) with(client dbus.Sender, act func(*imageTransfer) error) error {
	d.mu.Lock()
	t := d.current
	d.mu.Unlock()
	if t == nil || t.client != client {
		return errNoImage
	}
	return act(t)
}

// close waits for the transfer, whose context must have ended.
func (d *imageDesk) close() {
	d.mu.Lock()
	d.closed = true
	d.mu.Unlock()
	d.running.Wait()
}

func (t *imageTransfer) ended() bool {
	select {
	case <-t.done:
		return true
	default:
		return false
	}
}

func (t *imageTransfer) result() error {
	<-t.done
	return t.err
}

func (t *imageTransfer) write(part []byte) error {
	if _, err := t.pipe.Write(part); err == nil {
		t.silence.Reset(imageSilence)
		return nil
	}
	if err := t.result(); err != nil {
		return err
	}
	return errNoImage
}

func (t *imageTransfer) finish() error {
	t.silence.Reset(imageCheckLimit)
	defer t.silence.Stop()
	return errors.Join(t.pipe.Close(), t.result())
}

func (t *imageTransfer) withdraw() error {
	t.abort(errImageAborted)
	<-t.done
	return nil
}

func (o *object) beginImage(sender dbus.Sender) *dbus.Error {
	return o.ask(sender, "BeginImage", func(context.Context) error { return o.images.begin(o.ctx, sender, o.unit) })
}

// writeImage takes base64, for godbus is slow with an array of bytes.
func (o *object) writeImage(sender dbus.Sender, text string) *dbus.Error {
	part, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return newError(invalidArgsError, "the part: %v", err)
	}
	if !o.waiting.enter(sender) {
		return errCrowded
	}
	defer o.waiting.leave(sender)
	return toBusError(o.images.with(sender, func(t *imageTransfer) error { return t.write(part) }))
}

func (o *object) finishImage(sender dbus.Sender) *dbus.Error {
	return o.ask(sender, "FinishImage", func(context.Context) error { return o.images.with(sender, (*imageTransfer).finish) })
}

func (o *object) abortImage(sender dbus.Sender) *dbus.Error {
	return o.ask(sender, "AbortImage", func(context.Context) error { return o.images.with(sender, (*imageTransfer).withdraw) })
}
