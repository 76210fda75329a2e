package modem

import (
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/dialect"
)

// SelfTest has the antenna checked again once no call is in the way. It returns
// at once.
func (m *Modem) SelfTest() {
	m.antennaDue.Store(true)
	m.mail.wake()
}

// planAntennaCheck leaves the answer to onAntenna. With no sense resistor a good
// antenna would read as open, so nothing is asked.
func (s *session) planAntennaCheck() {
	if s.cfg.AntennaSense && s.antenna.empty() {
		s.antenna.add(s.optional(s.dialect.CheckAntenna, s.values, localTimeout)...)
	}
}

func (s *session) nextAntennaCheck() *step {
	if s.antennaDue.Swap(false) {
		s.planAntennaCheck()
	}
	if !s.noCallInSight() {
		return nil
	}
	return s.head(&s.antenna)
}

func (s *session) onAntenna(r dialect.Antenna) {
	if s.cfg.AntennaSense {
		s.emit(core.FaultChanged{Fault: core.FaultModemAntenna, Active: r.Fault != "", Detail: r.Fault})
	}
}
