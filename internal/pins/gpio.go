package pins

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"
)

// GPIO returns lines on the kernel's GPIO character devices. Each is requested
// by itself, so that one that is missing or busy leaves the others working.
func GPIO(lines map[Pin]Line) Device { return &gpioDevice{lines: lines, kernel: cdev{}} }

// gpioKernel is all that is asked of the kernel. Levels are logical, 1 active.
type gpioKernel interface {
	// input calls onEdge from one goroutine, with the kernel's time of the
	// edge, until the line's Close returns.
	input(line Line, onEdge func(active bool, at time.Duration)) (gpioLine, error)
	output(line Line, level int) (gpioLine, error)
}

type gpioLine interface {
	Value() (int, error)
	SetValue(int) error
	Close() error
}

type gpioDevice struct {
	lines  map[Pin]Line
	kernel gpioKernel
}

func (d *gpioDevice) wired() []Pin { return slices.Sorted(maps.Keys(d.lines)) }

func (d *gpioDevice) run(ctx context.Context, l *link) error {
	var held []*heldLine
	for _, pin := range d.wired() {
		line := &heldLine{pin: pin, line: d.lines[pin], kernel: d.kernel, link: l}
		defer line.release()
		held = append(held, line)
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-l.refresh:
			for _, line := range held {
				line.refresh(ctx)
			}
		case <-l.changed:
			for _, line := range held {
				if !line.pin.IsInput() && line.handle != nil && line.driven != l.wanted[line.pin].Load() {
					line.refresh(ctx)
				}
			}
		case <-l.sample:
			for _, line := range held {
				if line.pin.IsInput() && line.handle != nil {
					line.refresh(ctx)
				}
			}
		}
	}
}

// A heldLine is one line for the length of a Run.
type heldLine struct {
	pin    Pin
	line   Line
	kernel gpioKernel
	link   *link
	handle gpioLine // nil until a request succeeds
	driven bool     // an output's level
}

// refresh reads or drives the line, requesting it first if need be.
func (h *heldLine) refresh(ctx context.Context) {
	r := reading{pin: h.pin}
	if h.pin.IsInput() {
		r.active, r.err = h.read(ctx)
	} else {
		r.active = h.link.wanted[h.pin].Load()
		h.driven, r.err = r.active, h.drive(r.active)
	}
	if r.err != nil {
		r.err = fmt.Errorf("line %s: %w", h.line.Address, r.err)
		h.release()
	}
	send(ctx, h.link.readings, r)
}

func (h *heldLine) read(ctx context.Context) (active bool, err error) {
	if h.handle == nil {
		if h.handle, err = h.kernel.input(h.line, h.edgeHandler(ctx)); err != nil {
			return false, err
		}
	}
	level, err := h.handle.Value()
	return level != 0, err
}

func (h *heldLine) edgeHandler(ctx context.Context) func(bool, time.Duration) {
	var (
		seen, wasActive bool
		last            time.Duration
	)
	return func(active bool, at time.Duration) {
		r := reading{pin: h.pin, active: active}
		// Two like edges in a row mean that one between them was missed.
		if seen && active != wasActive {
			r.after = max(at-last, time.Nanosecond)
		}
		seen, wasActive, last = true, active, at
		send(ctx, h.link.readings, r)
	}
}

func (h *heldLine) drive(active bool) (err error) {
	level := 0
	if active {
		level = 1
	}
	if h.handle == nil {
		h.handle, err = h.kernel.output(h.line, level)
		return err
	}
	return h.handle.SetValue(level)
}

func (h *heldLine) release() {
	if h.handle == nil {
		return
	}
	if h.pin == ModemReset {
		_ = h.handle.SetValue(0) // many chips keep a released line's level
	}
	h.handle.Close()
	h.handle = nil
}
