package modem

import (
	"regexp"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/modem/at"
)

// apnForm is TS 23.003 9.1, and the underscore that some operators use.
var apnForm = regexp.MustCompile(`^[A-Za-z0-9._-]{1,100}$`)

const maxContextPause = 10 * time.Minute

type accessPoint struct {
	planned string
	work    script
}

// SetAPN replaces [Config.APN], and returns at once.
func (m *Modem) SetAPN(apn string) {
	m.apn.Store(&apn)
	m.mail.wake()
}

func (s *session) nextAccessPoint() *step {
	a := &s.access
	if apn := *s.apn.Load(); apn != a.planned {
		*a = accessPoint{planned: apn}
		if apnForm.MatchString(apn) {
			a.work.add(s.checkAccessPoint(apn))
		} else if apn != "" {
			s.log.Warn("the APN is not used: want up to 100 letters, digits, dots, hyphens and underscores")
		}
	}
	if a.work.empty() || !s.noCallInSight() {
		return nil
	}
	return s.head(&a.work)
}

// checkAccessPoint defines the context only if it differs: modules keep it in
// flash, and on LTE a new one may cost the registration.
func (s *session) checkAccessPoint(apn string) *step {
	const prefix = "+CGDCONT:"
	st := command("AT+CGDCONT?", asideTimeout, func(r at.Result) {
		for _, line := range r.Lines {
			f := at.Fields(strings.TrimPrefix(line.Text, prefix))
			if len(f) >= 3 && f[0].Text == "1" && strings.EqualFold(f[2].Text, apn) {
				return
			}
		}
		s.access.work.add(s.defineContext(apn))
	})
	st.Prefix = prefix
	return st
}

// defineContext tries again until it is taken: a module refuses while its SIM is
// not ready, or the context is in use.
func (s *session) defineContext(apn string) *step {
	st, pause := command(`AT+CGDCONT=1,"IP","`+apn+`"`, asideTimeout, nil), busyPause
	st.done = func(r at.Result) {
		if r.OK() {
			return
		}
		if pause == busyPause {
			s.warnRefused(st, r)
		}
		s.retry(&s.access.work, st, pause)
		pause = min(2*pause, maxContextPause)
	}
	return st
}
