package power

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"go.uber.org/zap"
)

// temperatureHysteresis is how far inside its limits the battery must come for
// charging to go on.
const temperatureHysteresis Celsius = 2

// steerCharger compares before it writes, and so mends a charger that was reset.
func (a *Actor) steerCharger() error {
	const attribute = "charge_behaviour"
	charger := cmp.Or(a.config.Charger, a.config.Battery)
	if charger == "" || a.config.Primary {
		return nil
	}
	current, err := a.class.Read(charger, attribute)
	if errors.Is(err, fs.ErrNotExist) && a.config.Charger == "" && !a.config.limitsTemperature() {
		a.noSwitch.Do(func() { a.log.Info("the battery's driver has no charge_behaviour: charging is left to the board") })
		return nil
	} else if err != nil {
		return fmt.Errorf("charger %q: %w", charger, err)
	}
	temperatureErr := a.checkTemperature()
	want := "auto"
	if a.chargerOff.Load() || a.outsideLimits {
		want = "inhibit-charge"
	}
	// The kernel lists the choices, with the one in force in brackets.
	if current != want && !strings.Contains(current, "["+want+"]") {
		if err := a.class.Write(charger, attribute, want); err != nil {
			return fmt.Errorf("charger %q: %w", charger, err)
		}
		a.log.Info("charger set", zap.String("behaviour", want), zap.Bool("temperature_outside_limits", a.outsideLimits))
	}
	return temperatureErr
}

func (c Config) limitsTemperature() bool { return c.MinCharge != c.MaxCharge }

// checkTemperature applies GOST R 54620 13.2.5. With no reading, the last verdict stands.
func (a *Actor) checkTemperature() error {
	if !a.config.limitsTemperature() {
		return nil
	}
	tenths, err := a.number(a.config.Battery, "temp", -1000, 2000)
	if err != nil {
		return err
	}
	var margin Celsius
	if a.outsideLimits {
		margin = temperatureHysteresis
	}
	t := Celsius(tenths) / 10
	a.outsideLimits = t < a.config.MinCharge+margin || t > a.config.MaxCharge-margin
	return nil
}
