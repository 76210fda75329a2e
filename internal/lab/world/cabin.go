package world

import (
	"context"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
)

// Cabin is a sound card as raw PCM, with a microphone, a loudspeaker and an
// occupant who at first talks all the time. It is safe for concurrent use.
type Cabin struct {
	plug

	mu                      sync.Mutex
	heard                   Transcript
	noMicrophone, noSpeaker bool
	quiet                   bool
}

// SetMicrophone connects or disconnects the microphone. Without one the card gives zeros.
func (c *Cabin) SetMicrophone(connected bool) { c.set(&c.noMicrophone, !connected) }

// SetSpeaker connects or disconnects the loudspeaker. Without one the cabin hears silence.
func (c *Cabin) SetSpeaker(connected bool) { c.set(&c.noSpeaker, !connected) }

// SetTalking silences the occupant, or lets them talk again. In a quiet cabin the
// microphone has a faint hiss, and hears the loudspeaker.
func (c *Cabin) SetTalking(talking bool) { c.set(&c.quiet, !talking) }

func (c *Cabin) set(flag *bool, value bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	*flag = value
}

// Heard returns all that the loudspeaker has played.
func (c *Cabin) Heard() Transcript {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clip(c.heard)
}

// Serve runs the cabin on conn until that fails or ctx ends, and closes it.
func (c *Cabin) Serve(ctx context.Context, conn io.ReadWriteCloser) {
	ctx, cancel := c.while(ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	const echoFrames = 4
	air := make(chan cellular.Frame, echoFrames)
	var halves sync.WaitGroup
	halves.Go(func() {
		defer cancel()
		c.listen(conn, air)
	})
	c.talk(ctx, conn, air)
	cancel()
	halves.Wait()
}

func (c *Cabin) listen(loudspeaker io.Reader, air chan<- cellular.Frame) {
	var frame cellular.Frame
	for pcm := make([]byte, 2*len(frame)); ; {
		if _, err := io.ReadFull(loudspeaker, pcm); err != nil {
			return
		}
		for i := range frame {
			frame[i] = int16(binary.LittleEndian.Uint16(pcm[2*i:]))
		}
		c.mu.Lock()
		if c.noSpeaker {
			frame = cellular.Frame{}
		}
		c.heard = append(c.heard, classify(frame[:]))
		c.mu.Unlock()
		select {
		case air <- frame:
		default:
		}
	}
}

func (c *Cabin) talk(ctx context.Context, microphone io.Writer, air <-chan cellular.Frame) {
	clock := time.NewTicker(cellular.FramePeriod)
	defer clock.Stop()
	var pcm []byte
	spoken := 0
	hiss := rand.New(rand.NewPCG(1, 2))
	for {
		select {
		case <-clock.C:
		case <-ctx.Done():
			return
		}
		var frame, played cellular.Frame
		if len(air) > 0 {
			played = <-air
		}
		c.mu.Lock()
		dead, quiet := c.noMicrophone, c.quiet
		c.mu.Unlock()
		switch {
		case dead:
		case quiet:
			for i, sample := range played {
				frame[i] = sample/4 + int16(hiss.IntN(9)-4)
			}
		default:
			frame = phrase()[spoken%len(phrase())]
			spoken++
		}
		pcm = pcm[:0]
		for _, sample := range frame {
			pcm = binary.LittleEndian.AppendUint16(pcm, uint16(sample))
		}
		if _, err := microphone.Write(pcm); err != nil {
			return
		}
	}
}

// phrase is what the occupant repeats, with no pause that could hide behind the operator's.
var phrase = sync.OnceValue(func() (frames []cellular.Frame) {
	var speech psap.Speech
	for frame := new(cellular.Frame); speech.Next(frame); {
		frames = append(frames, *frame)
	}
	return frames
})
