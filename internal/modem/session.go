package modem

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

// A session is all that is known of the module since its ports were opened.
type session struct {
	*Modem
	main  *port
	spare *port // nil without a second port

	now  time.Time
	wake time.Time // the earliest time that anything waits for
	end  error     // a *setback, or the main port's failure
	// blockedSince is when a step of the call first found no port free.
	blockedSince time.Time
	// untouchedUntil is the latest time for the first write to the main port.
	untouchedUntil time.Time
	// holdUntil keeps slow work back for a dial that core is about to repeat.
	holdUntil   time.Time
	callEndedAt time.Time
	heardAt     time.Time // when the module last sent anything
	noise       noiseLog

	ready    bool
	startup  script // up to ModemReady
	setup    script // the dialect's settings, which a dial needs
	settings script // the rest, in the background
	chores   script // left over from calls
	antenna  script
	call     *call
	list     callList
	pcm      pcmState
	net      network
	sim      simState
	sms      messaging
	identity identity
	access   accessPoint
}

func (m *Modem) openSession(ctx context.Context) (*session, error) {
	first, err := m.open(ctx)
	if err != nil {
		return nil, err
	}
	s := &session{Modem: m}
	s.main = s.newPort(first)
	if m.cfg.SecondPort != nil {
		if second, err := m.cfg.SecondPort(ctx); err != nil {
			m.log.Warn("no second AT port", zap.Error(err))
		} else {
			s.spare = s.newPort(second)
		}
	}
	return s, nil
}

func (s *session) ports() []*port {
	if s.spare == nil {
		return []*port{s.main}
	}
	return []*port{s.main, s.spare}
}

func (s *session) close() {
	for _, p := range s.ports() {
		p.conn.Close()
	}
}

func (s *session) run(ctx context.Context) error {
	s.now = time.Now()
	s.planStartup()
	s.scout()
	for s.end == nil && ctx.Err() == nil {
		s.takeActions()
		s.startMainPort()
		s.superviseCall()
		s.superviseSound()
		s.superviseMessages()
		s.checkSilence()
		s.noise.update(s)
		if s.end == nil {
			s.dispatch()
		}
		if s.end == nil {
			s.await(ctx)
		}
	}
	return s.end
}

// await waits for input, an action or the next deadline, and runs the engines.
func (s *session) await(ctx context.Context) {
	var spareInput <-chan at.Input
	if s.spare != nil {
		spareInput = s.spare.conn.Input()
	}
	for _, p := range s.ports() {
		s.wakeAt(p.Deadline())
	}
	var alarm <-chan time.Time
	if !s.wake.IsZero() {
		alarm = time.After(time.Until(s.wake))
	}
	s.wake = time.Time{}
	select {
	case in := <-s.main.conn.Input():
		s.receive(s.main, in)
	case in := <-spareInput:
		s.receive(s.spare, in)
	case <-s.mail.posted:
	case <-alarm:
	case <-ctx.Done():
	}
	s.now = time.Now()
	for _, p := range s.ports() {
		p.Tick(s.now)
	}
}

func (s *session) receive(p *port, in at.Input) {
	s.now = time.Now()
	switch {
	case in.Err == nil:
		s.hearModule()
		p.Feed(s.now, in.Data)
	case p == s.main || p.running != nil:
		s.fail(in.Err)
	default:
		s.log.Warn("second AT port lost", zap.Error(in.Err))
		p.conn.Close()
		s.spare = nil
	}
}

func (s *session) fail(reason error) {
	if s.end == nil {
		s.end = reason
	}
}

// due reports whether t has come, and if not has the session woken then.
func (s *session) due(t time.Time) bool {
	if s.now.Before(t) {
		s.wakeAt(t)
		return false
	}
	return true
}

func (s *session) wakeAt(t time.Time) {
	if !t.IsZero() && (s.wake.IsZero() || t.Before(s.wake)) {
		s.wake = t
	}
}

func (s *session) takeActions() {
	actions, network := s.mail.take()
	s.setWish(network)
	for _, action := range actions {
		switch a := action.(type) {
		case core.Dial:
			s.dial(a)
		case core.Answer:
			s.answer(a)
		case core.AdoptCall:
			s.adopt(a)
		case core.HangUp:
			s.hangUp(a.Call)
		case core.LoadMSD:
			s.updateMSD(a)
		case core.SendDTMF:
			s.sendDTMF(a)
		case core.SendSMS:
			s.queueSMS(a)
		}
	}
}

// unsolicited acts on a line from p, and reports whether it knew it.
func (s *session) unsolicited(p *port, line at.Line) bool {
	if s.end != nil {
		return true
	}
	if step, ok := s.dialect.Transfer(line.Text); ok {
		s.onTransfer(step)
		return true
	}
	switch r := dialect.Parse(line).(type) {
	case nil:
		return false
	case dialect.Booted:
		s.fail(rebooted)
	case dialect.Ring:
		s.onRing()
	case dialect.Progress:
		s.onProgress(r.State)
	case dialect.Call:
		s.onCallReport(r)
	case dialect.Service:
		s.onService(p, r)
	case dialect.SIM:
		s.onSIM(r.State)
	case dialect.Antenna:
		s.onAntenna(r)
	case dialect.Stored:
		s.onStored(r)
	case dialect.Direct:
		s.onDirect(r)
	}
	return true
}

// reportLoss settles with core what the ended session leaves open.
func (s *session) reportLoss(reason error, unread []core.ModemAction) {
	if guard := s.callGuard(); guard > 0 || s.ready {
		s.recovery.callUntil = s.now.Add(guard)
	}
	if !s.ready {
		return
	}
	s.log.Warn("modem lost", zap.NamedError("reason", reason))
	s.emit(core.ModemLost{})
	for len(s.sms.outbox) > 0 {
		s.finishSMS(false)
	}
	for _, action := range unread {
		s.drop(action)
	}
}

// A noiseLog reports skipped lines by their number, at most once a minute.
type noiseLog struct {
	logged uint64
	next   time.Time
}

func (n *noiseLog) update(s *session) {
	var total uint64
	for _, p := range s.ports() {
		total += p.Noise()
	}
	if total > n.logged && s.due(n.next) {
		s.log.Info("skipped unknown lines from the modem", zap.Uint64("total", total))
		n.logged, n.next = total, s.now.Add(time.Minute)
	}
}
