package world

import (
	"context"
	"sync"
)

// A plug is a device's connection to the unit. The zero value is plugged in.
type plug struct {
	mu  sync.Mutex
	out bool
	// inserted ends when the plug is pulled.
	inserted context.Context
	pull     context.CancelFunc
}

// SetPlugged takes the whole device away, which closes its streams, or puts it back.
func (p *plug) SetPlugged(plugged bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out = !plugged; p.out && p.inserted != nil {
		p.pull()
		p.inserted = nil
	}
}

// Plugged reports whether the device is there.
func (p *plug) Plugged() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.out
}

// while returns a context that also ends when the device is away.
func (p *plug) while(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out {
		cancel()
		return ctx, cancel
	}
	if p.inserted == nil {
		p.inserted, p.pull = context.WithCancel(context.Background())
	}
	forget := context.AfterFunc(p.inserted, cancel)
	return ctx, func() {
		forget()
		cancel()
	}
}
