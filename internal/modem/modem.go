// Package modem is the actor of the cellular module: it turns core's actions
// into AT commands, and the module's answers into events.
//
// One goroutine runs a session, which lasts from the opening of the port to the
// module's loss or reset. Nothing in it blocks. Each concern (start-up, call,
// network, SIM, messages) keeps its own state and, when asked, offers the one
// command that it wants next; the session sends the most urgent.
package modem

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/dialect"
	"github.com/eravd/eravd/internal/stream"
)

// A Modem drives one cellular module.
type Modem struct {
	cfg       Config
	configErr error
	dialect   dialect.Dialect
	values    dialect.Values
	open      stream.Opener
	emit      core.Emit
	log       *zap.Logger
	mail      mailbox

	// What outlasts a session.
	recovery recovery
	messages messageState
	lte      lteState
	causes   causeState
	// spentPINs were sent to the SIM, and not accepted.
	spentPINs []string

	antennaDue  atomic.Bool
	simPIN, apn atomic.Pointer[string]
}

// New returns the actor of the module at open. If cfg fails [Config.Validate],
// Run returns that error.
func New(cfg Config, open stream.Opener, emit core.Emit, log *zap.Logger) *Modem {
	m := &Modem{cfg: cfg, values: cfg.values(), open: open, emit: emit, log: log}
	m.dialect, m.configErr = cfg.resolve()
	m.mail.posted = make(chan struct{}, 1)
	m.SetSIMPIN(cfg.SIMPIN)
	m.SetAPN(cfg.APN)
	return m
}

// Do takes an action and returns at once. While the module is not ready a
// message fails, and of the rest only [core.SetNetwork] is kept.
func (m *Modem) Do(action core.ModemAction) {
	if !m.mail.post(action) {
		m.drop(action)
	}
}

func (m *Modem) drop(action core.ModemAction) {
	if send, ok := action.(core.SendSMS); ok {
		m.emit(core.SMSResult{ID: send.ID})
	}
}

// Run drives the module until ctx ends, which leaves any call up, or until its
// port fails. A module that hangs or resets is recovered without returning.
func (m *Modem) Run(ctx context.Context) error {
	if m.configErr != nil {
		return m.configErr
	}
	m.recovery.begin(time.Now())
	for {
		err := m.attend(ctx)
		switch {
		case ctx.Err() != nil:
			return nil //nolint:nilerr // an error after the end is its echo
		case err == nil:
		case m.recovery.restarting(time.Now()):
			sleep(ctx, reopenInterval) // USB modules leave the bus to boot
		default:
			m.recoverAbsent(ctx)
			return err
		}
	}
}

// attend runs one session and what its end calls for. The error is the port's.
func (m *Modem) attend(ctx context.Context) error {
	s, err := m.openSession(ctx)
	if err != nil {
		return err
	}
	defer s.close()
	end := s.runAndSettle(ctx)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if lost, ok := errors.AsType[*setback](end); ok {
		s.recoverFrom(ctx, lost)
		return nil
	}
	m.recovery.vanished(time.Now())
	return fmt.Errorf("modem port: %w", end)
}

// runAndSettle tells core of the session's end, even if that is a panic.
func (s *session) runAndSettle(ctx context.Context) (end error) {
	defer func() {
		if unread := s.mail.shut(); ctx.Err() == nil {
			s.reportLoss(end, unread)
		}
	}()
	return s.run(ctx)
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
