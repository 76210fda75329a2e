// Package world is all that lies around a unit in the lab: the module and its
// network, the PSAP, the sky, the vehicle's pins and supplies and the cabin, on
// one timeline. Package desk joins it to the real process, and package sim to a
// daemon in memory.
package world

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/pinboard"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/supply"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/pins"
)

// VIN is that of the lab's vehicle. It is made up.
const VIN = "ERATESTCAR0000001"

// PinKind marks the timeline's entries for the unit's outputs.
const PinKind timeline.Kind = "pin"

// Settings are lines of the unit's configuration: TOML values by dotted key.
type Settings map[string]string

// With returns s with other's keys laid over it.
func (s Settings) With(other Settings) Settings {
	joined := Settings{}
	maps.Copy(joined, s)
	maps.Copy(joined, other)
	return joined
}

// TOML returns the file.
func (s Settings) TOML() []byte {
	var b strings.Builder
	for _, key := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintf(&b, "%s = %s\n", key, s[key])
	}
	return []byte(b.String())
}

// Options describe a world. The timelines and the far end are filled in.
type Options struct {
	Module cellular.Options
	PSAP   psap.Options
	// Receiver is the GNSS receiver's model; empty for a u-blox M8.
	Receiver receiver.Model
	// Settings override those of [World.Settings].
	Settings Settings
}

// World is the unit's surroundings.
type World struct {
	Timeline *timeline.Timeline
	Module   *cellular.Module
	PSAP     *psap.PSAP
	Board    *pinboard.Board
	Cabin    *Cabin
	Sky      *Sky
	Supplies *Supplies
	// Settings is the configuration of a unit that fits, less its devices.
	Settings Settings
}

// New returns a world with the ignition on. The caller must close it.
func New(o Options) (*World, error) {
	w := &World{
		Timeline: timeline.New(), Cabin: &Cabin{}, Sky: newSky(cmp.Or(o.Receiver, receiver.UBloxM8)),
		Supplies: &Supplies{Memory: supply.NewMemory()},
	}
	o.PSAP.Timeline = w.Timeline
	var err error
	if w.PSAP, err = psap.New(o.PSAP); err != nil {
		return nil, err
	}
	o.Module.Timeline, o.Module.FarEnd = w.Timeline, w.PSAP
	w.Module = cellular.New(o.Module)
	w.Board = pinboard.New(w.followOutput)
	w.Board.Set(pins.Ignition, true)
	w.Settings = Settings{
		"unit.configured": "true", "unit.id": "1",
		"vehicle.vin": `"` + VIN + `"`, "vehicle.type": `"M1"`, "vehicle.propulsion": `["gasoline"]`,
		"modem.dialect": `"` + o.Module.Dialect.String() + `"`, "inband.far_end": `"lab"`,
		"sms.number": `"` + psap.Number + `"`, "operator.senders": `["` + psap.Number + `"]`,
		"pins.wired": `["sos", "aux", "ignition", "crash", "radio_mute", "ecall_mode", "garage_mode", "fault_lamp", ` +
			`"status_lamp", "sos_backlight", "gnss_power", "power_off", "modem_reset"]`,
		"bus.address": `"none"`,
	}.With(o.Settings)
	return w, nil
}

// followOutput does what the board's wiring does. power_off is only recorded.
func (w *World) followOutput(pin pins.Pin, active bool) {
	w.Timeline.Add(timeline.Vehicle, PinKind, "%v is %s", pin, map[bool]string{false: "inactive", true: "active"}[active])
	switch {
	case pin == pins.GNSSPower:
		w.Sky.setPower(active)
	case pin == pins.ModemReset && active:
		w.Module.Reset()
	}
}

// Command has the operator send the unit an SMS command.
func (w *World) Command(c psap.Command) error {
	packet, _, err := w.PSAP.Encode(psap.Unit{ID: 1}, c)
	if err != nil {
		return err
	}
	return w.Module.DeliverSMS(psap.Number, packet)
}

// Close switches the module off.
func (w *World) Close() { w.Module.Close() }
