// Package logging builds the daemon's logger, which never makes a caller wait.
package logging

import (
	"bytes"
	"io"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// Format is how a line is written.
type Format string

// The formats.
const (
	Text Format = "text"
	JSON Format = "json"
)

const (
	queueLength = 1024
	flushLimit  = time.Second
)

// New returns a logger that writes to w from a goroutine of its own. While w is
// stalled, lines beyond the queue are dropped and counted. stop writes what is
// left, if w takes it within a second.
func New(w io.Writer, level zapcore.Level, format Format) (log *zap.Logger, stop func()) {
	options := zap.NewProductionEncoderConfig()
	options.EncodeTime = zapcore.TimeEncoderOfLayout("2006-01-02T15:04:05.000Z07:00")
	options.EncodeDuration = zapcore.StringDurationEncoder
	encoder := zapcore.NewConsoleEncoder(options)
	if format == JSON {
		encoder = zapcore.NewJSONEncoder(options)
	}
	q := &queue{lines: make(chan []byte, queueLength), stopping: make(chan struct{})}
	direct := zap.New(zapcore.NewCore(encoder.Clone(), zapcore.AddSync(w), level))
	done := make(chan struct{})
	go func() {
		defer close(done)
		q.drain(w, direct)
	}()
	return zap.New(zapcore.NewCore(encoder, zapcore.AddSync(q), level)), func() {
		close(q.stopping)
		select {
		case <-done:
		case <-time.After(flushLimit):
		}
	}
}

type queue struct {
	lines    chan []byte
	stopping chan struct{}
	dropped  atomic.Int64
}

func (q *queue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.dropped.Add(1)
	}
	return len(line), nil
}

func (q *queue) drain(w io.Writer, direct *zap.Logger) {
	for {
		select {
		case line := <-q.lines:
			_, _ = w.Write(line) // a broken log has nowhere to be reported
			if len(q.lines) == 0 {
				if n := q.dropped.Swap(0); n > 0 {
					direct.Warn("log lines were dropped", zap.Int64("count", n))
				}
			}
		case <-q.stopping:
			if len(q.lines) == 0 {
				return
			}
		}
	}
}
