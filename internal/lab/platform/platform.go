// Package platform is the lab's telematics platform: the operator's end of EGTS
// over TCP (GOST R 54619, GOST 33465).
//
//	p := platform.New(platform.Options{Timeline: story})
//	defer p.Close()
//	// Give the unit p.Dial, or run p.Listen.
//	unit, err := p.Await(ctx)
//	value, err := unit.Read(ctx, "CCFT")
//
// It follows the standard and not eravd: it refuses what a platform refuses, and
// keeps each departure of the unit's as a [Violation]. Under testing/synctest,
// make it and close it inside the bubble.
package platform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/egts"
)

// The timeline's entries for the platform, besides [timeline.MSD] and
// [timeline.Confirmation].
const (
	Source timeline.Source = "server"
	// LinkKind is a connection's start, authorisation or end.
	LinkKind      timeline.Kind = "link"
	CommandKind   timeline.Kind = "command"
	NoticeKind    timeline.Kind = "notice"
	UploadKind    timeline.Kind = "upload"
	PushKind      timeline.Kind = "push"
	ViolationKind timeline.Kind = "violation"
)

const (
	// identityWait is EGTS_SL_NOT_AUTH_TO.
	identityWait = 6 * time.Second
	// resends is TL_RESEND_ATTEMPTS.
	resends = 3
	// maxConnections bounds those open at once.
	maxConnections = 64
)

// ErrClosed is wrapped by the error of whatever a connection's end cut short.
var ErrClosed = errors.New("the connection is closed")

// Options describe a platform. The zero value admits every unit that has an ID.
type Options struct {
	// Units, if any, are the only IDs admitted.
	Units []uint32
	// IMEIs name the units that are admitted with the ID 0.
	IMEIs []string
	// Login, if not nil, is demanded of each unit.
	Login *Login
	// Services, if any, are listed to the unit as the only ones permitted.
	Services []egts.Service
	// FirstContact, if not nil, runs when a unit gives the ID 0, before that ID is
	// refused. The standard has the first configuration sent then.
	FirstContact func(context.Context, *Session)
	// AuthCode goes with each command that has none of its own.
	AuthCode string
	// ResponseWait is TL_RESPONSE_TO; zero for 5 s.
	ResponseWait time.Duration
	// Timeline, if not nil, is where the platform reports.
	Timeline *timeline.Timeline
}

// Login is the user name and password of EGTS_SR_AUTH_INFO.
type Login struct{ User, Password string }

// Faults are how the platform misbehaves. The zero value is none.
type Faults struct {
	// Down refuses new connections.
	Down bool
	// Silent reads packets, and neither takes nor answers them.
	Silent bool
	// Stalled reads nothing after the next packet, so that the unit's writes block.
	Stalled bool
	// Drop loses this many of the unit's next data packets.
	Drop int
	// Delay passes before each data packet is taken and answered.
	Delay time.Duration
	// RefuseAuth and RefuseRecords, unless OK, are the result of each
	// authorisation, and the status of each record outside it.
	RefuseAuth, RefuseRecords egts.Result
	// CutAtPiece closes the connection on the nth next record of crash data, which
	// is taken but not confirmed.
	CutAtPiece int
}

// A Violation is something that the unit did against the standard.
type Violation struct {
	At   time.Time
	Text string
}

func (v Violation) String() string { return v.Text }

// Platform is safe for concurrent use.
type Platform struct {
	opt     Options
	life    context.Context
	end     context.CancelFunc
	running sync.WaitGroup

	// mu guards the sessions' state too.
	mu         sync.Mutex
	changed    chan struct{} // closed and replaced by each change
	faults     Faults
	sessions   []*Session
	open       int
	commands   uint32
	objects    uint16
	violations []Violation
	inbox      inbox
}

// New returns a platform, which the caller must close.
func New(opt Options) *Platform {
	opt.ResponseWait = cmp.Or(opt.ResponseWait, 5*time.Second)
	if opt.Timeline == nil {
		opt.Timeline = timeline.New()
	}
	p := &Platform{opt: opt, changed: make(chan struct{})}
	p.life, p.end = context.WithCancel(context.Background())
	return p
}

// Close ends every connection and listener, and waits for them.
func (p *Platform) Close() {
	p.update(p.end)
	p.running.Wait()
}

// Dial connects in memory, whatever the address.
func (p *Platform) Dial(ctx context.Context, _ string) (net.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	unit, own := net.Pipe()
	if p.Accept(own) == nil {
		return nil, syscall.ECONNREFUSED
	}
	return unit, nil
}

// Listen serves each connection of l, until l or the platform is closed.
func (p *Platform) Listen(l net.Listener) error {
	defer l.Close()
	defer context.AfterFunc(p.life, func() { l.Close() })()
	for {
		conn, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		}
		if err != nil {
			return err
		}
		p.Accept(conn)
	}
}

// Accept starts to serve a unit's connection. If the platform is down or full, it
// closes the connection and returns nil.
func (p *Platform) Accept(conn net.Conn) (s *Session) {
	p.update(func() {
		if p.life.Err() != nil || p.faults.Down || p.open >= maxConnections {
			p.report(LinkKind, "a connection is refused")
			return
		}
		s = newSession(p, conn)
		p.sessions = append(p.sessions, s)
		p.open++
		p.report(LinkKind, "a unit connects")
		p.running.Go(s.run)
	})
	if s == nil {
		conn.Close()
	}
	return s
}

// Misbehave replaces the faults, for connections that are open too.
func (p *Platform) Misbehave(f Faults) { p.update(func() { p.faults = f }) }

// Await returns the newest open session of an authorised unit, once there is one.
func (p *Platform) Await(ctx context.Context) (*Session, error) { return p.await(ctx, Authorised) }

// AwaitUnknown is like [Platform.Await], for a unit whose ID 0 has been refused.
func (p *Platform) AwaitUnknown(ctx context.Context) (*Session, error) { return p.await(ctx, Unknown) }

func (p *Platform) await(ctx context.Context, want State) (found *Session, err error) {
	err = p.wait(ctx, func() bool {
		for _, s := range slices.Backward(p.sessions) {
			if s.state == want {
				found = s
				break
			}
		}
		return found != nil
	})
	if err != nil {
		return nil, fmt.Errorf("no %s unit is connected: %w", want, err)
	}
	return found, nil
}

// Sessions returns every connection that was accepted, oldest first.
func (p *Platform) Sessions() []*Session { return snapshot(p, &p.sessions) }

// Connected reports whether any connection is open.
func (p *Platform) Connected() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.open > 0
}

// Violations returns what the units did wrong, oldest first.
func (p *Platform) Violations() []Violation { return snapshot(p, &p.violations) }

func snapshot[T any](p *Platform, list *[]T) []T {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(*list)
}

// update runs change under the lock, and wakes all who wait.
func (p *Platform) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	close(p.changed)
	p.changed = make(chan struct{})
}

// wait returns when done, which runs under the lock, is true.
func (p *Platform) wait(ctx context.Context, done func() bool) error {
	for {
		p.mu.Lock()
		isDone, changed := done(), p.changed
		p.mu.Unlock()
		switch {
		case isDone:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case p.life.Err() != nil:
			return ErrClosed
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (p *Platform) report(kind timeline.Kind, format string, args ...any) {
	p.opt.Timeline.Add(Source, kind, format, args...)
}

// violation is called under the lock.
func (p *Platform) violation(format string, args ...any) {
	v := Violation{time.Now(), fmt.Sprintf(format, args...)}
	p.violations = append(p.violations, v)
	p.report(ViolationKind, "violation: %s", v)
}
