package modem

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/stream"
)

const operator = "+12025550112"

var testMSD = []byte("not a real MSD \x1a\x1b\r\n")

// A rig is the actor under a supervisor, with the test in core's place.
type rig struct {
	testing.TB
	*Modem
	net   *cellular.Module // nil with a scripted peer
	story *timeline.Timeline
	logs  *observer.ObservedLogs
	stop  func()

	arrived chan struct{}
	mu      sync.Mutex
	events  []core.Event // not yet expected
	writes  []write
	// tamper, if set, may answer a write in the module's place.
	tamper func(written string) (reply string, swallow bool)
	tap    *tap
}

type write struct {
	at   time.Time
	text string
}

var emulated = map[string]cellular.Dialect{
	"3gpp": cellular.ThreeGPP, "plain": cellular.Plain, "quectel": cellular.Quectel,
	"simcom": cellular.SIMCom, "ublox": cellular.UBlox, "telit": cellular.Telit,
}

// A bench says how a rig is fitted.
type bench struct {
	Config
	cellular.Options
	dialect    string // 3gpp if empty
	pin        bool
	secondPort bool
}

// simulate runs a test on the emulator in virtual time.
func simulate(t *testing.T, b bench, test func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, b)
		r.boot(b, r.tapped(r.net.AT().Open))
		test(r)
	})
}

func newRig(tb testing.TB, b bench) *rig {
	r := &rig{TB: tb, story: timeline.New(), arrived: make(chan struct{}, 1), stop: func() {}}
	b.Options.Dialect, b.Timeline, b.Trace = emulated[b.dialect], r.story, true
	r.net = cellular.New(b.Options)
	tb.Cleanup(func() {
		r.stop()
		r.net.Close()
		if tb.Failed() {
			entries := r.story.Entries()
			for _, e := range entries[max(0, len(entries)-150):] {
				tb.Log(r.story.Format(e))
			}
		}
	})
	return r
}

// boot starts a new actor, as a new process would.
func (r *rig) boot(b bench, open stream.Opener) {
	cfg := b.Config
	if cfg.Dialect = b.dialect; b.dialect == "" {
		cfg.Dialect = "3gpp"
	}
	if b.pin {
		cfg.Reset = func(context.Context) error {
			r.setTamper(nil)
			r.net.Reset()
			return nil
		}
	}
	if b.secondPort {
		cfg.SecondPort = r.net.SecondAT().Open
	}
	sink, logs := observer.New(zap.InfoLevel)
	r.events, r.logs = nil, logs
	m := New(cfg, open, r.record, zap.New(sink))
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for m.Run(ctx) != nil {
			sleep(ctx, time.Second)
		}
	})
	r.Modem, r.stop = m, func() {
		cancel()
		running.Wait()
	}
}

func (r *rig) record(e core.Event) {
	r.story.Add(timeline.Vehicle, "event", "%T%+v", e, e)
	r.mu.Lock()
	r.events = append(r.events, e)
	r.mu.Unlock()
	select {
	case r.arrived <- struct{}{}:
	default:
	}
}

// next waits for the first event of type E that fits, and takes it.
func next[E core.Event](r *rig, within time.Duration, fits func(E) bool) E {
	r.Helper()
	timeout := time.After(within)
	for {
		r.mu.Lock()
		for i, e := range r.events {
			if e, ok := e.(E); ok && (fits == nil || fits(e)) {
				r.events = slices.Delete(r.events, i, i+1)
				r.mu.Unlock()
				return e
			}
		}
		r.mu.Unlock()
		select {
		case <-r.arrived:
		case <-timeout:
			r.Fatalf("no such %T within %v", *new(E), within)
		}
	}
}

// expect requires the next event of want's type to equal it.
func expect[E core.Event](r *rig, within time.Duration, want E) {
	r.Helper()
	if got := next[E](r, within, nil); !reflect.DeepEqual(got, want) {
		r.Fatalf("got %T%+v, want %+v", got, got, want)
	}
}

// never lets time pass and requires that no event of type E is waiting.
func never[E core.Event](r *rig, during time.Duration) {
	r.Helper()
	time.Sleep(during)
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range r.events {
		if _, ok := e.(E); ok {
			r.Fatalf("unexpected %T%+v", e, e)
		}
	}
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) require(ok bool, format string, args ...any) {
	r.Helper()
	if !ok {
		r.Fatalf(format, args...)
	}
}

func (r *rig) awaitRegistration(want core.Registration) {
	r.Helper()
	next(r, time.Minute, func(e core.RegistrationChanged) bool { return e.State == want })
}

// online waits until the module is ready and registered.
func (r *rig) online() {
	r.Helper()
	expect(r, time.Minute, core.ModemReady{})
	r.Do(core.SetNetwork{On: true})
	r.awaitRegistration(core.Registered)
}

func (r *rig) startDial(id core.CallID) {
	r.Do(core.Dial{Call: id, Kind: core.AutomaticECall, MSD: testMSD, Push: true})
}

func (r *rig) connect(id core.CallID) {
	r.Helper()
	r.startDial(id)
	expect(r, 30*time.Second, core.CallConnected{Call: id})
	r.require(r.net.InCall(), "the network has no call")
}

// clear has the far end hang up.
func (r *rig) clear(id core.CallID) {
	r.Helper()
	r.must(r.net.HangUp())
	expect(r, 10*time.Second, core.CallEnded{Call: id, Cause: core.EndNormal})
}

func (r *rig) startSMS(id core.SMSID) { r.Do(core.SendSMS{ID: id, To: operator, Data: testMSD}) }

func (r *rig) sendSMS(id core.SMSID) {
	r.Helper()
	before := len(r.net.SentSMS())
	r.startSMS(id)
	expect(r, time.Minute, core.SMSResult{ID: id, Sent: true})
	sent := r.net.SentSMS()[before:]
	r.require(len(sent) == 1 && sent[0].To == operator && bytes.Equal(sent[0].Data, testMSD), "the centre has %+v", sent)
}

func (r *rig) receiveSMS(data []byte) {
	r.Helper()
	r.must(r.net.DeliverSMS(operator, data))
	got := next[core.SMSReceived](r, 15*time.Second, nil)
	r.require(got.From == operator && bytes.Equal(got.Data, data), "received %+v", got)
}

func (r *rig) answerCallBack(id core.CallID) {
	r.Helper()
	r.must(r.net.CallBack(operator))
	next[core.Ringing](r, 10*time.Second, nil)
	r.Do(core.Answer{Call: id, MSD: testMSD})
	expect(r, 5*time.Second, core.CallConnected{Call: id})
}

// hearsPCM reports whether the call's sound reaches the host.
func (r *rig) hearsPCM() bool {
	pcm, err := r.net.PCM().Open(context.Background())
	r.must(err)
	defer pcm.Close()
	defer time.AfterFunc(2*time.Second, func() { pcm.Close() }).Stop()
	_, err = io.ReadFull(pcm, make([]byte, 320))
	return err == nil
}

func (r *rig) resets() int { return len(r.story.Entries(timeline.Reset)) }

// written returns when the main port was given each write with the prefix.
func (r *rig) written(prefix string) []time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	var times []time.Time
	for _, w := range r.writes {
		if strings.HasPrefix(w.text, prefix) {
			times = append(times, w.at)
		}
	}
	return times
}

func (r *rig) setTamper(f func(string) (string, bool)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tamper = f
}

// override answers the commands with a prefix in the module's place; an empty
// reply is silence.
func (r *rig) override(prefix, reply string) {
	r.setTamper(func(written string) (string, bool) {
		if !strings.HasPrefix(written, prefix) {
			return "", false
		}
		return reply, true
	})
}

// inject has lines seem to come from the module.
func (r *rig) inject(lines ...string) {
	r.mu.Lock()
	tap := r.tap
	r.mu.Unlock()
	fmt.Fprintf(tap.toHost, "\r\n%s\r\n", strings.Join(lines, "\r\n"))
}

// A tap stands between the actor and the emulator's main port.
type tap struct {
	*io.PipeReader
	toHost *io.PipeWriter
	module io.ReadWriteCloser
	rig    *rig
}

func (r *rig) tapped(open stream.Opener) stream.Opener {
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		module, err := open(ctx)
		if err != nil {
			return nil, err
		}
		t := &tap{module: module, rig: r}
		t.PipeReader, t.toHost = io.Pipe()
		go func() {
			_, err := io.Copy(t.toHost, module)
			t.toHost.CloseWithError(err)
		}()
		r.mu.Lock()
		defer r.mu.Unlock()
		r.tap = t
		return t, nil
	}
}

func (t *tap) Write(p []byte) (int, error) {
	r := t.rig
	r.mu.Lock()
	r.writes = append(r.writes, write{time.Now(), string(p)})
	tamper := r.tamper
	r.mu.Unlock()
	if tamper != nil {
		if reply, swallow := tamper(string(p)); swallow {
			_, err := fmt.Fprintf(t.toHost, "\r\n%s\r\n", reply)
			return len(p), err
		}
	}
	return t.module.Write(p)
}

func (t *tap) Close() error {
	t.PipeReader.Close()
	return t.module.Close()
}
