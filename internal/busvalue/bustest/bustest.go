// Package bustest runs a bus's actor in a synctest bubble, and tells its events
// in words.
package bustest

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// Story is the events that have not yet been looked at.
type Story struct {
	T *testing.T

	mu    sync.Mutex
	lines []string
}

var inputNames = [...]string{
	core.InputSOS: "sos", core.InputAux: "aux", core.InputIgnition: "ignition", core.InputCrash: "crash", core.InputRollover: "rollover",
}

// Emit is a [core.Emit].
func (s *Story) Emit(event core.Event) {
	switch e := event.(type) {
	case core.InputChanged:
		s.note("%s%s %s", map[bool]string{true: "initial "}[e.Initial], inputNames[e.Input], map[bool]string{false: "off", true: "on"}[e.Active])
	case core.InputsLost:
		for input, name := range inputNames {
			if e.Inputs&(1<<input) != 0 {
				s.note("lost %s", name)
			}
		}
	case core.Passengers:
		if e.Known {
			s.note("belts %d", e.Count)
		} else {
			s.note("lost belts")
		}
	case core.FaultChanged:
		if e.Active {
			s.note("fault %s: %s", e.Fault, e.Detail)
		} else {
			s.note("ok %s", e.Fault)
		}
	default:
		s.note("%T", e)
	}
}

func (s *Story) note(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lines = append(s.lines, fmt.Sprintf(format, args...))
}

// Start calls run once, until the test ends.
func (s *Story) Start(run func(context.Context) error) {
	var running sync.WaitGroup
	running.Go(func() {
		if err := run(s.T.Context()); err != nil {
			s.note("error: %v", err)
		}
	})
	s.T.Cleanup(running.Wait)
	synctest.Wait()
}

// Take returns the events since the last look.
func (s *Story) Take() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	lines := s.lines
	s.lines = nil
	return lines
}

// Expect lets time pass, and checks the events since the last look.
func (s *Story) Expect(within time.Duration, want ...string) {
	s.T.Helper()
	time.Sleep(within)
	synctest.Wait()
	if got := s.Take(); !slices.Equal(got, want) {
		s.T.Errorf("events = %q\nwant     %q", got, want)
	}
}
