package gnss

import (
	"context"
	"io"
	"time"

	"go.uber.org/zap"
)

const (
	// answerTime allows for an answer that queues behind an epoch at 9600 bit/s.
	answerTime = 2 * time.Second
	// restartTime is how soon after a command a restart is put down to it.
	restartTime = 3 * time.Second
	// maxRestarts is how many set-ups in a row may end in a restart.
	maxRestarts = 3
)

// A signal remembers that something happened, and never holds up its sender.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func drain[T any](c <-chan T) {
	for len(c) > 0 {
		<-c
	}
}

// await reports whether s was raised within the limit. A nil s makes it a pause.
func (s signal) await(ctx context.Context, limit time.Duration) bool {
	select {
	case <-s:
		return true
	case <-ctx.Done():
	case <-time.After(limit):
	}
	return false
}

func pause(ctx context.Context, d time.Duration) { signal(nil).await(ctx, d) }

// commander talks to the receiver beside the reading of fixes, which never
// waits for it.
type commander struct {
	script
	log     *zap.Logger
	out     chan []byte
	answers chan answer
	// heard is raised by each sentence; lost by a restart or a silence, after
	// which the settings may be gone.
	heard, lost signal
	coldStart   signal
}

func newCommander(s script, coldStart signal, log *zap.Logger) *commander {
	return &commander{s, log, make(chan []byte, 1), make(chan answer, 16), make(signal, 1), make(signal, 1), coldStart}
}

// write may stay blocked in a tty after ctx ends, so nobody waits for it.
func (c *commander) write(ctx context.Context, port io.Writer) {
	for {
		select {
		case wire := <-c.out:
			if _, err := port.Write(wire); err != nil {
				c.log.Debug("writing to the receiver", zap.Error(err)) // the command goes unanswered
			}
		case <-ctx.Done():
			return
		}
	}
}

func (c *commander) send(ctx context.Context, cmd command) {
	if ctx.Err() != nil {
		return
	}
	select {
	case c.out <- cmd.wire:
	default: // the port is stuck
	}
}

func (c *commander) tell(ctx context.Context, commands []command) {
	for _, cmd := range commands {
		c.send(ctx, cmd)
		pause(ctx, commandGap)
	}
}

func (c *commander) take(a answer) {
	select {
	case c.answers <- a:
	default:
	}
}

// keepAsleep repeats itself only to a receiver that still talks: a byte would
// wake one that sleeps.
func (c *commander) keepAsleep(ctx context.Context) {
	for ctx.Err() == nil {
		c.tell(ctx, c.sleep)
		pause(ctx, silenceLimit)
		drain(c.heard)
		select {
		case <-c.heard:
		case <-ctx.Done():
		}
	}
}

// keepSetUp wakes the receiver, which an earlier daemon too may have left
// asleep, and sets it up; and again whenever it may have lost its settings.
func (c *commander) keepSetUp(ctx context.Context) {
	for restarts := 0; ctx.Err() == nil; {
		c.rouse(ctx)
		c.startCold(ctx)
		if restarts < maxRestarts {
			c.setUp(ctx)
		}
		if c.lost.await(ctx, restartTime) {
			if restarts++; restarts == maxRestarts {
				c.log.Warn("the receiver restarts whenever it is set up; leaving it as it is")
			}
			continue
		}
		restarts = 0
		select {
		case <-c.lost:
		case <-ctx.Done():
		}
	}
}

func (c *commander) rouse(ctx context.Context) {
	for awake := false; !awake && ctx.Err() == nil; {
		drain(c.heard)
		c.tell(ctx, c.wake)
		awake = c.heard.await(ctx, answerTime)
	}
	drain(c.lost)
}

func (c *commander) startCold(ctx context.Context) {
	if len(c.coldStart) == 0 || ctx.Err() != nil {
		return
	}
	drain(c.coldStart)
	c.send(ctx, c.erase)
	pause(ctx, restartTime)
	c.rouse(ctx)
}

func (c *commander) setUp(ctx context.Context) {
	if c.constellations.ok {
		c.apply(ctx, c.constellations.value)
		pause(ctx, restartTime)
		drain(c.lost)
	}
	for _, s := range c.settings {
		c.apply(ctx, s)
	}
	c.tell(ctx, c.requests)
}

func (c *commander) apply(ctx context.Context, s setting) {
	outcome := "the receiver did not answer a setting"
	for _, cmd := range s.commands {
		reply := c.ask(ctx, cmd)
		if !reply.ok {
			reply = c.ask(ctx, cmd)
		}
		if reply.value.accepted || ctx.Err() != nil {
			return
		}
		if reply.ok {
			outcome = "the receiver refused a setting"
		}
	}
	c.log.Warn(outcome, zap.String("setting", s.name))
}

func (c *commander) ask(ctx context.Context, cmd command) optional[answer] {
	drain(c.answers)
	c.send(ctx, cmd)
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	for {
		select {
		case a := <-c.answers:
			if a.id == cmd.id {
				return some(a)
			}
		case <-ctx.Done():
			return optional[answer]{}
		}
	}
}
