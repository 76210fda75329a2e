package soak

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/pins"
)

// mishaps are what goes wrong, and what people do meanwhile.
var mishaps = []kind{
	{"there is no coverage", 6, theCoverage, 200 * ms, 3 * time.Minute, func(s *scene) { s.cover(cellular.NoCoverage, noCoverage) }},
	{"only a foreign cell is in reach", 3, theCoverage, time.Second, 2 * time.Minute, func(s *scene) { s.cover(cellular.EmergencyOnly, foreignCell) }},
	{"the network drops any call", 8, 0, 0, 0, (*scene).drop},
	{"the PSAP is busy", 2, thePSAP, time.Second, 3 * time.Minute, func(s *scene) { s.pickUp(cellular.IsBusy) }},
	{"the PSAP does not answer", 2, thePSAP, time.Second, 3 * time.Minute, func(s *scene) { s.pickUp(cellular.DoesNotAnswer) }},
	{"the SMS centre refuses", 3, theSMSCentre, 5 * time.Second, 2 * time.Minute, func(s *scene) { s.toggle(smsRefused, s.Module.FailSMS) }},

	{"the module resets", 4, theModule, 0, 0, func(s *scene) { s.endure(moduleAway, s.Module.Reset) }},
	{"the module leaves USB", 3, theModule, 100 * ms, time.Minute, func(s *scene) { s.loseModule(s.Module.Unplug) }},
	{"the module stops listening", 3, theModule, 100 * ms, time.Minute, func(s *scene) { s.loseModule(s.Module.Deafen) }},
	{"the call's PCM is cut", 2, theLine, 100 * ms, time.Minute, func(s *scene) { s.toggle(lineCut, s.Module.CutPCM) }},

	{"the disk is full", 2, theDisk, time.Second, time.Minute, func(s *scene) { s.spoilDisk(sim.DiskFault{Full: true}, diskBad) }},
	{"the disk is read-only", 2, theDisk, time.Second, time.Minute, func(s *scene) { s.spoilDisk(sim.DiskFault{ReadOnly: true}, diskBad) }},
	{"the disk is stuck", 2, theDisk, time.Second, time.Minute, func(s *scene) { s.spoilDisk(sim.DiskFault{Stuck: true}, diskBad) }},
	{"the disk is away", 2, theDisk, time.Second, time.Minute, func(s *scene) { s.spoilDisk(sim.DiskFault{Unmounted: true}, diskAway) }},
	{"the disk is slow", 2, theDisk, time.Second, time.Minute, func(s *scene) { s.spoilDisk(sim.DiskFault{Slow: s.between(10*ms, 90*ms)}, diskSlow) }},

	{"the daemon is killed", 9, theDaemon, 10 * ms, 20 * time.Second, func(s *scene) { s.without(func() { s.Kill(); time.Sleep(s.length) }) }},
	{"the daemon is restarted", 3, theDaemon, 0, 0, func(s *scene) { s.without(s.Stop) }},
	{"the power is cut", 6, theDaemon, 100 * ms, 3 * time.Minute, (*scene).cutPower},
	{"a file is damaged while the daemon is away", 1, theDaemon, 0, 0, (*scene).damageFile},
	{"the clock jumps", 3, theClock, 0, 0, (*scene).jumpClock},

	{"the sound card is lost", 3, theCabin, 100 * ms, time.Minute, func(s *scene) { s.unplug(cabinLost, s.Cabin.SetPlugged) }},
	{"the receiver is lost", 2, theSky, time.Second, time.Minute, func(s *scene) { s.unplug(skyLost, s.Sky.SetPlugged) }},
	{"the sky is hidden", 2, theSky, time.Second, time.Minute, func(s *scene) { s.unplug(skyLost, s.Sky.SetSignal) }},
	{"the sensor is lost", 2, theSensorsPlug, 100 * ms, time.Minute, func(s *scene) { s.unplug(sensorLost, s.Sensor.SetPlugged) }},
	{"the pins' microcontroller restarts", 1, 0, 0, 0, func(s *scene) { s.endure(pinsLost, s.Board.Restart) }},
	{"the ignition is off", 4, theIgnition, 100 * ms, time.Minute, func(s *scene) {
		s.unplug(ignitionOff, func(on bool) { s.Board.Set(pins.Ignition, on) })
	}},

	{"AUX is pressed, if a call is being made", 2, 0, 100 * ms, 100 * ms, (*scene).cancel},
	{"the operator calls back", 3, 0, 0, 0, func(s *scene) { _ = s.Module.CallBack(psap.Number) }},        // fails if the unit is not on the network
	{"the operator asks for the MSD in the call", 1, 0, 0, 0, func(s *scene) { _ = s.PSAP.RequestMSD() }}, // fails if there is none
	{"the operator asks for the MSD by SMS", 1, 0, 0, 0, func(s *scene) { s.order(psap.Number, psap.Unit{ID: 1}, psap.MSDRequest(0)) }},
}

// endings close the time after the storm's calls, or test it.
var endings = []kind{
	{"the power is cut until the time after a call is over", 6, 0, window + time.Minute, 2 * window, (*scene).cutPower},
	{"the power is cut for a night", 4, 0, 13 * time.Hour, 15 * time.Hour, (*scene).cutPower},
	{"the daemon is killed until the time after a call is nearly over", 8, 0, window - 40*time.Second, window - 20*time.Second, func(s *scene) {
		s.without(func() { s.Kill(); time.Sleep(s.length) })
		time.Sleep(70 * time.Second)
	}},
	{"the vehicle is parked until the time after a call is over", 1, 0, window + time.Minute, window + time.Minute, func(s *scene) {
		s.unplug(ignitionOff, func(on bool) { s.Board.Set(pins.Ignition, on) })
	}},
	{"the operator orders the unit off the network", 6, 0, 20 * time.Second, 40 * time.Second, (*scene).deregister},
	{"the operator orders a call", 3, 0, 15 * time.Second, 15 * time.Second, (*scene).orderCall},
}

func (s *scene) toggle(t trouble, set func(broken bool)) {
	s.endure(t, func() {
		set(true)
		time.Sleep(s.length)
		set(false)
	})
}

func (s *scene) unplug(t trouble, set func(plugged bool)) {
	s.toggle(t, func(broken bool) { set(!broken) })
}

func (s *scene) cover(c cellular.Coverage, t trouble) {
	s.toggle(t, func(broken bool) { s.Module.SetCoverage(when(broken, c)) })
}

func (s *scene) pickUp(p cellular.Pickup) {
	s.toggle(psapAway, func(broken bool) { s.Module.SetPickup(when(broken, p)) })
}

func (s *scene) spoilDisk(f sim.DiskFault, t trouble) {
	s.toggle(t, func(broken bool) { s.Disk.SetFault(when(broken, f)) })
}

// when returns the value if the condition holds, and else the zero value.
func when[T any](condition bool, value T) (result T) {
	if condition {
		result = value
	}
	return result
}

func (s *scene) drop() {
	cause := oneOf(s.dice, cellular.NoCause, cellular.Congestion, cellular.TemporaryFailure, cellular.NetworkOutOfOrder, cellular.TimerExpiry)
	_ = s.Module.Drop(cause) // fails if there is no call
}

func (s *scene) loseModule(lose func(time.Duration)) {
	s.endure(moduleAway, func() {
		lose(s.length)
		time.Sleep(s.length)
	})
}

func (s *scene) cutPower() {
	s.without(func() { s.endure(powerOff, func() { s.PowerCut(s.length) }) })
}

func (s *scene) damageFile() {
	s.without(func() {
		s.Kill()
		if names := slices.Sorted(maps.Keys(s.Disk.Files())); len(names) > 0 {
			name := oneOf(s.dice, names...)
			s.tell("%s is damaged", name)
			s.note(func() { s.damaged = append(s.damaged, damage{time.Now(), name}) })
			s.Disk.Damage(name)
		}
	})
}

func (s *scene) jumpClock() {
	sign := oneOf(s.dice, -1, 1)
	by := time.Duration(sign) * s.spread(time.Second, 10*365*24*time.Hour)
	s.tell("by %v", by.Round(time.Second))
	s.endure(clockJump, func() { s.Clock.Jump(by) })
	s.noteClock()
}

func (s *scene) cancel() {
	if s.Board.Level(pins.ECallMode) { // at other times it would start a test
		s.endure(auxPressed, func() { s.Board.Press(context.Background(), pins.Aux, s.length) })
	}
}

func (s *scene) deregister() {
	if s.Module.Registered() {
		id := s.order(psap.Number, psap.Unit{ID: 1}, psap.Deregistration())
		s.note(func() { s.deregistration = id })
	}
	time.Sleep(s.length)
}

func (s *scene) orderCall() {
	if s.Module.Registered() {
		automatic := s.percent(50)
		t := s.expect(byOperator, time.Minute)
		s.note(func() { t.automatic = automatic })
		s.order(psap.Number, psap.Unit{ID: 1}, psap.CallRequest(automatic))
	}
	time.Sleep(s.length)
}
