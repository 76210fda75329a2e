package modbus_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/busvalue/bustest"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/rtu"
	"github.com/eravd/eravd/internal/modbus"
)

const poll = 50 * time.Millisecond

var (
	line = modbus.Port{Baud: 19200, StopBits: 1, Parity: modbus.NoParity, Timeout: 50 * time.Millisecond}

	button = modbus.Point{Unit: 1, Table: modbus.DiscreteInput, Address: 3}
	status = modbus.Point{Unit: 2, Table: modbus.InputRegister, Address: 0x100}

	sos   = input(busvalue.SOS, button, 0, 1)
	crash = input(busvalue.Crash, status, 0, 2)
	belts = modbus.Input{Point: status, Start: 8, Length: 4, Meaning: busvalue.Meaning{Item: busvalue.Belts, Coding: busvalue.Count, Agreeing: 2}}
)

func input(item busvalue.Item, p modbus.Point, start, length int) modbus.Input {
	return modbus.Input{Point: p, Start: start, Length: length, Meaning: busvalue.Meaning{
		Item: item, Active: busvalue.Values{{First: 1, Last: 1}}, Inactive: busvalue.Values{{}}, Agreeing: 2,
	}}
}

func lamp(unit modbus.Unit) modbus.Output {
	return modbus.Output{Point: modbus.Point{Unit: unit, Table: modbus.Coil}, Output: core.OutputStatusLamp, On: 1}
}

// A rig is an actor whose points all exist, and are 0.
type rig struct {
	*bustest.Story
	*modbus.Actor
	modbus.Master
	bus       rtu.Bus
	presses   atomic.Int32 // readings of the button
	unplugged atomic.Bool
}

func (r *rig) Read(p modbus.Point) (uint16, error) {
	if r.unplugged.Load() {
		return 0, errors.New("unplugged")
	} else if p == button {
		r.presses.Add(1)
	}
	return r.Master.Read(p)
}

// Exchange is the master's, not the actor's.
func (r *rig) Exchange(unit modbus.Unit, pdu []byte) ([]byte, error) {
	return r.Master.Exchange(unit, pdu)
}

func onLine(t *testing.T, config modbus.Config, story func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{Story: &bustest.Story{T: t}}
		for _, in := range config.Inputs {
			r.bus.Set(in.Point, 0)
		}
		for _, out := range config.Outputs {
			r.bus.Set(out.Point, 0)
		}
		config.Poll = poll
		r.Master, _ = r.bus.Opener(line)(t.Context())
		r.Actor = modbus.New(config, func(context.Context) (modbus.Master, error) { return r, nil }, r.Emit)
		story(r)
	})
}

func (r *rig) settle() {
	r.Start(r.Run)
	time.Sleep(time.Second)
	r.Take()
}

func TestInputs(t *testing.T) {
	onLine(t, modbus.Config{Inputs: []modbus.Input{sos, crash, belts}}, func(r *rig) {
		r.bus.Set(button, 1)
		r.Start(r.Run)
		r.Expect(time.Second, "ok modbus", "initial sos on", "initial crash off", "belts 0")
		r.bus.Set(status, 1) // for one poll
		r.Expect(poll)
		r.bus.Set(status, 0xF3F0)
		r.Expect(time.Second, "belts 3")
		r.bus.Set(status, 0xF3F1)
		r.Expect(2*poll, "crash on")
		r.bus.Set(status, 0xF3F3)
		r.Expect(time.Minute, "lost crash", "fault modbus: unit 2, input-register 256: no valid value for crash")
	})
}

func TestPeripheralThatComesBackActiveMakesNoEdge(t *testing.T) {
	onLine(t, modbus.Config{Inputs: []modbus.Input{sos, crash}}, func(r *rig) {
		r.settle()
		r.bus.SetDead(2, true)
		r.Expect(time.Minute, "lost crash", "fault modbus: unit 2, input-register 256: no answer")
		r.bus.Set(status, 1)
		r.bus.SetDead(2, false)
		r.Expect(2*time.Second, "ok modbus", "initial crash on")
	})
}

func TestOneLostAnswerLosesNoCrash(t *testing.T) {
	onLine(t, modbus.Config{Inputs: []modbus.Input{crash}}, func(r *rig) {
		r.settle()
		r.bus.SetDead(2, true)
		r.Expect(poll)
		r.bus.Set(status, 1)
		r.bus.SetDead(2, false)
		r.Expect(time.Second, "crash on")
	})
}

func TestUnseenReleaseDoesNotLengthenAPress(t *testing.T) {
	onLine(t, modbus.Config{Inputs: []modbus.Input{sos}}, func(r *rig) {
		r.settle()
		r.bus.Set(button, 1)
		r.Expect(2*poll, "sos on")
		r.bus.SetDead(1, true)
		r.Expect(poll+line.Timeout, "lost sos")
	})
}

func TestMissingRegisterLeavesTheRestOfItsUnitWorking(t *testing.T) {
	config := modbus.Config{Inputs: []modbus.Input{sos, input(busvalue.Aux, modbus.Point{Unit: 1, Table: modbus.Coil}, 0, 1)}}
	onLine(t, modbus.Config{Inputs: config.Inputs[:1]}, func(r *rig) {
		config.Poll = poll
		r.Start(modbus.New(config, r.bus.Opener(line), r.Emit).Run)
		r.Expect(time.Minute, "initial sos off", "fault modbus: unit 1, coil 0: exception 2 (illegal data address)")
		r.bus.Set(button, 1)
		r.Expect(3*poll, "sos on")
	})
}

func TestThirtyTwoPeripherals(t *testing.T) { // R-ZH.2.1.3e
	config := modbus.Config{Inputs: []modbus.Input{sos}}
	for unit := range modbus.Unit(modbus.MaxPeripherals) {
		config.Outputs = append(config.Outputs, lamp(unit+1))
	}
	onLine(t, config, func(r *rig) {
		wantLit := func(within time.Duration) {
			time.Sleep(within)
			if i := slices.IndexFunc(config.Outputs, func(o modbus.Output) bool { return r.bus.Get(o.Point) != 1 }); i >= 0 {
				r.T.Errorf("after %v the lamp of unit %d is dark", within, i+1)
			}
		}
		wantPolls := func(situation string) {
			r.presses.Store(0)
			time.Sleep(time.Minute)
			if got, all := r.presses.Load(), int32(time.Minute/poll); got < all*9/10 {
				r.T.Errorf("%s, SOS was read %d times of %d", situation, got, all)
			}
		}
		r.settle()
		r.Do(core.SetOutput{Output: core.OutputStatusLamp, Active: true})
		wantLit(500 * time.Millisecond)
		wantPolls("with all alive")

		for _, o := range config.Outputs[1:] {
			r.bus.SetDead(o.Unit, true)
			r.bus.Set(o.Point, 0)
		}
		time.Sleep(15 * time.Second)
		wantPolls("with 31 dead")

		for _, o := range config.Outputs {
			r.bus.SetDead(o.Unit, false)
		}
		wantLit(4 * time.Second)
		if story := r.Take(); story[len(story)-1] != "ok modbus" {
			r.T.Errorf("events = %q", story)
		}
	})
}

func TestOutputsAreKept(t *testing.T) {
	register := modbus.Point{Unit: 5, Table: modbus.HoldingRegister, Address: 9}
	config := modbus.Config{Outputs: []modbus.Output{{Point: register, Output: core.OutputRadioMute, On: 0x55, Off: 0xAA}}}
	onLine(t, config, func(r *rig) {
		want := func(within time.Duration, n uint16) {
			r.T.Helper()
			if time.Sleep(within); r.bus.Get(register) != n {
				r.T.Errorf("register = 0x%X, want 0x%X", r.bus.Get(register), n)
			}
		}
		r.Do(core.SetOutput{Output: core.OutputRadioMute, Active: true})
		r.Do(core.SetOutput{Output: core.OutputPowerOff, Active: true})
		r.Start(r.Run)
		want(poll/2, 0x55)
		r.bus.Set(register, 0) // it restarts
		want(3*time.Second, 0x55)
		r.Do(core.SetOutput{Output: core.OutputRadioMute})
		want(10*time.Millisecond, 0xAA)
	})
}

func TestLostPortEndsRun(t *testing.T) {
	onLine(t, modbus.Config{Inputs: []modbus.Input{sos, belts}}, func(r *rig) {
		r.settle()
		r.unplugged.Store(true)
		r.Expect(time.Second, "lost sos", "lost belts", "error: unplugged")
	})
}
