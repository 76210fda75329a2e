package modem

import (
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/modem/dialect"
)

// isEmergencyNumber reports whether a module or network may make an emergency
// call of it. Those of TS 22.101 10.1.1, and Russia's, have at most three digits.
func (s *session) isEmergencyNumber(number string) bool {
	return isNumber(number) && len(strings.TrimPrefix(number, "+")) <= 3 || number == s.values.Number
}

// dialTest makes an ordinary call. It takes nothing away from an emergency: not
// its call, nor the port from a message, nor the module by a reset.
func (s *session) dialTest(a core.Dial) {
	_, found := s.foundCall()
	switch {
	case !isNumber(a.Number) || s.isEmergencyNumber(a.Number):
		s.log.Warn("the test number is malformed or an emergency number")
		s.emit(core.CallEnded{Call: a.Call, Cause: core.EndUnsupported})
	case s.call != nil && !s.call.test || found == core.EmergencyCallFound:
		s.emit(core.CallEnded{Call: a.Call})
	default:
		s.giveWay()
		s.beginCall(a)
	}
}

// askCallType tells a test eCall from a real one, where start-up has found a
// call with no number and the dialect could have made either (TS 27.007 6.27).
func (s *session) askCallType() {
	byECall := func(command string) bool { return strings.Contains(strings.ToUpper(command), "+CECALL=") }
	if _, found := s.foundCall(); found == core.EmergencyCallFound && slices.ContainsFunc(s.dialect.DialTest, byECall) {
		s.startup.insert(query("AT+CECALL?", "+CECALL:", func(r at.Result) {
			s.list.testCall = dialect.Number(r.Lines, 0) == 0
		}))
	}
}
