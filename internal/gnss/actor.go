package gnss

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/stream"
)

// DefaultSilence is five epochs at the slowest rate of GOST R 54620 8.1.8.
const DefaultSilence = 5 * time.Second

// Config sets up an [Actor].
type Config struct {
	// Silence is how long the receiver may send no sentence before that is a
	// fault. 0 is [DefaultSilence].
	Silence time.Duration
}

// Actor reads the receiver. It emits [core.Fix], and raises [core.FaultGNSS]
// while no sentences come. A receiver that sees no sky is not faulty.
type Actor struct {
	silence time.Duration
	open    stream.Opener
	emit    core.Emit
	log     *zap.Logger
}

// New returns the actor of the receiver that open reaches.
func New(cfg Config, open stream.Opener, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{silence: cmp.Or(cfg.Silence, DefaultSilence), open: open, emit: emit, log: log}
}

// Run reads until ctx ends, when it returns nil, or until the port is lost.
func (a *Actor) Run(ctx context.Context) error {
	port, err := a.open(ctx)
	if err == nil {
		closePort := sync.OnceValue(port.Close)
		defer closePort() //nolint:errcheck // nothing was written
		defer context.AfterFunc(ctx, func() { _ = closePort() })()
		err = a.read(port)
	}
	if ctx.Err() == nil {
		return fmt.Errorf("GNSS receiver: %w", err)
	}
	return nil
}

func (a *Actor) read(port io.Reader) error {
	s := &session{Actor: a}
	s.mu.Lock()
	s.watchdog = time.AfterFunc(a.silence, s.expire)
	s.deadline = time.Now().Add(a.silence)
	s.mu.Unlock()
	defer s.end()
	buf := make([]byte, 1024)
	for {
		n, err := port.Read(buf)
		s.feed(buf[:n])
		if err != nil {
			return err
		}
	}
}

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

	mu       sync.Mutex
	decoder  Decoder
	state    receiverState
	stray    int // bytes read since the last that held a sentence
	watchdog *time.Timer
	deadline time.Time
}

func (s *session) feed(data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.decoder.Counts().Sentences
	s.decoder.Feed(data, func(fix core.Fix) { s.emit(fix) })
	if s.decoder.Counts().Sentences == before {
		s.stray = min(s.stray+len(data), 1<<30)
		if s.state == silent {
			s.raise()
		}
		return
	}
	s.stray, s.deadline = 0, time.Now().Add(s.silence)
	s.watchdog.Reset(s.silence)
	if s.state != working {
		s.state = working
		s.emit(core.FaultChanged{Fault: core.FaultGNSS})
	}
}

func (s *session) expire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state == closed || time.Until(s.deadline) > s.silence/2 { // a sentence won the lock
		return
	}
	s.decoder.assembler = assembler{} // its times of day would be ambiguous after a long silence
	s.raise()
}

// raise reports the fault, unless it is already reported with the same cause.
func (s *session) raise() {
	state, detail := silent, fmt.Sprintf("the receiver has been silent for %v: check its power and wiring", s.silence)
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
