package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/update"
	"github.com/eravd/eravd/pkg/msd"
)

// conflicts returns what is wrong between parameters that are each well formed.
func (c Config) conflicts() (mistakes []Mistake) {
	add := func(wrong bool, key, problem string) {
		if wrong {
			mistakes = append(mistakes, Mistake{Key: key, Problem: problem})
		}
	}
	rules, vehicle := c.Rules, c.Rules.Vehicle

	const needed = "not set, and a unit with configured = true needs it"
	add(rules.Configured && !vehicle.VIN.Known(), "vehicle.vin", needed)
	add(rules.Configured && vehicle.Type == msd.VehicleUnknown, "vehicle.type", needed)
	add(rules.Configured && vehicle.Propulsion == 0, "vehicle.propulsion", needed)
	add(rules.Configured && c.ModemPort.Address.IsZero(), "modem.port", needed)

	inProfile := "; unit.profile sets the version"
	if err := vehicle.Type.Check(rules.Profile.MSDVersion); err != nil {
		add(vehicle.Type != msd.VehicleUnknown, "vehicle.type", err.Error()+inProfile)
	}
	if err := vehicle.Propulsion.Check(rules.Profile.MSDVersion); err != nil {
		add(true, "vehicle.propulsion", err.Error()+inProfile)
	}
	// GOST R 54620 7.5.2.1 wants one source, or both.
	add(c.needsAutomaticCalls() && rules.Installation == core.Retrofit && !rules.CrashSensor && !rules.CrashSignal,
		"trigger.crash_sensor", "no source of crashes is left; set this or trigger.crash_signal, or else trigger.no_automatic")

	add(rules.Test.Number != "" && len(rules.Test.Number) <= 3, "test.number", "this may be an emergency number; want the operator's number for tests")
	// GOST R 54620 7.5.3.27 demands 20 minutes, but GOST 33467 6.16 tests with 5.
	add(rules.Timers.AutoAnswer < 20*time.Minute && c.sources[autoAnswerKey] != FromDiagnostics, autoAnswerKey, `want "20m" or more`)
	if limits := rules.Profile.Timers; rules.Profile.EraseAfter > 0 {
		const private = "the privacy rules of this profile allow at most "
		add(rules.Timers.AutoAnswer > limits.AutoAnswer, "call.auto_answer_time", private+formatDuration(limits.AutoAnswer))
		add(rules.Timers.CallLimit > limits.CallLimit, "call.time_limit", private+formatDuration(limits.CallLimit))
	}

	if err := c.Modem.Validate(); err != nil {
		add(true, "modem.msd", strings.ReplaceAll(err.Error(), "\n", "; "))
	}
	const notACard = `set, but %s is no sound card ("hw:CARD,DEVICE")`
	add(!c.Line.Playback.IsZero() && c.Line.Device.Card.IsZero(), "audio.line_playback", fmt.Sprintf(notACard, "audio.line"))
	add(!c.Cabin.Playback.IsZero() && c.Cabin.Device.Card.IsZero(), "audio.cabin_playback", fmt.Sprintf(notACard, "audio.cabin"))

	onPort := !c.PinPort.Address.IsZero()
	add(onPort && len(c.WiredPins) == 0, "pins.port", `set pins.wired to the pins that it has, such as ["sos", "radio_mute"]`)
	add(!onPort && len(c.WiredPins) > 0, "pins.wired", "this is for pins.port, which is not set; GPIO lines go under [gpio]")
	for pin, line := range c.GPIO {
		add(onPort && !line.Address.IsZero(), gpioKey(pins.Pin(pin)), "the pins are on pins.port or on GPIO, not on both")
	}
	add(c.Update.Updater == update.Command && c.Update.Command == "", "update.command", `not set, and updater = "command" needs it`)
	c.connectorConflicts(add)
	c.linkConflicts(add)
	c.gnssConflicts(add)
	c.powerConflicts(add)
	return slices.Concat(mistakes, c.sharedDevices(), c.busConflicts())
}

func gpioKey(pin pins.Pin) string { return gpioTable + pin.String() + ".line" }

func (c Config) needsAutomaticCalls() bool {
	t := c.Rules.Vehicle.Type
	return (t == msd.VehicleM1 || t == msd.VehicleN1) && !c.Rules.NoAutomatic
}

// hasCrashSource reports whether a source that is switched on is also there.
func (c Config) hasCrashSource() bool {
	return c.Rules.CrashSensor && c.Sensor.Name != "" || c.Rules.HeedsCrashSignal() && c.Wired(pins.Crash)
}

// sharedDevices finds two actors on one device, of which only one could open it.
func (c Config) sharedDevices() (mistakes []Mistake) {
	keys := []string{"modem.port", "modem.second_port", "gnss.port", "pins.port", "modbus.port", "audio.line", "audio.cabin"}
	for pin := range c.GPIO {
		keys = append(keys, gpioKey(pins.Pin(pin)))
	}
	owners := map[string]string{}
	for _, key := range keys {
		device := lookup(key).value(&c).String()
		if owner, taken := owners[device]; taken && device != quote("") {
			mistakes = append(mistakes, Mistake{Key: key, Problem: "the same device as " + owner})
		}
		owners[device] = key
	}
	return mistakes
}

// OnPins reports whether a pin is on GPIO or the microcontroller.
func (c Config) OnPins(pin pins.Pin) bool {
	return !c.GPIO[pin].Address.IsZero() || slices.Contains(c.WiredPins, pin.String())
}
