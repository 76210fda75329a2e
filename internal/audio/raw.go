package audio

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"github.com/eravd/eravd/pkg/inband"
)

const frameBytes = 2 * inband.FrameSamples

// A rawWriter writes each frame in one piece, so that the far end stays aligned
// whatever is dropped and whenever the daemon dies.
type rawWriter struct {
	w   io.Writer
	buf [frameBytes]byte
}

func (w *rawWriter) write(f *frame) error {
	for i, sample := range f {
		binary.LittleEndian.PutUint16(w.buf[2*i:], uint16(sample))
	}
	if _, err := w.w.Write(w.buf[:]); err != nil {
		return fmt.Errorf("write: %w", err)
	}
	return nil
}

const (
	// A frame that took this long to read was waited for, so it is live.
	liveWait = 4 * time.Millisecond
	// maxStale bounds the search for a live frame.
	maxStale = 200 * time.Millisecond
)

// A rawReader finds live, whole samples in a stream that marks neither.
type rawReader struct {
	r          io.Reader
	staleUntil time.Time // zero once the stream is live
	aligner    aligner
	buf        [frameBytes + 1]byte
	carried    int // bytes of the next frame, after this one in buf
}

func newRawReader(r io.Reader) *rawReader {
	return &rawReader{r: r, staleUntil: time.Now().Add(maxStale)}
}

// read skips what lay in the stream before it was opened: an earlier call's
// acknowledgements must not be taken for this one's.
func (r *rawReader) read(f *frame) error {
	for !r.staleUntil.IsZero() {
		asked := time.Now()
		if err := r.next(f); err != nil {
			return err
		}
		if now := time.Now(); now.Sub(asked) >= liveWait || now.After(r.staleUntil) {
			r.staleUntil = time.Time{}
		}
	}
	return r.next(f)
}

func (r *rawReader) next(f *frame) error {
	r.buf[0] = r.buf[frameBytes]
	if _, err := io.ReadFull(r.r, r.buf[r.carried:frameBytes]); err != nil {
		return fmt.Errorf("read: %w", err)
	}
	r.carried = 0
	if r.aligner.slipped(r.buf[:frameBytes]) {
		// Putting a byte in, rather than taking one out, waits for nothing.
		copy(r.buf[1:], r.buf[:frameBytes])
		r.buf[0], r.buf[1], r.carried = r.buf[2], r.buf[3], 1
	}
	for i := range f {
		f[i] = int16(binary.LittleEndian.Uint16(r.buf[2*i:]))
	}
	return nil
}
