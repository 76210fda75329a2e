package cellular

import (
	"encoding/binary"
	"io"
	"os"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/port"
)

// counter is a far end that numbers its frames from 1 in their first sample, and
// notes the first sample of those it hears.
type counter struct {
	mu    sync.Mutex
	heard []int16
}

func (c *counter) Connect(Call) Line { return c }
func (c *counter) ReceiveSMS(SMS)    {}
func (c *counter) Close()            {}

func (c *counter) Exchange(up, down *Frame) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heard = append(c.heard, up[0])
	down[0] = int16(len(c.heard))
	return false
}

func (c *counter) drain() []int16 {
	c.mu.Lock()
	defer c.mu.Unlock()
	heard := c.heard
	c.heard = nil
	return heard
}

// loopBack returns n frames to the module, calling pause before each.
func loopBack(stream io.ReadWriter, n int, pause func(frame int)) error {
	for i := range n {
		var f Frame
		if err := binary.Read(stream, binary.LittleEndian, &f); err != nil {
			return err
		}
		pause(i)
		if err := binary.Write(stream, binary.LittleEndian, &f); err != nil {
			return err
		}
	}
	return nil
}

// flows reports whether the host hears the far end, and the far end the host.
func (h *host) flows(far *counter) (down, up bool) {
	heard := &tape{}
	stream, err := h.PCM().Open(h.t.Context())
	h.must(err)
	defer stream.Close()
	far.drain()
	go loopBack(struct { //nolint:errcheck // it ends when the stream does
		io.Reader
		io.Writer
	}{io.TeeReader(stream, heard), stream}, 1000, func(int) {})
	time.Sleep(time.Second)
	return heard.drain() != "", slices.Contains(far.drain(), 1)
}

func TestRouting(t *testing.T) {
	for dialect, route := range map[Dialect]string{Quectel: "AT+QPCMV=1,2", SIMCom: "AT+CPCMREG=1", Telit: "AT#DVI=1,2,1"} {
		far := &counter{}
		ready(t, Options{Dialect: dialect, FarEnd: far}, func(h *host) {
			h.call()
			if down, up := h.flows(far); down || up {
				t.Errorf("%v passes PCM before it is routed", dialect)
			}
			h.play(route + "|OK")
			if down, up := h.flows(far); !down || !up {
				t.Errorf("%v, routed: down %v, up %v", dialect, down, up)
			}
		})
	}
}

func TestLateHostLosesNothing(t *testing.T) {
	far := &counter{}
	ready(t, Options{FarEnd: far}, func(h *host) {
		stream, err := h.PCM().Open(t.Context())
		h.must(err)
		h.play("ATD112;", "500ms|OK")
		start := time.Now()
		h.must(loopBack(stream, 200, func(frame int) {
			if frame%50 == 10 {
				time.Sleep(400 * time.Millisecond)
			}
		}))
		equal(h, "time for 200 frames", time.Since(start), 4*time.Second)
		for i, got := range far.drain() {
			equal(h, "frame heard", int(got), i)
		}
	})
}

func TestClockRunsWithoutTheHost(t *testing.T) {
	far := &counter{}
	ready(t, Options{FarEnd: far}, func(h *host) {
		stream, err := h.PCM().Open(t.Context())
		h.must(err)
		h.play("ATD112;", "500ms|OK")
		_, err = stream.Write(make([]byte, frameBytes+1)) // then it neither reads nor writes
		h.must(err)
		h.play("1m")
		equal(h, "frames", len(far.drain()), 3000)
		h.must(binary.Write(stream, binary.LittleEndian, &Frame{77}))
		h.play("20ms")
		equal(h, "sample after half a sample", far.drain()[0], 77)
		h.play("AT+CHUP|OK", "1h")
		equal(h, "frames after the call", len(far.drain()), 0)
	})
}

func TestPCMQuirks(t *testing.T) {
	far := &counter{}
	expect := func(h *host, wantDown, wantUp bool) {
		h.t.Helper()
		if down, up := h.flows(far); down != wantDown || up != wantUp {
			h.t.Errorf("down %v, up %v; want %v, %v", down, up, wantDown, wantUp)
		}
		h.must(h.HangUp())
	}
	ready(t, Options{Dialect: Quectel, RadioOff: true, FarEnd: far, Quirks: []Quirk{M17}}, func(h *host) {
		h.play("AT+QPCMV=1,2|OK", "AT+CFUN=1|OK", "1s", "AT+QPCMV=1,2|OK")
		h.call()
		expect(h, false, false)
		h.Reset()
		time.Sleep(time.Second)
		h.quieten()
		h.play("AT+CFUN=1|OK", "1s", "AT+QPCMV=1,2|OK")
		h.call()
		expect(h, true, true)
	})
	ready(t, Options{Dialect: SIMCom, FarEnd: far, Quirks: []Quirk{M18}}, func(h *host) {
		h.call()
		h.play("AT+CPCMREG=1|OK")
		expect(h, true, true)
		h.call()
		h.play("AT+CPCMREG=1|ERROR")
		expect(h, false, false)
	})
	ready(t, Options{FarEnd: far, Quirks: []Quirk{M19}}, func(h *host) {
		for range 3 {
			h.call()
			expect(h, true, false)
		}
	})
}

func TestCallOnPTYs(t *testing.T) {
	m := New(Options{FarEnd: &counter{}})
	defer m.Close()
	plug := func(attach func(io.ReadWriteCloser) error) *os.File {
		pty, err := port.OpenPTY()
		if err == nil {
			err = attach(pty)
		}
		if err != nil {
			t.Fatal(err)
		}
		tty, err := os.OpenFile(pty.Path(), os.O_RDWR|syscall.O_NOCTTY, 0)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { tty.Close() })
		return tty
	}
	at, pcm := plug(m.AT().Attach), plug(m.PCM().Attach)
	wait := func(what string, done func() bool) {
		if !m.Timeline().Wait(t.Context(), time.Minute, done) {
			t.Fatalf("not %s:\n%v", what, m.Timeline())
		}
	}
	wait("registered", m.Registered)
	if _, err := at.WriteString("AT+CECALL=3\r"); err != nil {
		t.Fatal(err)
	}
	wait("connected", m.InCall)
	var f Frame
	if err := binary.Read(pcm, binary.LittleEndian, &f); err != nil || f[0] != 1 {
		t.Errorf("first frame starts with %d: %v", f[0], err)
	}
}
