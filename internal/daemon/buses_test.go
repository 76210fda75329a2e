package daemon_test

import (
	"testing"
	"time"

	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/canbus"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/rtu"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/modbus"
)

// onCAN runs a story in a car whose frame 0x100 has the ignition, the crash
// signal and the belts in a byte each.
func onCAN(t *testing.T, story func(s *unit, bus *canbus.Bus, send func(data ...byte))) {
	settings := world.Settings{
		"pins.wired": `["sos"]`, "trigger.crash_signal": "true", "can.interface": `"lab"`,
		"can.ignition":   "{ id = 0x100, start = 0, active = 1, only_when_active = true }",
		"can.crash":      "{ id = 0x100, start = 8, active = 1 }",
		"can.belts":      `{ id = 0x100, start = 16, length = 5, coding = "mask" }`,
		"can.radio_mute": `{ id = 0x3F0, start = 0, data = "00" }`,
	}
	simulate(t, world.Options{Settings: settings}, func(s *unit) {
		var bus canbus.Bus
		s.Change = func(d *daemon.Devices) { d.CAN = bus.Open }
		s.start()
		story(s, &bus, func(data ...byte) {
			for range 3 {
				bus.Send(0x100, data...)
				time.Sleep(20 * time.Millisecond)
			}
		})
	})
}

func TestCrashOnCAN(t *testing.T) { // R-ZH.1.1d, R-ZH.1.1e
	onCAN(t, func(s *unit, bus *canbus.Bus, send func(...byte)) {
		send(1, 0, 0b101)
		send(1, 1, 0b101)
		s.awaitMSD(15*time.Second, 1)
		s.wantDials(cellular.Automatic)
		if sent := bus.Received(); sent[0].Data[0] != 0 || sent[len(sent)-1].Data[0] != 1 {
			s.t.Errorf("radio mute went %v", sent)
		}
	})
}

func TestBusThatDiesInTheCollisionDoesNotBarTheCall(t *testing.T) {
	onCAN(t, func(s *unit, _ *canbus.Bus, send func(...byte)) {
		send(1, 0, 0)
		time.Sleep(3 * time.Second)
		s.crash()
		s.awaitMSD(15*time.Second, 1)
	})
}

func TestButtonAndMuteOnModbus(t *testing.T) {
	settings := world.Settings{
		"pins.wired": `["ignition"]`, "modbus.port": `"/rs485"`,
		"modbus.sos":        `{ unit = 1, table = "discrete-input", address = 0, active = 1 }`,
		"modbus.radio_mute": `{ units = 0, table = "coil", address = 4 }`,
	}
	simulate(t, world.Options{Settings: settings}, func(s *unit) {
		var bus rtu.Bus
		button, mute := modbus.Point{Unit: 1, Table: modbus.DiscreteInput}, modbus.Point{Unit: 2, Table: modbus.Coil, Address: 4}
		bus.Set(button, 0)
		bus.Set(mute, 0)
		s.Change = func(d *daemon.Devices) {
			d.Modbus = bus.Opener(modbus.Port{Baud: 19200, Timeout: 50 * time.Millisecond})
		}
		s.start()
		bus.Set(button, 1)
		time.Sleep(500 * time.Millisecond)
		bus.Set(button, 0)
		s.awaitMSD(15*time.Second, 1)
		s.wantDials(cellular.Manual)
		if bus.Get(mute) != 1 {
			s.t.Error("the radio plays on")
		}
	})
}
