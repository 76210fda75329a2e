package soak

import (
	"context"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
)

const (
	ms = time.Millisecond

	// sosKnown is the hold and the debouncing of SOS, and signalKnown that of the crash line.
	sosKnown    = 245 * ms
	signalKnown = 15 * ms
	// crashKnown is the longest from the start of a pulse to its report.
	crashKnown = 400 * ms
)

// triggers are the emergencies.
var triggers = []kind{
	{"SOS is pressed", 8, theTrigger | theSOSButton, 260 * ms, 3 * time.Second, (*scene).pressSOS},
	{"the vehicle crashes", 7, theTrigger | theSensor, time.Second, time.Second, (*scene).crash},
	{"the crash line rises", 4, theTrigger | theCrashLine, 20 * ms, 10 * time.Second, (*scene).signalCrash},
	{"the vehicle crashes, and says so on the crash line", 2, theTrigger | theSensor | theCrashLine, time.Second, time.Second, (*scene).crashAndSignal},
}

func (s *scene) pressSOS() {
	t := s.expect(bySOS, sosKnown)
	// The last moment before the press counts.
	look := time.AfterFunc(225*ms, func() { s.note(func() { t.inCall = s.Board.Level(pins.ECallMode) }) })
	defer look.Stop()
	s.Board.Press(context.Background(), pins.SOS, s.length)
}

func (s *scene) crash() {
	s.expect(bySensor, crashKnown)
	s.shake(s.crashPulse())
}

func (s *scene) crashPulse() sensor.Trace {
	peak := oneOf(s.dice, motion.Vector{-36, 0, 0}, motion.Vector{40, 0, 0}, motion.Vector{0, 30, 0}, motion.Vector{-30, -25, 5})
	return sensor.Haversine(peak, s.between(80*ms, 120*ms))
}

// shake loses what no daemon reads in time.
func (s *scene) shake(t sensor.Trace) {
	ctx, cancel := context.WithTimeout(context.Background(), t.Duration()+600*ms)
	defer cancel()
	_ = s.Sensor.Play(ctx, t, nil)
}

func (s *scene) signalCrash() {
	s.expect(bySignal, signalKnown)
	s.pulse(pins.Crash, s.length)
}

func (s *scene) crashAndSignal() {
	s.expect(bySensor, crashKnown)
	lag := s.between(20*ms, 300*ms)
	var signalling sync.WaitGroup
	defer signalling.Wait()
	signalling.Go(func() {
		time.Sleep(lag)
		s.pulse(pins.Crash, 200*ms)
	})
	s.shake(s.crashPulse())
}

func (s *scene) pulse(pin pins.Pin, length time.Duration) {
	s.Board.Set(pin, true)
	time.Sleep(length)
	s.Board.Set(pin, false)
}
