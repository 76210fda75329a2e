package pins

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/eravd/eravd/internal/core"
)

// Rig is an actor in a synctest bubble, and the story of its events.
type Rig struct {
	*Actor
	Logs *observer.ObservedLogs
	t    *testing.T

	mu    sync.Mutex
	story []string
}

func NewRig(t *testing.T, device Device) *Rig {
	sink, logs := observer.New(zap.InfoLevel)
	r := &Rig{t: t, Logs: logs}
	config := Config{Debounce: 50 * time.Millisecond, CrashDebounce: 10 * time.Millisecond, ResetPulse: 300 * time.Millisecond}
	r.Actor = New(config, device, func(e core.Event) { r.note(describe(e)) }, zap.New(sink))
	return r
}

func describe(e core.Event) string {
	switch e := e.(type) {
	case core.InputChanged:
		text := strings.TrimSpace(string(appendLevel(nil, Pin(slices.Index(coreInputs[:], e.Input)), e.Active)))
		if e.Initial {
			return "initial " + text
		}
		return text
	case core.InputsLost:
		text := "lost"
		for pin, input := range coreInputs {
			if e.Inputs&(1<<input) != 0 {
				text += " " + Pin(pin).String()
			}
		}
		return text
	case core.FaultChanged:
		if e.Active {
			return fmt.Sprintf("fault %s: %s", e.Fault, e.Detail)
		}
		return "ok " + string(e.Fault)
	}
	return fmt.Sprintf("%T", e)
}

func (r *Rig) note(text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.story = append(r.story, text)
}

// Start calls Run once, and returns what ends it.
func (r *Rig) Start() (stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := r.Run(ctx); err != nil {
			r.note("error: " + err.Error())
		}
	})
	stop = func() { cancel(); running.Wait() }
	r.t.Cleanup(stop)
	return stop
}

// After lets time pass, and returns the story since the last look.
func (r *Rig) After(d time.Duration) []string {
	time.Sleep(d)
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	story := r.story
	r.story = nil
	return story
}

func (r *Rig) Expect(within time.Duration, want ...string) {
	r.t.Helper()
	if got := r.After(within); !slices.Equal(got, want) {
		r.t.Errorf("events = %q, want %q", got, want)
	}
}
