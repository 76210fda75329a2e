// Package receiver is the lab's GNSS receiver: it plays a recorded log, or
// makes the sentences of a moving car and answers the makers' commands.
package receiver

import (
	"bytes"
	"context"
	"io"
	"slices"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/textfile"
)

// MaxLogSize is the largest log that is read, in bytes.
const MaxLogSize = 64 << 20

// Log is a receiver's output as it was on the wire.
type Log []byte

// ReadLog reads a log from a file, or from stdin if path is "-". One that an
// editor saved as UTF-16 or UTF-32 is turned back into bytes.
func ReadLog(path string, stdin io.Reader) (Log, error) {
	raw, err := textfile.ReadBytes(path, stdin, MaxLogSize)
	if err != nil {
		return nil, err
	}
	log := Log(bytes.TrimPrefix(raw, []byte("\ufeff")))
	// Binary frames can look like wide text, so the checksums decide.
	if bytes.Contains(raw, []byte("$\x00")) {
		if text := Log(textfile.Decode(raw)); text.Summary().Sentences > log.Summary().Sentences {
			return text, nil
		}
	}
	return log, nil
}

// Summary is what the daemon's decoder makes of a log.
type Summary struct {
	gnss.Counts
	// Last is the last valid fix in the order of the file, or nil. Dead
	// reckoning is no fix.
	Last *core.Fix
}

// Summary decodes the log.
func (l Log) Summary() Summary {
	var (
		decoder gnss.Decoder
		last    *core.Fix
		earlier *core.Fix // the last of an epoch before that
	)
	decoder.Feed(l, func(fix core.Fix) {
		if last != nil && !sameEpoch(*last, fix) {
			earlier = last
		}
		if last = &fix; fix.Estimated {
			last = earlier // a later sentence can unmask its epoch
		}
	})
	return Summary{decoder.Counts(), last}
}

func sameEpoch(a, b core.Fix) bool { return a.Time.Format(timeLayout) == b.Time.Format(timeLayout) }

// Play writes the log to its end, as fast as w takes it. Close w to end a
// blocked write.
func (l Log) Play(ctx context.Context, w io.Writer) error {
	for chunk := range slices.Chunk(l, 1024) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if _, err := w.Write(chunk); err != nil {
			return err
		}
	}
	return nil
}
