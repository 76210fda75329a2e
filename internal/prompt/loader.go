package prompt

import (
	"context"
	"strings"

	"github.com/eravd/eravd/internal/core"
)

// A Loader is the actor that fills a library, so that nothing else waits for
// the disk.
type Loader struct {
	library *Library
	emit    core.Emit
	again   chan struct{}
}

// NewLoader returns the loader of a library.
func NewLoader(library *Library, emit core.Emit) *Loader {
	return &Loader{library, emit, make(chan struct{}, 1)}
}

// SelfTest has the files read again if one was refused. It never blocks.
func (l *Loader) SelfTest() {
	select {
	case l.again <- struct{}{}:
	default:
	}
}

// Run raises or clears [core.FaultPrompts], and returns when ctx ends.
func (l *Loader) Run(ctx context.Context) error {
	tones() // made here rather than in a call
	for {
		state, again := core.FaultChanged{Fault: core.FaultPrompts}, l.again
		if err := l.library.Load(); err != nil {
			state.Active, state.Detail = true, strings.ReplaceAll(err.Error(), "\n", "; ")
		} else {
			again = nil
		}
		l.emit(state)
		select {
		case <-again:
		case <-ctx.Done():
			return nil
		}
	}
}
