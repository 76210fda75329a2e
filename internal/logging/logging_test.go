package logging

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"go.uber.org/zap"
)

func TestStalledSinkCostsLinesAndNoTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		log, stop := New(w, zap.InfoLevel, JSON)
		log.Info("held by the sink")
		synctest.Wait()
		for range queueLength + 7 {
			log.Info("line") // the bubble would panic if this blocked
		}
		go func() {
			stop()
			w.Close()
		}()
		out, _ := io.ReadAll(r)
		if n := strings.Count(string(out), `"msg":"line"`); n != queueLength {
			t.Errorf("%d lines were kept, want %d", n, queueLength)
		}
		if !strings.Contains(string(out), `"msg":"log lines were dropped","count":7`) {
			t.Errorf("the loss was not reported: ...%s", out[len(out)-200:])
		}
	})
}

func TestOutsideTextStaysOnItsLine(t *testing.T) {
	var out strings.Builder
	log, stop := New(&out, zap.InfoLevel, Text)
	log.Info("noise", zap.String("text", "a\nERROR forged\x1b[2J"))
	log.Debug("hidden")
	stop()
	if got := out.String(); strings.Count(got, "\n") != 1 || strings.ContainsRune(got, '\x1b') {
		t.Errorf("log = %q", got)
	}
}
