package sim

import (
	"context"
	"io"
	"time"

	"github.com/eravd/eravd/internal/store"
	"github.com/eravd/eravd/internal/stream"
)

// skewedBoot parts core's timers, which go by uptime, from those of the actors.
func (s *Sim) skewedBoot() store.Boot {
	boot := s.Clock.Boot()
	if s.options.Skewed {
		boot.Uptime -= boot.Uptime >> 20 // about a millionth
	}
	return boot
}

func (s *Sim) skewOpen(delay time.Duration, open stream.Opener) stream.Opener {
	if !s.options.Skewed {
		return open
	}
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		time.Sleep(delay)
		return open(ctx)
	}
}

func (s *Sim) skewReads(delay time.Duration, open stream.Opener) stream.Opener {
	if !s.options.Skewed {
		return open
	}
	return s.skewOpen(delay, func(ctx context.Context) (io.ReadWriteCloser, error) {
		conn, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return lateReader{conn, delay}, nil
	})
}

type lateReader struct {
	io.ReadWriteCloser
	delay time.Duration
}

func (r lateReader) Read(data []byte) (int, error) {
	defer time.Sleep(r.delay)
	return r.ReadWriteCloser.Read(data)
}
