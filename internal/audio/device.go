package audio

import (
	"context"
	"io"

	"github.com/eravd/eravd/internal/audio/alsa"
	"github.com/eravd/eravd/internal/stream"
	"github.com/eravd/eravd/pkg/inband"
)

type frame = inband.Frame

// Device is a source and a sink of sound. The zero value is no device.
type Device struct {
	parts    []part
	realtime *realtime
}

// A part of a device is opened, and fails, by itself.
type part struct {
	open func(ctx context.Context, onXrun func()) (port, error)
	// inUse is held while the part is open, so that a call waits for a probe or
	// the last call to let go, and does not find its own daemon in the way.
	inUse chan struct{}
}

// A port is an open part. Closing it wakes read, but perhaps not write.
type port struct {
	read, write func(*frame) error // either may be nil
	io.Closer
}

func newPart(open func(context.Context, func()) (port, error)) part {
	return part{open, make(chan struct{}, 1)}
}

// ALSA returns a sound card's device; the two addresses are often the same.
// Each direction works on when the other fails.
func ALSA(capture, playback alsa.Address) Device {
	return Device{parts: []part{
		newPart(func(_ context.Context, onXrun func()) (port, error) {
			pcm, err := alsa.OpenCapture(capture, onXrun)
			if err != nil {
				return port{}, err
			}
			return port{read: pcm.ReadFrame, Closer: pcm}, nil
		}),
		newPart(func(_ context.Context, onXrun func()) (port, error) {
			pcm, err := alsa.OpenPlayback(playback, onXrun)
			if err != nil {
				return port{}, err
			}
			return port{write: pcm.WriteFrame, Closer: pcm}, nil
		}),
	}}
}

// Stream returns a device of raw 8 kHz mono S16LE, both ways on one stream.
func Stream(open stream.Opener) Device {
	return Device{parts: []part{newPart(func(ctx context.Context, _ func()) (port, error) {
		conn, err := open(ctx)
		if err != nil {
			return port{}, err
		}
		return port{newRawReader(conn).read, (&rawWriter{w: conn}).write, conn}, nil
	})}}
}

func (d Device) configured() bool { return d.parts != nil }

// use opens the part for f, which must close it.
func (p part) use(ctx context.Context, onXrun func(), f func(port) error) error {
	select {
	case p.inUse <- struct{}{}:
		defer func() { <-p.inUse }()
	case <-ctx.Done():
		return ctx.Err()
	}
	opened, err := p.open(ctx, onXrun)
	if err != nil {
		return err
	}
	return f(opened)
}

// probe opens each part for try, which must close it.
func (d Device) probe(ctx context.Context, try func(port) error) error {
	for _, p := range d.parts {
		if err := p.use(ctx, func() {}, try); err != nil {
			return err
		}
	}
	return nil
}
