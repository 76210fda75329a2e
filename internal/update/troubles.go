package update

import (
	"cmp"
	"strings"
	"unicode"

	"github.com/eravd/eravd/internal/core"
)

// The longest texts from outside, in characters.
const maxDetail, maxName = 300, 64

// troubles are the causes of [core.FaultUpdate].
type troubles struct {
	staging, updater, reboot error
	reported                 core.FaultChanged
}

func (t *troubles) first() error { return cmp.Or(t.staging, t.updater, t.reboot) }

func (t *troubles) any() bool { return t.first() != nil }

func (t *troubles) report(emit core.Emit) {
	now := core.FaultChanged{Fault: core.FaultUpdate}
	if err := t.first(); err != nil {
		now.Active, now.Detail = true, plain(err.Error(), maxDetail)
	}
	if now != t.reported {
		t.reported = now
		emit(now)
	}
}

// plain makes an updater's text one printable line of bounded length.
func plain(s string, limit int) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(s, "?"), func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	line := []rune(strings.Join(words, " "))
	return string(line[:min(len(line), limit)])
}
