package modem

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

const (
	bootTime       = 40 * time.Second // modules take 10 to 30 s
	shutdownTime   = 2 * time.Second  // a module goes on answering after OK to a reset
	reopenInterval = 500 * time.Millisecond
	maxResetPause  = 10 * time.Minute
	// firstGrace spares a module that is silent when the daemon starts. A killed
	// daemon may have left it sending a message, in a call that is still up.
	firstGrace = submitTimeout + 5*time.Second

	// How long a silent module is left alone for the sake of a call.
	setupGuard     = time.Minute
	connectedGuard = time.Hour
)

// A setback ends a session with the port still usable.
type setback struct {
	reason string
	remedy remedy
}

func (e *setback) Error() string { return e.reason }

type remedy uint8

const (
	startOver remedy = iota
	climbLadder
	resetByCommand // and by pin, if the module does not take it
	resetByPin     // or by command, if there is no pin
)

var (
	rebooted     = &setback{"the module restarted", startOver}
	silent       = &setback{"the module does not answer", climbLadder}
	portHeld     = &setback{"a slow command holds up an emergency call", resetByPin}
	callStuck    = &setback{"a call cannot be ended", resetByPin}
	pcmStuck     = &setback{"the module no longer routes PCM", resetByCommand}
	denied       = &setback{"registration is denied", resetByCommand}
	packetDenied = &setback{"packet service is denied", resetByPin}
	stillDenied  = &setback{"registration is still denied", resetByPin}
)

// recovery is the state of the ladder: reopen, reset by command, reset by pin.
type recovery struct {
	troubleSince time.Time // zero while the module works
	attempts     int       // rungs climbed since
	notBefore    time.Time // no reset before
	pressedAt    time.Time // the same, when core is waiting for the network
	bootUntil    time.Time // the end of the boot that we caused
	callUntil    time.Time // until when the last call may be up
	began        bool
	dialOwed     bool // a dial was dropped to reset the module
	deniedResets int
	packetReset  bool // the module was reset for packet service, and has had none since
	pcmReset     bool // the module was reset for its PCM, which has not worked since
	pcmWorked    bool // some call's PCM was routed
	pcmOnce      bool // such a reset helped: the module is good for one call at a time
}

func (r *recovery) begin(now time.Time) {
	if !r.began {
		r.began = true
		r.spare(now, firstGrace)
	}
}

// spare puts the next reset off. No need cuts short the time of a boot.
func (r *recovery) spare(now time.Time, d time.Duration) {
	r.notBefore, r.pressedAt = now.Add(d), now.Add(bootTime)
}

func (r *recovery) recovered() {
	r.troubleSince, r.attempts = time.Time{}, 0
	r.notBefore, r.bootUntil, r.callUntil = time.Time{}, time.Time{}, time.Time{}
}

func (r *recovery) troubled(now time.Time) {
	if r.troubleSince.IsZero() {
		r.troubleSince = now
	}
}

// vanished gives a module that left by itself the time to come back.
func (r *recovery) vanished(now time.Time) {
	if r.troubleSince.IsZero() && r.notBefore.Before(now) {
		r.spare(now, bootTime)
	}
	r.troubled(now)
}

func (r *recovery) restarting(now time.Time) bool { return now.Before(r.bootUntil) }

// wasReset allows for the boot, and ever longer while resets do not help.
func (m *Modem) wasReset(now time.Time) {
	r := &m.recovery
	m.mail.relieve()
	r.troubled(now)
	r.callUntil, r.bootUntil = time.Time{}, now.Add(bootTime)
	r.spare(now, min(bootTime<<min(r.attempts/4, 8), maxResetPause))
}

// callGuard returns how long the session's call may outlive the session.
func (s *session) callGuard() time.Duration {
	c := s.call
	switch _, found := s.foundCall(); {
	case c == nil && found == core.OtherCallFound && s.ready:
		return setupGuard // core has not claimed it, and so will never give it up
	case c == nil && found != core.NoCallFound:
		return connectedGuard
	case c == nil || c.test || c.hangingUp || c.phase < placing || c.phase == ended:
		return 0
	case c.connected:
		return connectedGuard
	}
	return setupGuard
}

// callMayBeLive reports whether a reset could cut off a call.
func (m *Modem) callMayBeLive(now time.Time) bool {
	r := &m.recovery
	if m.cfg.PCMAlive != nil {
		return m.cfg.PCMAlive() && (r.troubleSince.IsZero() || now.Sub(r.troubleSince) < connectedGuard)
	}
	return now.Before(r.callUntil) && !m.mail.callGivenUp()
}

// mayReset allows one early reset when core comes to need the network. A call
// that an earlier process left is still spared if it can be heard without us.
func (m *Modem) mayReset(now time.Time) bool {
	pressing, wasIdle := m.mail.need()
	early := pressing && (wasIdle || m.cfg.PCMAlive != nil) && !now.Before(m.recovery.pressedAt)
	return (early || !now.Before(m.recovery.notBefore)) && !m.callMayBeLive(now)
}

// checkSilence ends the session when the main port does not answer, unless the
// second one does and a reset would have to wait anyway.
func (s *session) checkSilence() {
	if s.main.State() != at.Silent {
		return
	}
	spareWorks := s.spare != nil && s.spare.State() != at.Unknown && s.spare.State() != at.Silent
	if spareWorks && (s.call != nil || s.list.occupied() || s.now.Before(s.recovery.notBefore)) {
		if s.callPort() == nil {
			s.main.Sync(s.now)
		}
		return
	}
	s.fail(silent)
}

// failForDial gives a call up to reset the module. Core will dial again.
func (s *session) failForDial(reason *setback) {
	s.recovery.dialOwed = true
	s.fail(reason)
}

// recoverFrom applies a setback's remedy. The port is reopened after it.
func (s *session) recoverFrom(ctx context.Context, lost *setback) {
	r := &s.recovery
	switch lost.remedy {
	case startOver:
		r.callUntil = time.Time{}
		r.spare(s.now, bootTime)
		r.troubled(s.now)
	case climbLadder:
		s.emit(core.FaultChanged{Fault: core.FaultModem, Active: true, Detail: lost.reason})
		r.troubled(s.now)
		if r.attempts == 0 {
			r.attempts++
		} else if s.mayReset(s.now) {
			r.attempts++
			s.reset(ctx, r.attempts%2 == 1)
		}
	case resetByCommand, resetByPin:
		r.pcmReset = r.pcmReset || lost == pcmStuck
		r.packetReset = r.packetReset || lost == packetDenied
		if lost == denied || lost == stillDenied {
			r.deniedResets++
		}
		s.reset(ctx, lost.remedy == resetByPin)
	}
}

// recoverAbsent pulls the pin of a module whose port has been gone for long.
func (m *Modem) recoverAbsent(ctx context.Context) {
	now := time.Now()
	m.recovery.troubled(now)
	if m.cfg.Reset != nil && m.mayReset(now) {
		m.recovery.attempts++
		m.pullPin(ctx)
		m.wasReset(time.Now())
	}
}

func (s *session) reset(ctx context.Context, pinFirst bool) {
	pulled := pinFirst && s.pullPin(ctx)
	if !pulled && !s.sendReset(ctx) && !pinFirst {
		s.pullPin(ctx)
	}
	s.wasReset(time.Now())
}

func (m *Modem) pullPin(ctx context.Context) bool {
	if m.cfg.Reset == nil || ctx.Err() != nil {
		return false
	}
	m.log.Warn("resetting the modem by its pin")
	err := m.cfg.Reset(ctx)
	if err != nil {
		m.log.Error("the modem's reset pin failed", zap.Error(err))
	}
	return err == nil
}

// sendReset writes the reset commands whatever the port's state, and reports
// whether the module took them.
func (s *session) sendReset(ctx context.Context) (taken bool) {
	s.log.Warn("resetting the modem by command")
	p := s.main
	if p.State() != at.Ready && s.spare != nil && s.spare.State() == at.Ready {
		p = s.spare
	}
	for _, st := range expand(s.dialect.Reset, s.values, localTimeout) {
		sleep(ctx, at.Gap)
		pending := true
		p.Start(time.Now(), st.Command, func(r at.Result) { pending, taken = false, r.OK() })
		for pending {
			select {
			case in := <-p.conn.Input():
				if in.Err != nil {
					return true // it has left the bus
				}
				p.Feed(time.Now(), in.Data)
			case now := <-time.After(time.Until(p.Deadline())):
				p.Tick(now)
			case <-ctx.Done():
				return false
			}
		}
	}
	if taken {
		sleep(ctx, shutdownTime)
	}
	return taken
}

// nextCure resets a module that answers but is known to need it, once no call
// or message would suffer.
func (s *session) nextCure() *step {
	var cure *setback
	switch {
	case s.pcm.stuck:
		cure = pcmStuck
	case s.deniedTooLong():
		cure = denied
		if s.recovery.deniedResets > 0 {
			cure = stillDenied
		}
	// A SIM without data is denied too, so this never costs a call-back, and is
	// not repeated unless it helped.
	case s.net.packetDenied && !s.net.needed && !s.recovery.packetReset:
		cure = packetDenied
	default:
		return nil
	}
	return s.whenUnused(func() *step {
		s.fail(cure)
		return nil
	})
}
