package console

import (
	"errors"
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/supply"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
)

// A request is one use of a control.
type request struct {
	Control string `json:"control"`
	// On is the new position of a switch or a button that can be held.
	On bool `json:"on"`
	// Parameter and Value are for the commands that read and set one.
	Parameter string `json:"parameter"`
	Value     string `json:"value"`
}

// controlKind marks the timeline's entries for what was done on the page.
const controlKind timeline.Kind = "control"

func (c *Console) do(r request) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.ctx.Err(); err != nil {
		return err
	}
	if pin, isButton := buttonPins[r.Control]; isButton {
		c.hold(r.Control, pin, r.On)
		return nil
	}
	if flip, isSwitch := switches[r.Control]; isSwitch {
		c.switches[r.Control] = r.On
		c.sim.Timeline.Add(timeline.Vehicle, controlKind, "%s %s", r.Control, either(r.On, "on", "off"))
		flip(c.sim, r.On)
		return nil
	}
	if trace, isPulse := pulses[r.Control]; isPulse {
		return c.shake(r.Control, trace())
	}
	if act, isAction := actions[r.Control]; isAction {
		return act(c, r)
	}
	return fmt.Errorf("there is no control %.40q", r.Control)
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

var switches = map[string]func(s *sim.Sim, on bool){
	"ignition": func(s *sim.Sim, on bool) { s.Board.Set(pins.Ignition, on) },
	"driving":  func(s *sim.Sim, on bool) { s.Sky.Steer(s.Sky.Drive().Course, either[core.MetresPerSecond](on, 15, 0)) },
	"talking":  func(s *sim.Sim, on bool) { s.Cabin.SetTalking(on) },

	"no-coverage": func(s *sim.Sim, on bool) {
		s.Module.SetCoverage(either(on, cellular.NoCoverage, cellular.FullCoverage))
	},
	"busy":      func(s *sim.Sim, on bool) { s.Module.SetPickup(either(on, cellular.IsBusy, cellular.Answers)) },
	"sms-fails": func(s *sim.Sim, on bool) { s.Module.FailSMS(on) },
	"no-inband": func(s *sim.Sim, on bool) {
		deaf := operator
		deaf.Request = either(on, psap.NoModem, operator.Request)
		s.PSAP.SetOperator(deaf)
	},
	"no-sky":    func(s *sim.Sim, on bool) { s.Sky.SetSignal(!on) },
	"no-sensor": func(s *sim.Sim, on bool) { s.Sensor.SetPlugged(!on) },
	"no-sound":  func(s *sim.Sim, on bool) { s.Cabin.SetPlugged(!on) },
	"disk-full": func(s *sim.Sim, on bool) { s.Disk.SetFault(sim.DiskFault{Full: on}) },
	"no-power":  func(s *sim.Sim, on bool) { s.Supplies.Memory.Set(supply.Online, either(on, "0", "1")) },
}

var pulses = map[string]func() sensor.Trace{
	"frontal":  sensor.FrontalCrash,
	"side":     func() sensor.Trace { return sensor.Haversine(motion.Vector{0, -32, 0}, 80*time.Millisecond) },
	"rollover": func() sensor.Trace { return sensor.Rollover(2) },
	"pothole":  func() sensor.Trace { return sensor.Haversine(motion.Vector{-3, 0, 8}, 20*time.Millisecond) },
}

// shake plays a pulse to the accelerometer. All but a pothole stop the vehicle.
func (c *Console) shake(name string, trace sensor.Trace) error {
	if !c.shaking.CompareAndSwap(false, true) {
		return errors.New("the last pulse is still playing, or waits for the sensor to be read")
	}
	c.sim.Timeline.Add(timeline.Vehicle, controlKind, "%s", name)
	c.working.Go(func() {
		defer c.shaking.Store(false)
		if _, err := c.sim.Play(trace); err != nil {
			c.sim.Timeline.Add(timeline.Vehicle, controlKind, "%v", err)
		} else if name != "pothole" {
			_ = c.do(request{Control: "driving"}) // fails only as the console closes
		}
	})
	return nil
}

var actions = map[string]func(*Console, request) error{
	"drop":        func(c *Console, _ request) error { return c.sim.Module.Drop(cellular.TemporaryFailure) },
	"reset-modem": func(c *Console, _ request) error { c.sim.Module.Reset(); return nil },
	"kill":        func(c *Console, _ request) error { c.sim.Kill(); return c.sim.Start() },

	"request-msd": func(c *Console, _ request) error { return c.sim.PSAP.RequestMSD() },
	"call-back":   func(c *Console, _ request) error { return c.sim.Module.CallBack(psap.Number) },
	"hang-up":     func(c *Console, _ request) error { return c.sim.Module.HangUp() },

	"sms-msd":        func(c *Console, _ request) error { return c.sim.Command(psap.MSDRequest(0)) },
	"sms-call":       func(c *Console, _ request) error { return c.sim.Command(psap.CallRequest(false)) },
	"sms-deregister": func(c *Console, _ request) error { return c.sim.Command(psap.Deregistration()) },
	"sms-read": func(c *Console, r request) error {
		p, err := platform.Lookup(r.Parameter)
		if err != nil {
			return err
		}
		return c.sim.Command(psap.ReadParameter(p.Code))
	},
	"sms-set": func(c *Console, r request) error {
		command, err := platform.Setting(r.Parameter, r.Value)
		if err != nil {
			return err
		}
		return c.sim.Command(command)
	},
}
