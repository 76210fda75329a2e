package logging

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/coreos/go-systemd/v22/journal"
	"go.uber.org/zap/zapcore"
)

// A journalEntry is a line for journalctl, and its values again as fields to
// match on: ERAVD_STEP, ERAVD_FAULT and so on.
type journalEntry struct {
	message  string
	priority journal.Priority
	fields   map[string]string
}

func isJournal(w io.Writer) bool {
	joined, _ := journal.StderrIsJournalStream() // false on an error
	return joined && w == os.Stderr
}

func sendToJournal(e journalEntry) error { return journal.Send(e.message, e.priority, e.fields) }

// journalCore writes to fallback what send refuses.
func journalCore(send func(journalEntry) error, fallback io.Writer, level zapcore.Level) func(postpone) zapcore.Core {
	options := encoderConfig()
	options.TimeKey, options.LevelKey, options.ConsoleSeparator = zapcore.OmitKey, zapcore.OmitKey, " " // the journal has its own
	options.SkipLineEnding = true
	return func(later postpone) zapcore.Core {
		return journalWriter{LevelEnabler: level, encoder: zapcore.NewConsoleEncoder(options), write: func(e journalEntry) {
			later(func() {
				if send(e) != nil {
					fmt.Fprintf(fallback, "<%d>%s\n", e.priority, e.message)
				}
			})
		}}
	}
}

type journalWriter struct {
	zapcore.LevelEnabler
	encoder zapcore.Encoder
	context []zapcore.Field
	write   func(journalEntry)
}

func (j journalWriter) With(fields []zapcore.Field) zapcore.Core {
	j.context = slices.Concat(j.context, fields)
	return j
}

func (j journalWriter) Check(entry zapcore.Entry, checked *zapcore.CheckedEntry) *zapcore.CheckedEntry {
	if j.Enabled(entry.Level) {
		return checked.AddCore(entry, j)
	}
	return checked
}

func (j journalWriter) Write(entry zapcore.Entry, fields []zapcore.Field) error {
	fields = slices.Concat(j.context, fields)
	line, err := j.encoder.EncodeEntry(entry, fields)
	if err != nil {
		return err
	}
	defer line.Free()
	e := journalEntry{line.String(), priority(entry.Level), map[string]string{"SYSLOG_IDENTIFIER": "eravd"}}
	if entry.LoggerName != "" {
		e.fields["ERAVD_ACTOR"] = entry.LoggerName
	}
	values := zapcore.NewMapObjectEncoder()
	for _, field := range fields {
		field.AddTo(values)
	}
	for key, value := range values.Fields {
		e.fields[fieldName(key)] = fmt.Sprint(value)
	}
	j.write(e)
	return nil
}

func (journalWriter) Sync() error { return nil }

// fieldName keeps to the journal's alphabet, and clear of its own fields.
func fieldName(key string) string {
	return "ERAVD_" + strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, strings.ToUpper(key))
}

func priority(level zapcore.Level) journal.Priority {
	switch level {
	case zapcore.DebugLevel:
		return journal.PriDebug
	case zapcore.InfoLevel:
		return journal.PriInfo
	case zapcore.WarnLevel:
		return journal.PriWarning
	default:
		return journal.PriErr
	}
}
