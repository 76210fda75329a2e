package config

import (
	"fmt"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/eravd/eravd/internal/gnss"
)

var defaultGNSS = gnss.Config{
	Receiver: gnss.Generic, Rate: gnss.DefaultRate, MinElevation: gnss.DefaultMinElevation,
	Constellations: gnss.Unchanged, Datum: gnss.WGS84,
}

var gnssParameters = []parameter{
	{Key: "gnss.receiver", Doc: "The maker's commands, by which the keys below are set. A generic receiver is sent nothing.",
		value: func(c *Config) value {
			return textOf(&c.GNSS.Receiver, named(gnss.Generic, gnss.UBlox, gnss.MTK, gnss.PAIR))
		}},
	{Key: "gnss.rate", Standard: "GNSS_DATA_RATE", Code: 0x0302, Doc: "Fixes a second.",
		value: func(c *Config) value { return fixRate{integer[int]{&c.GNSS.Rate, 1, 10}} }},
	{Key: "gnss.min_elevation", Standard: "GNSS_MIN_ELEVATION", Code: 0x0303,
		Doc:   "Satellites lower than this many degrees are left out.",
		value: func(c *Config) value { return integer[int]{&c.GNSS.MinElevation, 5, 15} }},
	{Key: "gnss.constellations", Doc: "What to navigate by. Any choice switches Galileo and BeiDou off.",
		value: func(c *Config) value {
			return textOf(&c.GNSS.Constellations, named(gnss.Unchanged, gnss.GPS, gnss.GLONASS, gnss.GPSGLONASS))
		}},
	{Key: "gnss.datum", Doc: "The datum of the receiver's output. The MSD is in WGS-84 either way.",
		value: func(c *Config) value { return textOf(&c.GNSS.Datum, named(gnss.WGS84, gnss.PZ90)) }},
	{Key: "gnss.passive_antenna", Doc: "The antenna is passive or built in, so an open circuit is no fault.",
		value: func(c *Config) value { return boolean{&c.GNSS.PassiveAntenna} }},
}

// fixRate takes the four rates of GOST R 54620 8.1.12.
type fixRate struct{ integer[int] }

func (v fixRate) set(l literal) error {
	var rate int
	if l.kind != unstable.Integer && l.kind != unstable.Float {
		return wrong(v, l.describe())
	}
	if err := (integer[int]{&rate, v.least, v.most}).set(l); err != nil || !slices.Contains([]int{1, 2, 5, 10}, rate) {
		return wrong(v, excerpt(l.text))
	}
	*v.field = rate
	return nil
}

func (v fixRate) accepts() string { return "1, 2, 5 or 10" }

func (c Config) gnssConflicts(add func(wrong bool, key, problem string)) {
	g := c.GNSS
	add(g.Receiver == gnss.Generic && g.Constellations != gnss.Unchanged, "gnss.constellations",
		"a generic receiver is sent nothing; set gnss.receiver")
	add(g.Receiver != gnss.UBlox && g.Datum == gnss.PZ90, "gnss.datum",
		`only receiver = "ublox" can be set to it; another that is in PZ-90.11 and says so in DTM needs no key`)
}

func (c Config) warnOfGNSS(p *Plan) {
	g := c.GNSS
	if g.Receiver == gnss.Generic {
		p.warn(g.Rate != defaultGNSS.Rate || g.MinElevation != defaultGNSS.MinElevation,
			"gnss.receiver is generic: gnss.rate and gnss.min_elevation are not sent, and must be set with the maker's tool.")
		return
	}
	p.warn(c.GNSSPort.Baud < g.LeastBaud(), fmt.Sprintf(
		"gnss.rate = %d needs about %d bit/s: on a UART at gnss.baud = %d fixes will be late or lost.", g.Rate, g.LeastBaud(), c.GNSSPort.Baud))
}
