package cellular

import (
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// host is the far side of an AT port, in a synctest bubble.
type host struct {
	*Module
	t      *testing.T
	stream io.ReadWriteCloser
	heard  *tape
}

// tape gathers all that comes from a stream.
type tape struct {
	mu   sync.Mutex
	data []byte
}

func (r *tape) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.data = append(r.data, p...)
	return len(p), nil
}

func (r *tape) drain() string {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	data := r.data
	r.data = nil
	return string(data)
}

// powerUp runs f against a module that has just been given power.
func powerUp(t *testing.T, opt Options, f func(h *host)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		opt.Trace = true
		m := New(opt)
		defer func() {
			m.Close()
			if t.Failed() {
				t.Logf("timeline:\n%v", m.Timeline())
			}
		}()
		f((&host{Module: m, t: t}).on(m.AT()))
	})
}

// ready runs f against a module that has settled, with no echo and +CMEE=1.
func ready(t *testing.T, opt Options, f func(h *host)) {
	t.Helper()
	powerUp(t, opt, func(h *host) {
		time.Sleep(time.Second)
		h.quieten()
		f(h)
	})
}

func (h *host) quieten() {
	h.write("ATE0\rAT+CMEE=1\r")
	h.heard.drain()
}

// on returns a host newly connected to p.
func (h *host) on(p *Port) *host {
	h.t.Helper()
	stream, err := p.Open(h.t.Context())
	h.must(err)
	next := &host{h.Module, h.t, stream, &tape{}}
	go io.Copy(next.heard, stream) //nolint:errcheck // it ends when the stream does
	return next
}

func (h *host) must(err error) {
	h.t.Helper()
	if err != nil {
		h.t.Fatal(err)
	}
}

func (h *host) write(text string) {
	h.t.Helper()
	_, err := io.WriteString(h.stream, text)
	h.must(err)
}

func (h *host) lines() []string {
	return strings.FieldsFunc(h.heard.drain(), func(r rune) bool { return r == '\r' || r == '\n' })
}

// play runs a dialogue. Each row is a step, then "|" and every line that the
// module must say by the end of it. A step is a command; a duration to wait;
// bytes to write as they are, after "<"; or nothing.
func (h *host) play(rows ...string) {
	h.t.Helper()
	for _, row := range rows {
		want := strings.Split(row, "|")
		if d, err := time.ParseDuration(want[0]); err == nil {
			time.Sleep(d)
		} else if raw, isRaw := strings.CutPrefix(want[0], "<"); isRaw {
			h.write(raw)
		} else if want[0] != "" {
			h.write(want[0] + "\r")
		}
		if got := h.lines(); !slices.Equal(got, want[1:]) {
			h.t.Fatalf("after %q the module said %q, want %q", want[0], got, want[1:])
		}
	}
}

// call dials 112 and waits for the answer.
func (h *host) call() {
	h.t.Helper()
	h.write("ATD112;\r")
	time.Sleep(600 * time.Millisecond)
	if h.lines(); !h.InCall() {
		h.t.Fatal("the call did not connect")
	}
}

func (h *host) lastCall() Call {
	calls := h.Calls()
	return calls[len(calls)-1]
}

func equal[T comparable](h *host, what string, got, want T) {
	h.t.Helper()
	if got != want {
		h.t.Errorf("%s = %v, want %v", what, got, want)
	}
}

type dialogue struct {
	name string
	opt  Options
	rows []string
}

func playAll(t *testing.T, dialogues []dialogue) {
	for _, d := range dialogues {
		t.Run(d.name, func(t *testing.T) { ready(t, d.opt, func(h *host) { h.play(d.rows...) }) })
	}
}
