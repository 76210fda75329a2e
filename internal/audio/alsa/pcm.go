// Package alsa reads and writes the kernel's PCM devices with no library. The
// caller sees frames of 8 kHz mono, whatever the card's own format.
package alsa

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/audio/resample"
)

const (
	sampleRate   = 8000
	frameSamples = 160
	// maxXruns in a row, within one frame, mean that the card does not run.
	maxXruns     = 4
	writeTimeout = 2 * time.Second
)

// Frame is 20 ms of sound.
type Frame = [frameSamples]int16

// A pcm is one direction of a device.
type pcm struct {
	node    node
	name    string
	format  format
	samples []int16 // a frame in the card's format
	onXrun  func()
}

func (k kernel) openPCM(a Address, d direction, onXrun func()) (pcm, error) {
	p := pcm{name: a.String() + " playback", onXrun: onXrun}
	if d == capture {
		p.name = a.String() + " capture"
	}
	path, err := a.node(k.sound, d)
	if err == nil {
		p.node, err = k.open(path)
	}
	if err != nil {
		return pcm{}, p.named(err)
	}
	if p.format, err = setUp(p.node, d); err != nil {
		p.node.Close()
		return pcm{}, p.named(err)
	}
	p.samples = make([]int16, frameSamples*p.format.factor*p.format.channels)
	return p, nil
}

func (p *pcm) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", p.name, err)
}

// Close releases the device, and wakes a blocked read or write.
func (p *pcm) Close() error { return p.node.Close() }

// transfer moves the samples with move, which may take only some at a time.
// After an xrun or a suspend it goes on with the rest.
func (p *pcm) transfer(move func([]byte) (int, error), restart func() error) error {
	// Every platform that the daemon is built for is little-endian.
	rest := unsafe.Slice((*byte)(unsafe.Pointer(&p.samples[0])), 2*len(p.samples))
	for xruns := 0; len(rest) > 0; {
		n, err := move(rest)
		rest = rest[n:]
		if (errors.Is(err, unix.EPIPE) || errors.Is(err, unix.ESTRPIPE)) && xruns < maxXruns {
			xruns++
			p.onXrun()
			err = restart()
		}
		if err != nil {
			return p.named(err)
		}
	}
	return nil
}

func (p *pcm) prepare() error { return p.node.ioctl(ioctlPrepare, nil) }

// Capture is a device that records. It does so from the first read on.
type Capture struct {
	pcm
	down    *resample.Down
	started bool
}

// OpenCapture opens a device that calls onXrun whenever it has lost samples.
func OpenCapture(a Address, onXrun func()) (*Capture, error) { return linux.openCapture(a, onXrun) }

func (k kernel) openCapture(a Address, onXrun func()) (*Capture, error) {
	p, err := k.openPCM(a, capture, onXrun)
	if err != nil {
		return nil, err
	}
	return &Capture{pcm: p, down: resample.NewDown(p.format.factor, p.format.channels, frameSamples)}, nil
}

// ReadFrame waits for the next frame. After an error, open the device anew.
func (c *Capture) ReadFrame(frame *Frame) error {
	if !c.started {
		if err := c.node.ioctl(ioctlStart, nil); err != nil {
			return c.named(err)
		}
		c.started = true
	}
	if err := c.transfer(c.node.Read, c.restart); err != nil {
		return err
	}
	c.down.Convert(frame[:], c.samples)
	return nil
}

func (c *Capture) restart() error {
	if err := c.prepare(); err != nil {
		return err
	}
	return c.node.ioctl(ioctlStart, nil)
}

// Playback is a device that plays. It does so once a few frames are written.
type Playback struct {
	pcm
	up *resample.Up
}

// OpenPlayback opens a device that calls onXrun whenever it has run dry.
func OpenPlayback(a Address, onXrun func()) (*Playback, error) { return linux.openPlayback(a, onXrun) }

func (k kernel) openPlayback(a Address, onXrun func()) (*Playback, error) {
	p, err := k.openPCM(a, playback, onXrun)
	if err != nil {
		return nil, err
	}
	return &Playback{pcm: p, up: resample.NewUp(p.format.factor, p.format.channels, frameSamples)}, nil
}

// WriteFrame waits for room for a frame. After an error, open the device anew.
func (p *Playback) WriteFrame(frame *Frame) error {
	p.up.Convert(p.samples, frame[:])
	if err := p.node.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return p.named(err)
	}
	return p.transfer(p.node.Write, p.prepare)
}
