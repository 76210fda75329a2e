package desk

import (
	"encoding/json"
	"sync"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/timeline"
)

// The daemon's own account, on the timeline. An entry for a step of a call has
// the step as its kind: see [StepKind].
const (
	Daemon    timeline.Source = "eravd"
	LogKind   timeline.Kind   = "log"
	DebugKind timeline.Kind   = "debug"
)

// StepKind returns the kind of the entries for a step.
func StepKind(step core.StepKind) timeline.Kind { return timeline.Kind("step:" + step) }

// daemonLog reads the JSON lines of one run of the daemon.
type daemonLog struct {
	timeline *timeline.Timeline

	mu                sync.Mutex
	kernels           string
	hasModem, hasPins bool
	plain             string
}

type logLine struct {
	Level, Msg, Step, Fault, Detail, Event, Kernels string
}

func (l *daemonLog) add(text []byte) {
	var line logLine
	isJSON := json.Unmarshal(text, &line) == nil

	l.mu.Lock()
	l.hasModem = l.hasModem || line.Event == "ModemReady"
	l.hasPins = l.hasPins || line.Event == "InputChanged"
	if line.Kernels != "" {
		l.kernels = line.Kernels
	}
	if !isJSON {
		l.plain = string(text)
	}
	l.mu.Unlock()

	switch {
	case line.Step != "":
		l.timeline.Add(Daemon, StepKind(core.StepKind(line.Step)), "%s", withDetail(line.Step, line.Detail))
	case line.Fault != "":
		l.timeline.Add(Daemon, LogKind, "%s", withDetail(line.Msg+" "+line.Fault, line.Detail))
	case line.Kernels != "":
		l.timeline.Add(Daemon, LogKind, "started, on %s kernels", line.Kernels)
	case !isJSON:
		l.timeline.Add(Daemon, LogKind, "%s", text)
	default:
		l.timeline.Add(Daemon, DebugKind, "%s", text)
	}
}

func withDetail(what, detail string) string {
	if detail == "" {
		return what
	}
	return what + ": " + detail
}

func (l *daemonLog) ready() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.hasModem && l.hasPins && l.kernels != ""
}

func (l *daemonLog) kernelName() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.kernels
}

func (l *daemonLog) lastPlainLine() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.plain
}
