package core

import (
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

// inputs is what the lines from the vehicle last said. Its zero value is a unit
// that knows nothing: no button is down and the ignition counts as on, for a
// missing or broken line must not bar a call.
type inputs struct {
	active, known [inputCount]bool
	// sosAt is when the present press will have been long enough.
	sosAt time.Time
	// auxAt is when a press that has no meaning yet will be a long one.
	auxAt time.Time
	// ignitionOffAt is zero while the ignition is on.
	ignitionOffAt     time.Time
	ignitionChangedAt time.Time
}

// ignitionGrace covers a collision that cuts the ignition line before the crash
// is reported.
const ignitionGrace = 10 * time.Second

func (m *Machine) inputChanged(e InputChanged) {
	in := &m.inputs
	// A line that was active from the start may be stuck: it counts only after
	// it has been seen at rest.
	rose := e.Active && !e.Initial && !in.active[e.Input]
	in.active[e.Input], in.known[e.Input] = e.Active, true

	switch e.Input {
	case InputSOS:
		m.watchStuck(FaultStuckSOS, e)
		if rose {
			// GOST R 54620 7.5.3.3: longer than SOS_BUTTON_TIME.
			in.sosAt = m.after(m.settings.SOSHold + time.Millisecond)
		} else if !e.Active || e.Initial {
			in.sosAt = time.Time{}
		}
	case InputAux:
		tapped := !e.Active && !e.Initial && !in.auxAt.IsZero()
		if rose {
			m.auxPressed()
		} else if !e.Active || e.Initial {
			in.auxAt = time.Time{}
		}
		if tapped {
			m.auxTapped()
		}
	case InputCrash:
		m.watchStuck(FaultStuckCrash, e)
		if rose {
			m.signalledCrash(trigger{automatic: true})
		}
	case InputRollover:
		m.watchStuck(FaultStuckRollover, e)
		if rose {
			m.signalledCrash(trigger{automatic: true, rolled: true})
		}
	case InputIgnition:
		m.ignitionChanged(e)
	case inputCount:
	}
}

func (m *Machine) ignitionChanged(e InputChanged) {
	in := &m.inputs
	if e.Active == m.ignitionOn() {
		return
	}
	if !e.Initial {
		in.ignitionChangedAt = m.now.Steady
		m.health.record(msd.FaultIgnitionLine, Passed)
	}
	if e.Active {
		in.ignitionOffAt = time.Time{}
		m.wake()
	} else {
		in.ignitionOffAt = m.now.Steady
		m.rememberPlace()
	}
}

func (m *Machine) ignitionOn() bool { return m.inputs.ignitionOffAt.IsZero() }

func (m *Machine) inputsLost(lost InputSet) {
	for in := range inputCount {
		if lost&(1<<in) != 0 {
			m.inputChanged(InputChanged{Input: in, Active: in == InputIgnition, Initial: true})
		}
	}
}

func (m *Machine) watchStuck(f Fault, e InputChanged) {
	if e.Initial || !e.Active {
		m.health.set(f, e.Active, "the line was active when first read; it is ignored until it has been released")
	}
}

func (m *Machine) watchSOS() {
	if m.expired(m.inputs.sosAt) {
		m.inputs.sosAt = time.Time{}
		m.sosConfirmed()
	}
}

// ignitionOnWithin reports whether the ignition is on or went off less than d ago.
func (m *Machine) ignitionOnWithin(d time.Duration) bool {
	off := m.inputs.ignitionOffAt
	return off.IsZero() || m.now.Steady.Sub(off) < max(d, ignitionGrace)
}
