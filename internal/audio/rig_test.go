package audio

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/inband"
)

// A jack is the far end of a stream device, worked by the test's own clock.
type jack struct {
	mu      sync.Mutex
	absent  bool
	deaf    bool // takes nothing
	broken  bool // every write fails
	stale   []byte
	opens   int
	conn    *jackConn
	written []byte
}

type jackConn struct {
	*jack
	chunks chan []byte
	rest   []byte
	closed chan struct{}
	close  func()
}

func (j *jack) open(context.Context) (io.ReadWriteCloser, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.opens++; j.absent {
		return nil, errors.New("unplugged")
	}
	c := &jackConn{jack: j, chunks: make(chan []byte, 1000), rest: j.stale, closed: make(chan struct{})}
	c.close = sync.OnceFunc(func() { close(c.closed) })
	j.conn, j.stale = c, nil
	return c, nil
}

func (c *jackConn) Read(p []byte) (int, error) {
	if len(c.rest) == 0 {
		select {
		case c.rest = <-c.chunks:
		case <-c.closed:
			return 0, net.ErrClosed
		}
	}
	n := copy(p, c.rest)
	c.rest = c.rest[n:]
	return n, nil
}

func (c *jackConn) Write(p []byte) (int, error) {
	for {
		c.mu.Lock()
		deaf, broken := c.deaf, c.broken
		if !deaf && !broken {
			c.written = append(c.written, p...)
		}
		c.mu.Unlock()
		if broken {
			return 0, errors.New("broken")
		} else if !deaf {
			return len(p), nil
		}
		select {
		case <-c.closed:
			return 0, net.ErrClosed
		case <-time.After(framePeriod):
		}
	}
}

func (c *jackConn) Close() error { c.close(); return nil }

func (j *jack) with(change func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	change()
}

func (j *jack) give(pcm []byte) {
	j.with(func() {
		if j.conn != nil {
			select {
			case j.conn.chunks <- pcm:
			default:
			}
		}
	})
}

func (j *jack) take() (f frame) {
	j.with(func() {
		if n, err := binary.Decode(j.written, binary.LittleEndian, f[:]); err == nil {
			j.written = j.written[n:]
		}
	})
	return f
}

func encode(f *frame) []byte {
	pcm, _ := binary.Append(nil, binary.LittleEndian, f[:])
	return pcm
}

func level(sample int16) frame { return frame(slices.Repeat([]int16{sample}, inband.FrameSamples)) }

// The two people speak at steady levels, so that each frame tells whose it is.
var operator, driver = level(111), level(222)

// A rig is an actor between a PSAP and a cabin, in a synctest bubble.
type rig struct {
	*Actor
	t           *testing.T
	line, cabin jack
	psap        *inband.PSAP

	burst   int  // the line's frames come this many at a time
	stalled bool // they do not come
	pending []byte

	msds                    [][]byte // that the PSAP got
	psapHeard, speakerHeard []frame  // in the last play

	mu     sync.Mutex
	events []string
}

func testMSD(fill byte) []byte { return bytes.Repeat([]byte{fill}, inband.MSDSize) }

func inRig(t *testing.T, story func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, psap: inband.NewPSAP(inband.ProvisionalTables()), burst: 1}
		_ = r.psap.SetHLACK(0)
		r.Actor = New(Config{Tables: inband.ProvisionalTables(), Prompts: numbered}, Stream(r.line.open), Stream(r.cabin.open), r.note, zap.NewNop())
		story(r)
	})
}

func (r *rig) note(e core.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch e := e.(type) {
	case core.Transfer:
		r.events = append(r.events, fmt.Sprint(e.Call, " ", e.Step))
	case core.PromptsPlayed:
		r.events = append(r.events, fmt.Sprint("played ", e.ID))
	case core.FaultChanged:
		if !e.Active {
			e.Detail = "ok"
		}
		r.events = append(r.events, fmt.Sprint(e.Fault, ": ", e.Detail))
	}
}

func (r *rig) run() {
	var running sync.WaitGroup
	running.Go(func() {
		if err := r.Run(r.t.Context()); err != nil {
			r.t.Error(err)
		}
	})
	r.t.Cleanup(running.Wait)
	synctest.Wait()
}

// call runs the actor, and starts call 1 with an MSD to push.
func (r *rig) call() {
	r.Do(core.StartAudio{Call: 1, MSD: testMSD(1), Push: true})
	r.run()
}

func (r *rig) play(d time.Duration) {
	r.psapHeard, r.speakerHeard = nil, nil
	for range d / framePeriod {
		time.Sleep(framePeriod)
		synctest.Wait()
		r.cabin.give(encode(&driver))
		r.speakerHeard = append(r.speakerHeard, r.cabin.take())
		synctest.Wait()
		r.exchange()
		synctest.Wait()
	}
}

func (r *rig) exchange() {
	up, down := r.line.take(), frame{}
	r.psapHeard = append(r.psapHeard, up)
	for _, e := range r.psap.Process(&up, &down) {
		if e.Kind == inband.EventMSD {
			r.msds = append(r.msds, bytes.Clone(e.MSD[:]))
		}
	}
	if !r.psap.Sending() {
		down = operator
	}
	if r.pending = append(r.pending, encode(&down)...); len(r.pending) >= r.burst*frameBytes {
		if !r.stalled {
			r.line.give(r.pending)
		}
		r.pending = nil
	}
}

// playUntil stops at the frame that brings an event.
func (r *rig) playUntil(event string) {
	r.t.Helper()
	for range 30 * time.Second / framePeriod {
		if r.play(framePeriod); slices.Contains(r.story(false), event) {
			return
		}
	}
	r.t.Fatalf("no %q in %q", event, r.story(false))
}

func (r *rig) story(forget bool) []string {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	events := r.events
	if forget {
		r.events = nil
	}
	return events
}

func (r *rig) expect(want ...string) {
	r.t.Helper()
	if got := r.story(true); !slices.Equal(got, want) {
		r.t.Errorf("events = %q, want %q", got, want)
	}
}

func (r *rig) expectMSDs(fills ...byte) {
	r.t.Helper()
	if !slices.EqualFunc(r.msds, fills, func(msd []byte, fill byte) bool { return bytes.Equal(msd, testMSD(fill)) }) {
		r.t.Errorf("the PSAP got %x, want MSDs filled with %x", r.msds, fills)
	}
}

// expectSpeech lets the call settle, and wants a second of it clear both ways.
func (r *rig) expectSpeech() {
	r.t.Helper()
	r.play(3 * time.Second)
	r.play(time.Second)
	if up, down := count(r.psapHeard, driver), count(r.speakerHeard, operator); up != 50 || down != 50 {
		r.t.Errorf("of 50 frames, the operator heard %d and the driver %d", up, down)
	}
}

func count(frames []frame, want frame) (n int) {
	for _, f := range frames {
		if f == want {
			n++
		}
	}
	return n
}
