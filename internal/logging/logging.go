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
//
// If w is the stderr that systemd has joined to its journal, text goes there
// with a priority and fields.
func New(w io.Writer, level zapcore.Level, format Format) (log *zap.Logger, stop func()) {
	if format != JSON && isJournal(w) {
		return start(journalCore(sendToJournal, w, level))
	}
	encoder := zapcore.NewConsoleEncoder
	if format == JSON {
		encoder = zapcore.NewJSONEncoder
	}
	return start(func(later postpone) zapcore.Core {
		return zapcore.NewCore(encoder(encoderConfig()), zapcore.AddSync(lineWriter{w, later}), level)
	})
}

func encoderConfig() zapcore.EncoderConfig {
	options := zap.NewProductionEncoderConfig()
	options.EncodeTime = zapcore.TimeEncoderOfLayout("2006-01-02T15:04:05.000Z07:00")
	options.EncodeDuration = zapcore.StringDurationEncoder
	return options
}

// A postpone is given the part of logging a line that may block.
type postpone func(write func())

type lineWriter struct {
	w     io.Writer
	later postpone
}

func (l lineWriter) Write(line []byte) (int, error) {
	line = bytes.Clone(line)
	l.later(func() { _, _ = l.w.Write(line) }) // a broken log has nowhere to be reported
	return len(line), nil
}

func start(newCore func(postpone) zapcore.Core) (log *zap.Logger, stop func()) {
	q := &queue{writes: make(chan func(), queueLength), stopping: make(chan struct{})}
	direct := zap.New(newCore(func(write func()) { write() }))
	done := make(chan struct{})
	go func() {
		defer close(done)
		q.drain(direct)
	}()
	return zap.New(newCore(q.put)), func() {
		close(q.stopping)
		select {
		case <-done:
		case <-time.After(flushLimit):
		}
	}
}

type queue struct {
	writes   chan func()
	stopping chan struct{}
	dropped  atomic.Int64
}

func (q *queue) put(write func()) {
	select {
	case q.writes <- write:
	default:
		q.dropped.Add(1)
	}
}

func (q *queue) drain(direct *zap.Logger) {
	for {
		select {
		case write := <-q.writes:
			write()
			if len(q.writes) == 0 {
				if n := q.dropped.Swap(0); n > 0 {
					direct.Warn("log lines were dropped", zap.Int64("count", n))
				}
			}
		case <-q.stopping:
			if len(q.writes) == 0 {
				return
			}
		}
	}
}
