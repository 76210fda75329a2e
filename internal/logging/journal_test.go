package logging

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/coreos/go-systemd/v22/journal"
	"go.uber.org/zap"
)

func TestJournalFields(t *testing.T) {
	var got []journalEntry
	log, stop := start(journalCore(func(e journalEntry) error {
		got = append(got, e)
		return nil
	}, nil, zap.InfoLevel))
	log.Named("modem").With(zap.Int("try no.", 2)).Warn("noise", zap.String("priority", "a\nb"))
	log.Debug("hidden")
	stop()
	want := []journalEntry{{`modem noise {"try no.": 2, "priority": "a\nb"}`, journal.PriWarning, map[string]string{
		"SYSLOG_IDENTIFIER": "eravd", "ERAVD_ACTOR": "modem", "ERAVD_TRY_NO_": "2", "ERAVD_PRIORITY": "a\nb",
	}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("entries = %#v\nwant %#v", got, want)
	}
}

func TestStalledThenBrokenJournal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stderr strings.Builder
		stalled := make(chan struct{})
		log, stop := start(journalCore(func(journalEntry) error {
			<-stalled
			return errors.New("no socket")
		}, &stderr, zap.InfoLevel))
		log.Error("first")
		synctest.Wait()
		for range queueLength + 3 {
			log.Info("line") // the bubble would panic if this blocked
		}
		close(stalled)
		stop()
		want := "<3>first\n" + strings.Repeat("<6>line\n", queueLength) + "<4>log lines were dropped {\"count\": 3}\n"
		if stderr.String() != want {
			t.Errorf("stderr has:\n%s", &stderr)
		}
	})
}
