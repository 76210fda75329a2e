package daemon_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/supply"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// R-11.4.3a
func TestParkedUnitSleepsAndCallsOnItsBattery(t *testing.T) {
	o := talking()
	o.Settings = world.WithSupplies().With(world.Settings{"gnss.receiver": `"ublox"`, "gnss.rate": "2", "pins.wired": `["sos", "ignition"]`})
	simulate(t, o, func(s *unit) {
		supplies, device := s.Supplies.Memory, s.Sky.Receiver
		setUp := func() bool {
			state := device.State()
			return state.Navigating && state.Period == 500*time.Millisecond
		}
		s.start()
		s.await(5*time.Second, "a set-up and charging", func() bool { return setUp() && supplies.Charging() })

		s.Board.Set(pins.Ignition, false)
		s.await(5*time.Second, "sleep", func() bool { return !device.State().Navigating && !supplies.Charging() })
		supplies.Set(supply.Online, "0")
		time.Sleep(30 * time.Second)

		s.PressSOS()
		s.awaitMSD(time.Minute, 1)
		s.await(5*time.Second, "a new set-up", setUp)
		for _, fault := range []string{"gnss", "power", "battery"} {
			if s.logged(`"fault": "`+fault+`"`) > 0 {
				s.t.Errorf("the fault %s was raised", fault)
			}
		}
	})
}

func TestIgnitionHasTheSoftwareCheckedAgain(t *testing.T) { // R-6.17.6a
	list := filepath.Join(t.TempDir(), "sums")
	simulate(t, world.Options{Settings: world.Settings{"unit.image_sums": `"` + list + `"`}}, func(s *unit) {
		s.must(os.WriteFile(list, []byte(strings.Repeat("0", 64)+"  sums\n"), 0o644))
		s.start()
		s.Board.Set(pins.Ignition, false)
		time.Sleep(15 * time.Second)
		s.Board.Set(pins.Ignition, true)
		s.await(5*time.Second, "a second check", func() bool { return s.logged("software checked") == 2 })
		if s.logged(`"fault": "image"`) != 1 {
			s.t.Error("no fault")
		}
	})
}
