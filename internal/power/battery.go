package power

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"

	"github.com/eravd/eravd/internal/core"
)

// charge is the battery's state, the mildest first.
type charge uint8

const (
	unknown charge = iota
	enough
	low
	empty
	absent
)

func (c charge) battery() core.Battery {
	return [...]core.Battery{core.BatteryUnknown, core.BatteryGood, core.BatteryLow, core.BatteryEmpty, core.BatteryAbsent}[c]
}

// How far a battery must rise above a mark to have left it.
const (
	percentHysteresis       = 3
	voltHysteresis    Volts = 0.1
)

// failures are the values of health that call for a workshop. Those of
// temperature pass by themselves.
var failures = []string{"Dead", "Unspecified failure", "Over voltage", "Over current", "Safety timer expire", "Blown fuse", "Cell imbalance"}

// batteryReading is one look at the battery.
type batteryReading struct {
	charge  charge
	defect  string // why it needs service
	checked bool   // something was there to tell by
}

func (a *Actor) readBattery() (batteryReading, error) {
	// Every supply has a type, which tells a wrong name from a frugal driver.
	if _, err := a.class.Read(a.config.Battery, "type"); err != nil {
		return batteryReading{}, fmt.Errorf("battery %q: %w", a.config.Battery, err)
	}
	// Drivers that lack these two, or fail on them, can still tell the charge.
	present, _ := a.class.Read(a.config.Battery, "present")
	health, _ := a.class.Read(a.config.Battery, "health")
	if present == "0" || health == "No battery" {
		return batteryReading{absent, "the backup battery is not connected", true}, nil
	}
	level, err := a.readCharge()
	r := batteryReading{charge: level, checked: level != unknown || health == "Good"}
	switch {
	case slices.Contains(failures, health):
		r.defect = fmt.Sprintf("the backup battery's health is %q", health)
	case a.config.Primary && level >= low:
		r.defect = "the backup battery is due for replacement" // GOST R 54620 8.11.10
	}
	return r, err
}

func (a *Actor) readCharge() (charge, error) {
	c := a.config
	percent, err := a.number(c.Battery, "capacity", 0, 100)
	switch {
	case err != nil && c.LowVolts > 0:
		return a.readVoltage()
	case errors.Is(err, fs.ErrNotExist):
		return unknown, nil
	case err != nil:
		return unknown, err
	}
	level := grade(percent, c.LowPercent, c.EmptyPercent, percentHysteresis, a.charge.value)
	if level == empty && c.LowVolts > 0 {
		// Empty ends a call, and a gauge that was reset reads 0 on a full battery.
		if byVoltage, err := a.readVoltage(); err == nil && byVoltage == enough {
			return low, nil
		}
	}
	return level, nil
}

func (a *Actor) readVoltage() (charge, error) {
	// 0 is what a converter gives before its first result.
	microvolts, err := a.number(a.config.Battery, "voltage_now", 1, 100e6)
	if err != nil {
		return unknown, err
	}
	return grade(Volts(microvolts)/1e6, a.config.LowVolts, a.config.EmptyVolts, voltHysteresis, a.charge.value), nil
}

func grade[T int | Volts](reading, lowMark, emptyMark, hysteresis T, was charge) charge {
	under := func(mark T, state charge) bool {
		return reading <= mark || (was >= state && was != absent && reading < mark+hysteresis)
	}
	switch {
	case under(emptyMark, empty):
		return empty
	case under(lowMark, low):
		return low
	}
	return enough
}

func (a *Actor) number(supply, attribute string, least, most int) (int, error) {
	text, err := a.class.Read(supply, attribute)
	if err != nil {
		return 0, fmt.Errorf("supply %q: %w", supply, err)
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("supply %q: %s is %.20q; want a number from %d to %d", supply, attribute, text, least, most)
	}
	return n, nil
}
