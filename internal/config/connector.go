package config

import (
	"fmt"
	"slices"

	"github.com/eravd/eravd/internal/pins"
)

// connector is PIN_1 to PIN_8 of GOST R 54620, Annex A, and what is put on them.
type connector struct {
	lines                 []string
	ecallMode, garageMode int // 0 is NONE
}

const connectorPins = 8

var connectorLineSyntax = syntax[string]{`a GPIO line's name or "CHIP:OFFSET"`, func(s string) (string, error) {
	address, err := pins.ParseLineAddress(s)
	return address.String(), err
}, same}

var connectorParameters = []parameter{
	{Key: "pins.connector", FileOnly: true, Doc: "The GPIO lines of PIN_1 to PIN_8, if the operator is to choose among them.",
		value: func(c *Config) value { return list{&c.connector.lines, connectorLineSyntax} }},
	{Key: "pins.ecall_mode_pin", Standard: "ECALL_MODE_PIN", Code: 0x0216, Settable: true,
		Doc:   "Which of them is ecall_mode, in place of its own line; 0 is none.",
		value: func(c *Config) value { return integer[int]{&c.connector.ecallMode, 0, connectorPins} }},
	{Key: "pins.garage_mode_pin", Standard: "GARAGE_MODE_PIN", Code: 0x020C, Settable: true,
		Doc:   "The same for garage_mode.",
		value: func(c *Config) value { return integer[int]{&c.connector.garageMode, 0, connectorPins} }},
}

// routeOutputs fills in GPIO, once all keys are set.
func (c *Config) routeOutputs() {
	c.GPIO = c.ownLines
	for output, number := range map[pins.Pin]int{pins.ECallMode: c.connector.ecallMode, pins.GarageMode: c.connector.garageMode} {
		if number > 0 && number <= len(c.connector.lines) {
			c.GPIO[output].Address, _ = pins.ParseLineAddress(c.connector.lines[number-1]) // checked when it was set
		}
	}
}

func (c Config) connectorConflicts(add func(wrong bool, key, problem string)) {
	lines, ecall, garage := c.connector.lines, c.connector.ecallMode, c.connector.garageMode
	const lacking = "pins.connector has no such pin"
	add(len(lines) > connectorPins, "pins.connector", fmt.Sprintf("found %d lines; the most is %d", len(lines), connectorPins))
	add(ecall > len(lines), "pins.ecall_mode_pin", lacking)
	add(garage > len(lines), "pins.garage_mode_pin", lacking)
	add(garage > 0 && garage == ecall, "pins.garage_mode_pin", "the same pin as pins.ecall_mode_pin")
	for i, line := range lines {
		taken := slices.ContainsFunc(c.ownLines[:], func(own pins.Line) bool { return !own.Address.IsZero() && own.Address.String() == line })
		add(taken || slices.Index(lines, line) < i, "pins.connector", fmt.Sprintf("item %d is a line that has another use", i+1))
	}
}
