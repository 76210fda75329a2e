//go:build rig

package rig

import (
	"bytes"
	"encoding/binary"
	"errors"
	"sync"
	"testing"

	"github.com/eravd/eravd/internal/audio/alsa"
)

// A loopback is the far side of an snd-aloop card, as the raw PCM that the lab's
// module and cabin speak. It is written whole frames.
type loopback struct {
	capture  *alsa.Capture
	playback *alsa.Playback
	unread   bytes.Buffer
	close    func() error
}

func openLoopback(t *testing.T, card string) *loopback {
	address, err := alsa.ParseAddress("hw:" + card + ",1")
	must(t, err)
	l := &loopback{}
	l.capture, err = alsa.OpenCapture(address, func() {})
	must(t, err)
	l.playback, err = alsa.OpenPlayback(address, func() {})
	must(t, err)
	l.close = sync.OnceValue(func() error { return errors.Join(l.capture.Close(), l.playback.Close()) })
	t.Cleanup(func() { l.Close() })
	return l
}

func (l *loopback) Close() error { return l.close() }

func (l *loopback) Read(p []byte) (int, error) {
	if l.unread.Len() == 0 {
		var frame alsa.Frame
		if err := l.capture.ReadFrame(&frame); err != nil {
			return 0, err
		}
		if err := binary.Write(&l.unread, binary.LittleEndian, frame[:]); err != nil {
			return 0, err
		}
	}
	return l.unread.Read(p)
}

func (l *loopback) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var frame alsa.Frame
		var n int
		if n, err = binary.Decode(p[written:], binary.LittleEndian, frame[:]); err == nil {
			written, err = written+n, l.playback.WriteFrame(&frame)
		}
	}
	return written, err
}
