package core

import "time"

const (
	// supplyGrace is how long a unit with no supply that it knows of, and still
	// running, takes triggers: a collision may cut the supply first.
	supplyGrace = 10 * time.Second
	// fixWait keeps the receiver on after the operator has asked for an MSD, so
	// that the next one can have a fresh position.
	fixWait = 2 * time.Minute
)

// power is the supplies, and what runs on them. Its zero value has external
// power and a battery of which nothing is known.
type power struct {
	lostAt      time.Time // zero with external power
	battery     Battery
	off         bool
	gnssUntil   time.Time
	switchedOff [partCount]bool
}

func (p power) external() bool { return p.lostAt.IsZero() }

func (m *Machine) powerChanged(e PowerChanged) {
	p := &m.power
	if e.External {
		if !p.external() {
			// GOST 33467 6.9 runs two tests around a power cycle, which a unit
			// with a battery lives through.
			m.tests.beganAt = time.Time{}
		}
		p.lostAt = time.Time{}
	} else if p.external() {
		p.lostAt = m.now.Steady
		m.rememberPlace()
		m.abortDownload("external power is lost")
	}
	low := e.Battery == BatteryLow || e.Battery == BatteryEmpty
	if low && p.battery != BatteryLow && p.battery != BatteryEmpty {
		m.warnOfBattery()
	}
	if p.battery = e.Battery; low || e.Battery == BatteryGood {
		m.health.set(FaultBatteryLow, low, "the backup battery holds too little for a call")
	}
}

// warnOfBattery follows GOST R 54620 8.11.4, beside the lamp.
func (m *Machine) warnOfBattery() {
	if m.mode() == ModeERA && m.power.external() && m.ignitionOn() {
		m.prompt(PromptBatteryLow)
	}
}

// watchPower follows GOST R 54620 7.2 and 7.5.3.16. No timer switches a unit
// with a good battery off.
func (m *Machine) watchPower() {
	p := &m.power
	off := !p.external() &&
		(p.battery == BatteryEmpty || p.battery == BatteryAbsent && !m.inEmergency() && m.reached(p.lostAt.Add(supplyGrace)))
	switch {
	case off == p.off:
	case off:
		m.endTest("the power is gone")
		// The duty to call stays for its time, as it does over a power cut.
		wasConnected := m.call.isConnected()
		if m.hangUp(); wasConnected && m.session.Owed {
			m.dropped()
		}
		p.off, m.commands.callBy = true, time.Time{}
		m.prompt()
		m.report(StepMode, "Off begins")
	default:
		p.off = false
		m.report(StepMode, "Off ends")
		m.wake()
	}
}

// wake is the ignition coming on, or the unit with the ignition on.
func (m *Machine) wake() {
	m.display.checkUntil = m.after(lampCheck)
	if m.test == nil { // else it is the test's own step
		m.startSelfTest()
	}
}

// driveParts follows GOST R 54620 8.1.16, 8.11.6, 11.4 and 7.7.5.
func (m *Machine) driveParts() {
	s := m.settings
	afterIgnition := func(d time.Duration) bool {
		return m.ignitionOn() || !m.state.Garage && !m.reached(m.inputs.ignitionOffAt.Add(d))
	}
	watching := ignitionGrace
	if s.Installation == Retrofit {
		watching = max(watching, s.CrashFollowUp, s.RecordFollowUp)
	}
	gnss := afterIgnition(s.GNSSOffDelay) || m.inEmergency() || m.test != nil || len(m.recordings) > 0 || !m.reached(m.power.gnssUntil)

	on := !m.power.off
	m.setOutput(OutputGNSSPower, on && gnss)
	m.setPart(PartGNSS, on && gnss)
	m.setPart(PartCrashSensor, on && afterIgnition(watching))
	m.setPart(PartCharger, m.power.external() && m.ignitionOn())
	m.setOutput(OutputPowerOff, !on)
}

func (m *Machine) setPart(p Part, on bool) {
	if m.power.switchedOff[p] == on {
		m.power.switchedOff[p] = !on
		m.do(SetPower{Part: p, On: on})
	}
}
