package pins

import (
	"context"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/stream"
)

// Stream returns the lines of a microcontroller that speaks the text protocol.
// Of the pins that it has, only the wired ones are read and driven.
func Stream(open stream.Opener, wired ...Pin) Device {
	return &streamDevice{open: open, pins: slices.Compact(slices.Sorted(slices.Values(wired)))}
}

type streamDevice struct {
	open  stream.Opener
	pins  []Pin
	noise uint64 // lines skipped
}

func (d *streamDevice) wired() []Pin { return d.pins }

// abandonAfter bounds the wait for a write on a tty, which closing does not wake.
const abandonAfter = 200 * time.Millisecond

func (d *streamDevice) run(ctx context.Context, l *link) error {
	conn, err := d.open(ctx)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	readDone, writeDone := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(readDone)
		stop(d.read(ctx, conn, l))
	}()
	go func() {
		defer close(writeDone)
		stop(d.write(ctx, conn, l))
	}()
	<-ctx.Done()
	conn.Close()
	<-readDone
	select {
	case <-writeDone:
	case <-time.After(abandonAfter):
	}
	return context.Cause(ctx)
}

func (d *streamDevice) read(ctx context.Context, r io.Reader, l *link) error {
	var s scanner
	buf := make([]byte, 256)
	for ctx.Err() == nil {
		n, err := r.Read(buf)
		for _, b := range buf[:n] {
			if m, ended := s.scan(b); ended {
				d.pass(ctx, m, l)
			}
		}
		if err != nil {
			return fmt.Errorf("read from the microcontroller: %w", err)
		}
	}
	return nil
}

func (d *streamDevice) pass(ctx context.Context, m message, l *link) {
	switch m.kind {
	case messageLevel:
		send(ctx, l.readings, m.reading)
	case messageGreeting:
		send(ctx, l.restarted, struct{}{})
	case messageNoise:
		if d.noise++; bits.OnesCount64(d.noise) == 1 { // ever more rarely
			l.log.Warn("skipped noise from the microcontroller", zap.Uint64("lines", d.noise))
		}
	}
}

func (d *streamDevice) write(ctx context.Context, w io.Writer, l *link) error {
	var driven [pinCount]bool
	appendOutputs := func(text []byte, all bool) []byte {
		for _, pin := range d.pins {
			if active := l.wanted[pin].Load(); !pin.IsInput() && (all || active != driven[pin]) {
				text, driven[pin] = appendLevel(text, pin, active), active
			}
		}
		return text
	}
	// The first newline ends whatever an earlier daemon left half written.
	for text := []byte("\n"); ctx.Err() == nil; text = text[:0] {
		select {
		case <-ctx.Done():
			return nil
		case <-l.changed:
			text = appendOutputs(text, false)
		case <-l.sample:
			text = append(text, query...)
		case <-l.refresh:
			text = append(appendOutputs(text, true), query...)
		}
		if len(text) == 0 {
			continue
		}
		if _, err := w.Write(text); err != nil {
			return fmt.Errorf("write to the microcontroller: %w", err)
		}
	}
	return nil
}
