package modem

import (
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

const (
	// asideTimeout is for a question that no call needs, and so the longest that
	// a dial can wait for its answer.
	asideTimeout = 500 * time.Millisecond
	maxNameSize  = 64
)

// identity is what the module and its SIM have said of themselves.
type identity struct {
	core.ModemIdentified
	questions script
}

func (s *session) planIdentity() {
	id := &s.identity
	id.questions.insert(
		askName("+CGMI", &id.Maker, printable),
		askName("+CGMM", &id.Model, printable),
		askName("+CGMR", &id.Revision, printable),
		askName("+CGSN", &id.IMEI, digitsOf(14, 16)),
	)
	s.planSubscriber()
}

// planSubscriber asks for the IMSI, and then tells core all that is known.
func (s *session) planSubscriber() {
	id, giveUp := &s.identity, s.now.Add(busyPatience)
	st := askName("+CIMI", &id.IMSI, digitsOf(6, 15))
	read := st.done
	st.done = func(r at.Result) {
		if r.SIMBusy() && s.now.Before(giveUp) {
			s.retry(&id.questions, st, busyPause)
			return
		}
		read(r)
		s.emit(id.ModemIdentified)
	}
	for _, planned := range id.questions.steps {
		if planned.Text == st.Text {
			return
		}
	}
	id.questions.add(st)
}

func (s *session) nextIdentity() *step {
	if s.identity.questions.empty() || !s.noCallInSight() {
		return nil
	}
	return s.head(&s.identity.questions)
}

// askName stores the first line of the answer that clean does not make empty.
func askName(name string, field *string, clean func(string) string) *step {
	st := command("AT"+name, asideTimeout, func(r at.Result) {
		*field = ""
		for _, line := range r.Lines {
			if r.OK() && *field == "" {
				*field = clean(bareName(line.Text, name))
			}
		}
	})
	st.Prefix, st.Bare = name+":", true
	return st
}

// bareName takes off what modules put round a name. A report of another command
// that came in between gives nothing.
func bareName(line, command string) string {
	line = strings.TrimPrefix(line, command+":")
	if strings.IndexAny(line, "+#^") == 0 {
		return ""
	}
	line = strings.TrimPrefix(strings.TrimSpace(line), "Revision:")
	return strings.Trim(line, `" `)
}

func printable(s string) string {
	s = strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return -1
		}
		return r
	}, s)
	return s[:min(len(s), maxNameSize)]
}

func digitsOf(least, most int) func(string) string {
	return func(s string) string {
		if !isDigits(s, least, most) {
			return ""
		}
		return s
	}
}

func isDigits(s string, least, most int) bool {
	return len(s) >= least && len(s) <= most && strings.Trim(s, "0123456789") == ""
}
