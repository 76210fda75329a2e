package core

import (
	"fmt"
	"time"
)

const (
	// auxHold is the maker's action of GOST R 54620 7.3.8 and 7.7.5: AUX held
	// this long enters and leaves Garage, and in Passive starts Test.
	auxHold = 10 * time.Second
	// distanceSlack is three times the receiver's error (7.6.15, 7.7.5).
	distanceSlack Metres = 45
)

// mode follows GOST R 54620 7.1. A mode that another has interrupted shows
// again when that one ends.
func (m *Machine) mode() Mode {
	switch {
	case m.power.off:
		return ModeOff
	case m.test != nil:
		return ModeTest
	case m.inEmergency():
		return ModeEmergency
	case !m.settings.Configured:
		return ModePassive
	case m.updates.downloading:
		return ModeDownload
	case m.state.Garage:
		return ModeGarage
	}
	return ModeERA
}

func (m *Machine) inEmergency() bool {
	return m.test == nil && !m.power.off && (m.session.Owed || m.call != nil)
}

// outOfService says why the unit takes no trigger, call or command, or is empty
// (GOST R 54620 7.5.3.15, 7.7.4, 8.8.1.9).
func (m *Machine) outOfService() string {
	switch {
	case m.power.off:
		return "the unit is off"
	case !m.settings.Configured:
		return "the unit is not configured"
	case m.state.Garage:
		return "the unit is in Garage mode"
	}
	return ""
}

func (m *Machine) refuse(what Mode, why string) {
	m.report(StepRefused, fmt.Sprintf("%s: %s", what, why))
}

// auxPressed acts at once where AUX has a meaning now. Otherwise what it means
// depends on how long it is held.
func (m *Machine) auxPressed() {
	switch {
	case m.test != nil:
		m.testAnswered(true)
	case m.inEmergency():
		m.cancel()
	case m.settings.Installation == Retrofit:
		m.inputs.auxAt = m.after(auxHold)
	}
}

// auxTapped follows GOST R 54620 7.3.4 and 7.6.5.
func (m *Machine) auxTapped() {
	switch m.mode() {
	case ModeERA:
		m.startTest()
	case ModePassive:
		m.beginSetup()
	default:
	}
}

func (m *Machine) watchAux() {
	if !m.expired(m.inputs.auxAt) {
		return
	}
	m.inputs.auxAt = time.Time{}
	switch {
	case m.mode() == ModePassive:
		m.startTest()
	case m.awaitingCallback():
		m.refuse(ModeGarage, "a call-back is awaited") // it may be someone hurt, trying every button
	default:
		m.setGarage(!m.state.Garage)
	}
}

// setGarage switches emergency calls off, so it wants the vehicle awake and at
// rest: a bag that leans on AUX on the road must not do it.
func (m *Machine) setGarage(on bool) {
	switch {
	case on == m.state.Garage:
	case !on:
		m.leaveGarage("on request")
	case m.mode() != ModeERA:
		m.refuse(ModeGarage, "the unit is in the mode "+string(m.mode()))
	case !m.ignitionOn():
		m.refuse(ModeGarage, "the ignition is off")
	case m.track.movedWithin(auxHold, m.now.Steady):
		m.refuse(ModeGarage, "the vehicle is moving")
	default:
		m.state.Garage, m.state.GarageOrigin = true, nil
		m.saveState()
		m.report(StepMode, "Garage begins: no emergency calls")
		m.prompt(PromptGarageOn)
	}
}

func (m *Machine) leaveGarage(why string) {
	m.state.Garage, m.state.GarageOrigin = false, nil
	m.saveState()
	m.report(StepMode, "Garage ends "+why)
	m.prompt(PromptGarageOff)
}

// watchGarage follows GOST R 54620 7.7.5.
func (m *Machine) watchGarage() {
	if !m.state.Garage {
		return
	}
	hadOrigin := m.state.GarageOrigin != nil
	if m.hasLeft(&m.state.GarageOrigin, m.settings.GarageDistance) {
		m.leaveGarage("by distance")
	} else if !hadOrigin && m.state.GarageOrigin != nil {
		m.saveState()
	}
}

// hasLeft reports whether the vehicle has been driven past limit from origin.
// An origin that is not yet known becomes the first good fix (7.6.11, 7.7.5).
func (m *Machine) hasLeft(origin **Place, limit Metres) bool {
	if !m.ignitionOn() || !m.track.trusted(m.now.Steady, m.settings.FixMaxAge) {
		return false
	}
	here := m.track.points[0].Place
	if *origin == nil {
		*origin = &here
	}
	return here.distanceTo(**origin) > limit+distanceSlack
}
