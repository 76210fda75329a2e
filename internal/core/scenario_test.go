package core

import "testing"

// A scenario is named after the clauses that it proves: R- for GOST R 54620, G-
// for GOST 33467, U- for the UNECE draft regulation on AECS.
type scenario struct {
	name  string
	with  func(*Settings)
	steps []step
}

func story(name string, steps ...step) scenario { return scenario{name: name, steps: steps} }

func (s scenario) given(change func(*Settings)) scenario {
	s.with = change
	return s
}

func run(t *testing.T, p Profile, scenarios ...scenario) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			if s.with == nil {
				s.with = func(*Settings) {}
			}
			newUnit(t, p, s.with).play(s.steps...)
		})
	}
}

func factoryFit(s *Settings)   { s.Installation = FactoryFit }
func unconfigured(s *Settings) { s.Configured = false }
func byModule(s *Settings)     { s.Way = ModuleModem }
func noInband(s *Settings)     { s.Way = NoWay }
func withSignal(s *Settings)   { s.CrashSignal = true }
