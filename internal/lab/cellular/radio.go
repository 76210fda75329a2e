package cellular

import (
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

// The levels of +CFUN.
const (
	minimumFunction = 0
	fullFunction    = 1
	radioOff        = 4
)

// The states of +CREG.
const (
	idle      = 0
	home      = 1
	searching = 2
	denied    = 3
	unknown   = 4
	roaming   = 5
	smsOnly   = 6
)

var (
	domains   = [...]string{"+CREG", "+CGREG", "+CEREG"}
	statNames = [...]string{"not registered", "registered", "searching", "denied", "unknown", "roaming", "SMS only"}
)

// radio is the module's standing with the network.
type radio struct {
	function   int
	deselected bool // +COPS=2
	slowSearch bool
	attached   bool
	awake      bool      // an eCall-only module has dialled
	readyAt    time.Time // when the running search, for a cell or for service, ends
	reported   [len(domains)]int
	dataActive bool

	simTimer, searchTimer, sleepTimer *timer
}

func (m *Module) ecallOnly() bool {
	return m.opt.SIM == ECallOnlySIM && m.value("+UECALLSTAT") != 2 && (m.opt.Dialect != Telit || m.value("#ECONLY") != 0) ||
		m.value("+UECALLSTAT") == 1
}

func (m *Module) wantsService() bool {
	return m.booted && m.function == fullFunction && m.simFault() == 0 && !m.deselected && (m.awake || !m.ecallOnly())
}

// settle follows any change that bears on registration.
func (m *Module) settle() {
	switch {
	case !m.wantsService() || m.coverage != FullCoverage:
		m.searchTimer.stop()
		m.attached, m.dataActive = false, false
	case !m.attached && !m.searchTimer.running():
		d := m.opt.Delays.Search
		if m.slowSearch {
			d += 20 * time.Second
		}
		m.readyAt = time.Now().Add(d)
		m.searchTimer = m.after(d, func() {
			m.attached, m.slowSearch = true, false
			m.settle()
		})
	}
	m.reportRegistration()
	m.deliverHeld()
}

func (m *Module) reportRegistration() {
	for i, domain := range domains {
		stat := m.stat(domain)
		if stat == m.reported[i] {
			continue
		}
		m.reported[i] = stat
		if i == 0 {
			m.noteRegistration()
			m.log.Add(timeline.Network, timeline.Registration, "%s", statNames[stat])
		}
		if m.value(domain) > 0 {
			m.urc(fmt.Sprintf("%s: %s", domain, m.statFields(domain)))
		}
	}
}

func (m *Module) stat(domain string) int {
	switch {
	case !m.wantsService():
		return idle
	case m.coverage == EmergencyOnly:
		return denied
	case !m.attached:
		return searching
	case domain == "+CGREG" && m.packetDenied():
		return denied
	case domain == "+CREG" && m.has(M15):
		return smsOnly
	case domain == "+CEREG" && !m.has(M15):
		return unknown
	case m.opt.Roaming:
		return roaming
	}
	return home
}

func (m *Module) statFields(domain string) string {
	if m.value(domain) == 2 && m.attached {
		return fmt.Sprintf(`%d,"00A1","0000B2C3",%d`, m.stat(domain), m.technology())
	}
	return fmt.Sprint(m.stat(domain))
}

func (m *Module) technology() int {
	const umts, lte = 2, 7
	if m.has(M15) {
		return lte
	}
	return umts
}

func (r *request) registration() result {
	if r.name == "+CREG" && r.m.strikes(M1) {
		r.port.say("+CREG: 2")
	}
	return r.reply("%s: %d,%s", r.name, r.m.value(r.name), r.m.statFields(r.name))
}

// sleepLater starts T3242 or T3243 (TS 24.008 4.4.7) at the end of a call.
func (m *Module) sleepLater(emergency bool) {
	d := 12 * time.Hour
	if minutes := m.setting("#ECALLNWTMR"); minutes != nil {
		d = time.Duration(minutes[bit(!emergency)]) * time.Minute
	}
	m.sleepTimer.stop()
	m.sleepTimer = m.after(d, func() {
		m.awake = false
		m.settle()
	})
}

func (r *request) setFunction() result {
	v, valid := numbers(r.args, 1, upTo(radioOff), upTo(1))
	if !valid || v[0] != minimumFunction && v[0] != fullFunction && v[0] != radioOff {
		return invalid
	}
	if len(v) == 2 && v[1] == 1 {
		return r.restart()
	}
	apply := func() result { r.m.setFunction(v[0]); return ok }
	if r.m.strikes(M12) {
		return r.port.finishAfter(14500*time.Millisecond, apply)
	}
	return apply()
}

func (m *Module) setFunction(level int) {
	was := m.function
	m.function = level
	if level == minimumFunction {
		m.simTimer.stop()
		m.simReadyAt = time.Time{}
	} else if was == minimumFunction {
		m.startSIM()
	}
	if level != fullFunction {
		m.endCalls(ByRadioOff, NoCause, func(*call) bool { return true })
		m.awake = false
	} else if was != fullFunction {
		m.readyAt = time.Now().Add(m.opt.Delays.Search)
	}
	m.settle()
}

func (r *request) selectOperator() result {
	const automatic, deregister, formatOnly = 0, 2, 3
	m := r.m
	v, valid := numbers(r.args, 1, upTo(formatOnly), upTo(2))
	switch {
	case !valid || v[0] == 1:
		return invalid
	case v[0] == formatOnly:
		return ok
	case m.function != fullFunction || len(m.calls) > 0:
		return cme(errNotAllowed)
	case v[0] == automatic && !m.deselected && m.strikes(M10):
		wait := m.after(3*time.Minute, func() { r.port.finish(ok) })
		r.port.abort = func() {
			r.port.abort = func() { wait.stop(); r.port.finish(result{word: "ABORTED"}) }
		}
		return later
	}
	m.slowSearch = m.deselected && m.has(M11)
	m.deselected, m.attached = v[0] == deregister, false
	m.settle()
	return r.port.finishAfter(max(time.Until(m.readyAt), 0)+time.Millisecond, func() result { return ok })
}

func (r *request) operator() result {
	if r.m.attached {
		return r.reply(`+COPS: 0,2,"00101",%d`, r.m.technology())
	}
	return r.reply("+COPS: %d", 2*bit(r.m.deselected))
}

func (r *request) signal() result {
	if r.m.function != fullFunction || r.m.coverage == NoCoverage {
		return r.reply("+CSQ: 99,99")
	}
	return r.reply("+CSQ: 19,99")
}
