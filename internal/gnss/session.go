package gnss

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

type receiverState uint8

const (
	unheard receiverState = iota
	working
	silent
	noisy
	closed
)

// session is one opening of the port.
type session struct {
	*Actor
	commander *commander

	mu       sync.Mutex
	decoder  Decoder
	acks     ackFinder
	versions versionFinder
	state    receiverState
	answers  uint64 // sentences that only answer a command
	stray    int    // bytes read since the last that held a sentence
	watchdog *time.Timer
	deadline time.Time
}

// serve reads the port until it fails or ctx ends, and closes it.
func (a *Actor) serve(ctx context.Context, port io.ReadWriteCloser) error {
	script := a.config.script()
	s := &session{Actor: a, commander: newCommander(script.value, a.coldStart, a.log)}
	s.decoder.hear = s.hear
	s.mu.Lock()
	s.watchdog = time.AfterFunc(silenceLimit, s.expire)
	s.mu.Unlock()
	defer s.end()

	ctx, cancel := context.WithCancel(ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel()
	helpers.Go(func() {
		<-ctx.Done()
		_ = port.Close() // no command is worth an error now
	})
	helpers.Go(func() { s.followPower(ctx, script.ok) })
	go s.commander.write(ctx, port)

	buf := make([]byte, 1024)
	for {
		n, err := port.Read(buf)
		s.feed(buf[:n])
		if err != nil {
			return err
		}
	}
}

func (s *session) followPower(ctx context.Context, takesCommands bool) {
	for ctx.Err() == nil {
		level := s.level()
		s.mu.Lock()
		s.expectWithin(silenceLimit)
		s.mu.Unlock()
		switch {
		case !takesCommands:
			level.during(ctx, func(ctx context.Context) { <-ctx.Done() })
		case level.on:
			level.during(ctx, s.commander.keepSetUp)
		default:
			level.during(ctx, s.commander.keepAsleep)
		}
	}
}

func (s *session) expectWithin(limit time.Duration) {
	s.deadline = time.Now().Add(limit)
	s.watchdog.Reset(limit)
}

// forgetEpochs is for a break, after which times of day would be ambiguous.
func (s *session) forgetEpochs() {
	s.decoder.assembler = assembler{datum: s.decoder.assembler.datum}
}

func (s *session) feed(data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.config.Receiver == UBlox {
		for _, c := range data {
			if a := s.acks.push(c); a.ok {
				s.commander.take(a.value)
			}
			s.identify(s.versions.push(c))
		}
	}
	level, before := s.level(), s.reports()
	stale := time.Now().Before(level.staleUntil)
	s.decoder.Feed(data, func(fix core.Fix) {
		if !stale {
			s.emit(fix)
		}
	})
	if stale {
		s.forgetEpochs()
	}
	if s.reports() == before {
		s.stray = min(s.stray+len(data), 1<<30)
		if s.state == silent && !level.excused() {
			s.raise()
		}
		return
	}
	s.commander.heard.raise()
	s.stray = 0
	s.expectWithin(silenceLimit)
	if s.state != working {
		s.state = working
		s.emit(core.FaultChanged{Fault: core.FaultGNSS})
	}
	if level.on {
		s.health.judge(s.decoder.assembler.integrity(), s.decoder.assembler.epoch.timeOfDay.value)
	}
}

// reports counts the sentences that show a receiver at work. One whose
// navigation has stopped may still answer commands.
func (s *session) reports() uint64 { return s.decoder.Counts().Sentences - s.answers }

func (s *session) hear(n notice) {
	if n.answer.ok {
		s.answers++
		s.commander.heard.raise()
		s.commander.take(n.answer.value)
	}
	if s.identify(n.identity); n.identity.ok {
		s.answers++
	}
	if n.restarted {
		s.decoder.assembler = assembler{}
		s.commander.lost.raise()
	}
	if s.level().on { // the antenna's supply may fall before the receiver's
		s.health.antennaIs(n.antenna)
	}
}

func (s *session) identify(i optional[identity]) {
	if i.ok && i.value != s.identity {
		s.identity = i.value
		s.emit(core.ReceiverIdentified{Hardware: i.value.hardware, Software: i.value.software})
	}
}

func (s *session) expire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	level := s.level()
	if s.state == closed || time.Until(s.deadline) > silenceLimit/2 { // a sentence won the lock
		return
	}
	s.forgetEpochs()
	s.commander.lost.raise()
	switch {
	case !level.on:
	case level.excused():
		s.expectWithin(time.Until(level.readyBy))
	default:
		s.raise()
	}
}

// raise reports the fault, unless it is already reported with the same cause.
func (s *session) raise() {
	state, detail := silent, fmt.Sprintf("the receiver has been silent for %v: check its power and wiring", silenceLimit)
	if s.stray > maxSentence {
		state, detail = noisy, "the receiver sends no readable NMEA: check the baud rate, and that its NMEA output is on"
	}
	if state != s.state {
		s.state = state
		s.emit(core.FaultChanged{Fault: core.FaultGNSS, Active: true, Detail: detail})
		s.logCounts("no NMEA from the receiver")
	}
}

func (s *session) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.state = closed
	s.watchdog.Stop()
	s.logCounts("receiver closed")
}

func (s *session) logCounts(message string) {
	counts := s.decoder.Counts()
	s.log.Info(message, zap.Uint64("sentences", counts.Sentences), zap.Uint64("noise_bytes", counts.Noise))
}
