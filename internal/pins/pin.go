// Package pins is the actor of the unit's digital lines: the buttons, ignition
// and crash signals that come in, and the outputs to the vehicle and the modem.
//
// The lines are on [GPIO] or behind a microcontroller on a [Stream]. The actor
// debounces them; what a level means, and for how long, is core's business.
package pins

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// Pin is what a line is for.
type Pin uint8

// The inputs, then the outputs.
const (
	SOS Pin = iota
	Aux
	Ignition
	Crash
	Rollover
	RadioMute
	ECallMode
	GarageMode
	FaultLamp
	StatusLamp
	Backlight
	GNSSPower
	PowerOff
	ModemReset
	pinCount
)

var (
	pinNames = [pinCount]string{
		"sos", "aux", "ignition", "crash", "rollover",
		"radio_mute", "ecall_mode", "garage_mode", "fault_lamp", "status_lamp", "sos_backlight", "gnss_power", "power_off",
		"modem_reset",
	}
	coreInputs = [...]core.Input{
		SOS: core.InputSOS, Aux: core.InputAux, Ignition: core.InputIgnition, Crash: core.InputCrash, Rollover: core.InputRollover,
	}
	outputPins = [...]Pin{
		core.OutputRadioMute: RadioMute, core.OutputECallMode: ECallMode, core.OutputGarageMode: GarageMode,
		core.OutputFaultLamp: FaultLamp, core.OutputStatusLamp: StatusLamp, core.OutputBacklight: Backlight,
		core.OutputGNSSPower: GNSSPower, core.OutputPowerOff: PowerOff,
	}
)

// ParsePin reads a pin's name in any case.
func ParsePin(name string) (Pin, error) {
	for pin := range pinCount {
		if strings.EqualFold(name, pinNames[pin]) {
			return pin, nil
		}
	}
	return 0, fmt.Errorf("%q is no pin; want one of %s", name, strings.Join(pinNames[:], ", "))
}

// String returns the pin's name in the text protocol.
func (p Pin) String() string { return pinNames[p] }

// IsInput reports whether the unit reads the pin.
func (p Pin) IsInput() bool { return p <= Rollover }

// A Device is where the lines are: see [GPIO] and [Stream].
type Device interface {
	// wired lists the pins in use, in order.
	wired() []Pin
	// run serves the link until ctx ends or the device is lost.
	run(ctx context.Context, l *link) error
}

// A reading is the logical level of a line, input or output, or why it has none.
type reading struct {
	pin    Pin
	active bool
	// after is how long the opposite level had lasted, by the device's own
	// clock, if this reading is an edge and the device can tell. Otherwise 0.
	after time.Duration
	err   error
}

// signal wakes one goroutine. Signals that it has not yet seen merge.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
