package link

import (
	"context"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// settleTime is how long a session outlasts a change of settings, or the last
// command after it, so that core can queue the command's confirmation.
const settleTime = 2 * time.Second

// A session is one connection to the platform.
type session struct {
	link *Link
	*period
	wire *wire
	// settings are those under which the unit last introduced itself.
	settings settings

	now     time.Time
	wake    time.Time // the earliest time that anything waits for
	end     error
	reached bool // a good packet has come

	auth      authorisation
	flight    *flight
	changedAt time.Time // when other settings were first seen; zero while there are none
	// commandedAt is when the platform last sent a command or a part.
	commandedAt time.Time
	setup       setupObject

	// Reused for every packet.
	decoder egts.Decoder
	encoded []byte
	answers answers
}

func newSession(l *Link, p *period, w *wire, s settings) *session {
	p.repeats.reconnected()
	return &session{link: l, period: p, wire: w, settings: s}
}

// run returns why the session ended.
func (s *session) run(ctx context.Context) error {
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	s.now = time.Now()
	s.introduce()
	for s.end == nil && ctx.Err() == nil {
		s.superviseFlight()
		s.followSettings()
		s.sendNext()
		s.superviseAuthorisation()
		if s.end == nil {
			s.await(ctx, alarm)
		}
	}
	return s.end
}

func (s *session) await(ctx context.Context, alarm *time.Timer) {
	arrivals := s.wire.arrivals
	if s.wire.congested() || !s.due(s.link.pace.readyAt()) {
		arrivals = nil
	}
	if alarm.Stop(); !s.wake.IsZero() {
		alarm.Reset(time.Until(s.wake))
	}
	s.wake = time.Time{}
	select {
	case in := <-arrivals:
		s.now = time.Now()
		s.resumeFlight()
		s.receive(ctx, in)
	case err := <-s.wire.written:
		s.fail(s.wire.wrote(err))
	case <-s.link.wake:
	case <-alarm.C:
	case <-ctx.Done():
	}
	s.now = time.Now()
}

// due reports whether t has come, and if not has the session woken then.
func (s *session) due(t time.Time) bool {
	if !s.now.Before(t) {
		return true
	}
	if s.wake.IsZero() || t.Before(s.wake) {
		s.wake = t
	}
	return false
}

func (s *session) fail(reason error) {
	if s.end == nil {
		s.end = reason
	}
}

// leave ends the session once the answers that it owes have been written.
func (s *session) leave(reason error) {
	s.fail(reason)
	s.wire.takeLeave(s.settings.ResponseTimeout)
}

func (s *session) report(state core.LinkState) {
	if s.ctx.Err() == nil {
		s.link.report(state, nil)
	}
}

// followSettings lets the old settings finish their work, and then reconnects or,
// where the platform is waiting for it, introduces the unit again.
func (s *session) followSettings() {
	latest, refused := s.link.latest(), s.auth.phase == unknownUnit
	if latest.sameSession(s.settings) && (!refused || latest.modem == s.settings.modem) {
		s.settings.ResponseTimeout, s.settings.ResendAttempts = latest.ResponseTimeout, latest.ResendAttempts
		s.changedAt = time.Time{}
		return
	}
	if s.changedAt.IsZero() {
		s.changedAt = s.now
	}
	// UNECE Annex 10, 4.7.2.9: the refusal of ID 0 follows the configuration.
	inPlace := s.settings.UnitID == 0 && s.auth.phase != authorised && latest.route() == s.settings.route() && !latest.SkipAuth
	settled := s.due(s.changedAt.Add(settleTime)) && s.due(s.commandedAt.Add(settleTime)) &&
		s.flight == nil && s.outbox.first(s.maySend) == nil
	overdue := s.due(s.changedAt.Add(settleTime + s.settings.patience()))
	switch {
	case s.end != nil:
	case inPlace && refused && settled:
		s.settings, s.changedAt = latest, time.Time{}
		s.report(core.LinkConnecting)
		s.introduce()
	case settled && !inPlace || overdue:
		s.leave(errReconfigured)
	}
}
