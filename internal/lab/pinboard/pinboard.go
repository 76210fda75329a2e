// Package pinboard is a virtual companion microcontroller: the far end of the
// text protocol of docs/pins.md.
package pinboard

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eravd/eravd/internal/pins"
)

const (
	pinCount = pins.ModemReset + 1
	// queueLength is how many messages wait for a host that does not read.
	queueLength = 256
)

// Board has every pin, all inactive at first. It keeps their levels from one
// connection to the next. Its methods are safe for concurrent use.
type Board struct {
	onOutput func(pins.Pin, bool)

	mu      sync.Mutex
	levels  [pinCount]bool
	changed [pinCount]time.Time
	queue   chan string // to the latest host
}

// New returns a board that tells onOutput, which may be nil, of each change of
// an output.
func New(onOutput func(pin pins.Pin, active bool)) *Board {
	b := &Board{onOutput: onOutput}
	for pin := range pinCount {
		b.changed[pin] = time.Now()
	}
	return b
}

// Level returns the level of an input or output.
func (b *Board) Level(pin pins.Pin) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.levels[pin]
}

// Set moves an input with one clean edge. It does not wait for the host.
func (b *Board) Set(pin pins.Pin, active bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.levels[pin] == active {
		return
	}
	after := min(time.Since(b.changed[pin]).Milliseconds(), math.MaxUint32)
	b.levels[pin], b.changed[pin] = active, time.Now()
	b.say(fmt.Sprintf("%s after=%d\r\n", b.describe(pin), after))
}

// bounces are the gaps between the edges of a contact that settles.
var bounces = [...]time.Duration{300 * time.Microsecond, time.Millisecond, 500 * time.Microsecond, 2 * time.Millisecond}

// Press holds a button down for a time, or until ctx ends, and lets it go. The
// contact bounces both ways.
func (b *Board) Press(ctx context.Context, pin pins.Pin, hold time.Duration) {
	b.bounceTo(pin, true)
	select {
	case <-time.After(hold):
	case <-ctx.Done():
	}
	b.bounceTo(pin, false)
}

func (b *Board) bounceTo(pin pins.Pin, active bool) {
	for i, gap := range bounces {
		b.Set(pin, active == (i%2 == 0))
		time.Sleep(gap)
	}
	b.Set(pin, active)
}

// Restart resets the microcontroller: its outputs drop, and it greets the host.
func (b *Board) Restart() {
	for pin := range pinCount {
		if !pin.IsInput() {
			b.drive(pin, false)
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.say("\r\nhello\r\n")
}

// Serve talks to the host on conn, whose Close must wake its Read and Write,
// and closes it. It returns nil when ctx ends, else why the host was lost. A
// later Serve takes the board over.
func (b *Board) Serve(ctx context.Context, conn io.ReadWriteCloser) error {
	queue := make(chan string, queueLength)
	b.mu.Lock()
	b.queue = queue
	b.mu.Unlock()

	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() error { return b.listen(conn) })
	group.Go(func() error { return speak(groupCtx, conn, queue) })
	<-groupCtx.Done()
	conn.Close()
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

func speak(ctx context.Context, w io.Writer, queue <-chan string) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case text := <-queue:
			if _, err := io.WriteString(w, text); err != nil {
				return err
			}
		}
	}
}

func (b *Board) listen(r io.Reader) error {
	lines := bufio.NewReader(r)
	for continued := false; ; {
		line, overlong, err := lines.ReadLine()
		if err != nil {
			return err
		}
		if !overlong && !continued {
			b.obey(string(line))
		}
		continued = overlong
	}
}

// obey takes only the exact forms that the host is documented to send.
func (b *Board) obey(line string) {
	if line == "?" {
		b.answer()
		return
	}
	for pin := range pinCount {
		if level, ok := strings.CutPrefix(line, pin.String()+"="); ok && !pin.IsInput() && (level == "0" || level == "1") {
			b.drive(pin, level == "1")
		}
	}
}

func (b *Board) answer() {
	b.mu.Lock()
	defer b.mu.Unlock()
	var text strings.Builder
	for pin := range pinCount {
		text.WriteString(b.describe(pin) + "\r\n")
	}
	b.say(text.String())
}

func (b *Board) drive(pin pins.Pin, active bool) {
	b.mu.Lock()
	changed := b.levels[pin] != active
	b.levels[pin] = active
	b.mu.Unlock()
	if changed && b.onOutput != nil {
		b.onOutput(pin, active)
	}
}

// describe needs b.mu.
func (b *Board) describe(pin pins.Pin) string {
	if b.levels[pin] {
		return pin.String() + "=1"
	}
	return pin.String() + "=0"
}

// say needs b.mu. Like a UART, it loses what nobody takes.
func (b *Board) say(text string) {
	select {
	case b.queue <- text:
	default:
	}
}
