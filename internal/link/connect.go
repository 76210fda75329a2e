package link

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/core"
)

const (
	connectTimeout = 30 * time.Second // for the name, TCP and TLS together
	// leastPause holds whatever is configured, so that a platform that hangs up
	// at once costs little.
	leastPause = time.Second
)

var (
	errNoServer     = errors.New("no server is configured")
	errReconfigured = errors.New("the settings have changed")
)

// attend makes one connection after another, until the period or running ends.
func (l *Link) attend(running context.Context, p *period) {
	ctx, cancel := context.WithCancel(p.ctx)
	defer cancel()
	defer context.AfterFunc(running, cancel)()
	bearer := bearer{log: l.log}
	defer bearer.lower(running)

	l.report(core.LinkConnecting, nil)
	for failures := 0; ctx.Err() == nil; {
		s := l.latest()
		if !s.route().usable || s.Server == "" {
			bearer.lower(running)
			l.report(core.LinkConnecting, cmp.Or(s.mistake, errNoServer))
			l.await(ctx, nil)
			continue
		}
		// EGTS_SERVER_CHECK_IN_ATTEMPTS, UNECE Annex 10, 4.7.3.2.
		if s.CheckInAttempts > 0 && failures >= s.CheckInAttempts || bearer.outdated(s.Config) {
			bearer.lower(running)
			failures = 0
		}
		bearerErr := bearer.raise(ctx, s.Config)
		reached, err := l.connect(ctx, p, &s)
		if ctx.Err() != nil {
			break
		}
		if failures++; reached {
			failures = 0
		} else if bearerErr != nil {
			err = fmt.Errorf("%w; %w", bearerErr, err)
		}
		l.report(core.LinkConnecting, err)
		l.pause(ctx, s)
	}
	if p.ctx.Err() != nil {
		l.report(core.LinkOff, nil)
	}
}

// connect runs one connection to its end. It reports whether the platform was
// heard on it, and leaves in s the settings that it last used.
func (l *Link) connect(ctx context.Context, p *period, s *settings) (reached bool, end error) {
	w, err := l.open(ctx, s.Config)
	if err != nil {
		return false, err
	}
	if l.objects != nil {
		defer l.objects.Disconnected()
	}
	defer w.close()
	latest := l.latest()
	if latest.route() != s.route() {
		return true, errReconfigured
	}
	session := newSession(l, p, w, latest)
	end = session.run(ctx)
	*s = session.settings
	return session.reached, end
}

func (l *Link) open(ctx context.Context, cfg Config) (*wire, error) {
	// First, so that a unit that cannot protect a connection makes none.
	secure, err := cfg.TLS.load(cfg.Server)
	if err != nil {
		return nil, fmt.Errorf("TLS: %w", err)
	}
	opening, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	plain, err := l.dial(opening, cfg.Server)
	if err != nil {
		return nil, err
	}
	conn, err := protect(opening, plain, secure)
	if err != nil {
		_ = plain.Close()
		return nil, fmt.Errorf("TLS: %w", err)
	}
	return newWire(ctx, conn, plain, cfg.patience()), nil
}

// pause waits TL_RECONNECT_TO, but not with settings that have not been tried.
func (l *Link) pause(ctx context.Context, tried settings) {
	start := time.Now()
	for ctx.Err() == nil {
		length := leastPause
		if s := l.latest(); s.sameSession(tried) {
			length = max(length, s.ReconnectPause)
		}
		left := length - time.Since(start)
		if left <= 0 {
			return
		}
		l.await(ctx, time.After(left))
	}
}

func (l *Link) await(ctx context.Context, alarm <-chan time.Time) {
	select {
	case <-l.wake:
	case <-alarm:
	case <-ctx.Done():
	}
}
