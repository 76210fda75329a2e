package sim

import (
	"context"
	"errors"
	"strings"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/store"
)

// A process is one life of the daemon. A goroutine cannot be killed, so a killed
// one is cut off from everything and left to wind down unseen.
type process struct {
	alive           context.Context
	kill, terminate context.CancelFunc
}

func (s *Sim) launch(c config.Config) {
	p := &process{}
	p.alive, p.kill = context.WithCancel(s.life)
	ctx, terminate := context.WithCancel(p.alive)
	p.terminate = terminate
	s.mu.Lock()
	s.process = p
	s.mu.Unlock()

	devices := func(c config.Config) daemon.Devices { return s.devices(p, c) }
	disk := devices(c).Disk
	encoder := zap.NewProductionEncoderConfig()
	encoder.TimeKey = ""
	sink := zapcore.AddSync(logSink{p.alive, s.Timeline})
	log := zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(encoder), sink, s.options.LogLevel))
	s.serving.Go(func() {
		defer p.kill()
		err := caught(func() {
			// The service manager starts a daemon again that asks for it.
			for again := true; again; {
				stored := store.Load(disk, store.LoadLimit)
				if again = daemon.Run(ctx, daemon.Options{Config: c, Plan: c.Plan(), Devices: devices, Stored: stored, Log: log}); again {
					s.Timeline.Add(Unit, LifeKind, "restarts itself")
				}
			}
		})
		s.mu.Lock()
		defer s.mu.Unlock()
		s.panics = errors.Join(s.panics, err)
	})
}

type logSink struct {
	process context.Context
	story   *timeline.Timeline
}

func (l logSink) Write(line []byte) (int, error) {
	if l.process.Err() == nil {
		l.story.Add(Unit, LogKind, "%s", strings.ReplaceAll(strings.TrimSpace(string(line)), "\t", " "))
	}
	return len(line), nil
}
