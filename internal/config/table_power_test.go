package config

import (
	"strings"
	"testing"
)

func TestReceiverAndSupplyMistakes(t *testing.T) {
	for line, want := range map[string]string{
		`gnss.rate = 4`:                   "found 4; want 1, 2, 5 or 10",
		`gnss.min_elevation = 16`:         "from 5 to 15",
		`gnss.constellations = "GLONASS"`: "set gnss.receiver",
		`gnss.datum = "PZ-90.11"`:         `only receiver = "ublox"`,
		`power.battery = "/sys/class/x"`:  "found a path",
		`power.empty_percent = 30`:        "less than power.low_percent",
		`power.empty_volts = 3.3`:         "less than power.low_volts",
		`power.min_charge_celsius = -20`:  "power.max_charge_celsius: must be above 0",
		`power.charger = "bq"`:            "power.battery: not set",
	} {
		if _, err := Parse("f", []byte(line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestRateThatCannotBeHadIsWarnedOf(t *testing.T) {
	for keys, warned := range map[string]bool{
		"rate = 5":                                     true,
		"rate = 5\nreceiver = \"ublox\"":               true,
		"rate = 2\nreceiver = \"ublox\"":               false,
		"rate = 5\nreceiver = \"mtk\"\nbaud = 38400\n": false,
	} {
		warnings := strings.Join(parse(t, working+"[gnss]\n"+keys).Plan().Warnings, "\n")
		if strings.Contains(warnings, "gnss.rate") != warned {
			t.Errorf("%q: warnings %s", keys, warnings)
		}
	}
}
