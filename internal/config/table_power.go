package config

import (
	"errors"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/power"
)

var supplySyntax = syntax[string]{`a name in power.sysfs_dir, or ""`, parseSupply, same}

func parseSupply(s string) (string, error) {
	if strings.Contains(s, "/") || s == "." || s == ".." {
		return "", errors.New(`found a path; want a name in power.sysfs_dir, such as "battery"`)
	}
	return parseWords(s)
}

func percent(field *int) value            { return integer[int]{field, 0, 95} }
func volts(field *power.Volts) value      { return number[power.Volts]{field, 0, 60} }
func degreesC(field *power.Celsius) value { return number[power.Celsius]{field, -60, 125} }

var powerParameters = []parameter{
	{Key: "unit.image_sums", FileOnly: true,
		Doc: "A list made by sha256sum of the files that the self-test checks. Without one the software is not tested.",
		value: func(c *Config) value {
			return textOf(&c.ImageSums, pathSyntax.orUnset(func(s string) bool { return s == "" }))
		}},

	{Key: "power.external", FileOnly: true, Doc: "The vehicle's supply, as the kernel names it. Without one it counts as always there.",
		value: func(c *Config) value { return textOf(&c.Power.External, supplySyntax) }},
	{Key: "power.battery", FileOnly: true, Doc: "The backup battery.",
		value: func(c *Config) value { return textOf(&c.Power.Battery, supplySyntax) }},
	{Key: "power.charger", FileOnly: true, Doc: "The supply that has charge_behaviour, if it is not the battery.",
		value: func(c *Config) value { return textOf(&c.Power.Charger, supplySyntax) }},
	{Key: "power.loss_delay", Doc: "How long external power must be gone to count as lost: longer than the dip at engine start.",
		value: func(c *Config) value { return duration{&c.Power.LossDelay, time.Second, time.Minute, time.Second} }},
	{Key: "power.low_percent", Doc: "At this charge the battery is low: too little for a call and the hour after it.",
		value: func(c *Config) value { return percent(&c.Power.LowPercent) }},
	{Key: "power.empty_percent", Doc: "The maker's discharge limit.",
		value: func(c *Config) value { return percent(&c.Power.EmptyPercent) }},
	{Key: "power.low_volts", Doc: "The low mark of a battery with no gauge; with 0 its voltage is not judged.",
		value: func(c *Config) value { return volts(&c.Power.LowVolts) }},
	{Key: "power.empty_volts", Doc: "Its discharge limit.",
		value: func(c *Config) value { return volts(&c.Power.EmptyVolts) }},
	{Key: "power.primary_cell", Doc: "The battery cannot be recharged: when low, it is due for replacement.",
		value: func(c *Config) value { return boolean{&c.Power.Primary} }},
	{Key: "power.min_charge_celsius", Doc: "A colder battery is not charged. With both limits 0 there are none.",
		value: func(c *Config) value { return degreesC(&c.Power.MinCharge) }},
	{Key: "power.max_charge_celsius", Doc: "A warmer battery is not charged.",
		value: func(c *Config) value { return degreesC(&c.Power.MaxCharge) }},
	{Key: "power.sysfs_dir", FileOnly: true, Doc: "Where the supplies are listed.",
		value: func(c *Config) value { return textOf(&c.PowerDir, pathSyntax) }},
}

func (c Config) powerConflicts(add func(wrong bool, key, problem string)) {
	const narrowest power.Celsius = 10
	p := c.Power
	limited := p.MinCharge != 0 || p.MaxCharge != 0
	add(p.EmptyPercent >= p.LowPercent, "power.empty_percent", "must be less than power.low_percent")
	add(p.EmptyVolts > 0 && p.EmptyVolts >= p.LowVolts, "power.empty_volts", "must be less than power.low_volts")
	add(limited && (p.MaxCharge <= 0 || p.MaxCharge-p.MinCharge < narrowest), "power.max_charge_celsius",
		"must be above 0, and at least 10 above power.min_charge_celsius")
	add(p.Battery == "" && (limited || p.Charger != ""), "power.battery", "not set, and the keys for charging need it")
}
