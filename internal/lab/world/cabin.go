package world

import (
	"context"
	"encoding/binary"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
)

// Cabin is a microphone and loudspeaker as raw PCM, with an occupant who talks
// all the time.
type Cabin struct {
	mu    sync.Mutex
	heard Transcript
}

// Heard returns all that the loudspeaker has played.
func (c *Cabin) Heard() Transcript {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clip(c.heard)
}

// Serve runs the cabin on conn until that fails or ctx ends, and closes it.
func (c *Cabin) Serve(ctx context.Context, conn io.ReadWriteCloser) {
	ctx, cancel := context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	var halves sync.WaitGroup
	halves.Go(func() {
		defer cancel()
		c.listen(conn)
	})
	talk(ctx, conn)
	cancel()
	halves.Wait()
}

func (c *Cabin) listen(loudspeaker io.Reader) {
	var frame cellular.Frame
	for binary.Read(loudspeaker, binary.LittleEndian, frame[:]) == nil {
		mark := classify(frame[:])
		c.mu.Lock()
		c.heard = append(c.heard, mark)
		c.mu.Unlock()
	}
}

func talk(ctx context.Context, microphone io.Writer) {
	clock := time.NewTicker(cellular.FramePeriod)
	defer clock.Stop()
	var speech psap.Speech
	for {
		select {
		case <-clock.C:
		case <-ctx.Done():
			return
		}
		var frame cellular.Frame
		for speaking := false; !speaking; { // with no pause that could hide behind the operator's
			speaking = speech.Next(&frame)
		}
		if binary.Write(microphone, binary.LittleEndian, frame[:]) != nil {
			return
		}
	}
}
