package config

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/testenv"
)

const (
	onCAN    = "[can]\ninterface = \"can0\"\n"
	onModbus = "[modbus]\nport = \"/dev/rs485\"\n"

	canCrash   = "crash = { id = 0x50, start = 0, active = 1 }\n"
	modbusSOS  = "sos = { unit = 1, table = \"coil\", address = 0, active = 1 }\n"
	bothMapped = onCAN + `crash = { ID = 0x18FEF100, extended = true, start = 7, length = 4, byte-order = "Big Endian", active = ["1 - 0x3", 5] }
radio_mute = { id = 0x3F0, start = 8, data = "0xAA, 0xff" }
` + onModbus + `belts = { unit = 2, table = "input_register", address = 7, bit = 4, coding = "count" }
status_lamp = { units = [0, "03..4"], table = "coil", address = 1 }
`
)

func TestBusMaps(t *testing.T) {
	c := parse(t, bothMapped)
	rest := busvalue.Values{{}}
	wantCAN := can.Config{
		Timeout: 2 * time.Second,
		Signals: []can.Signal{{
			Field:   can.Field{Frame: can.ID{Number: 0x18FEF100, Extended: true}, Start: 7, Length: 4, Order: can.BigEndian},
			Meaning: busvalue.Meaning{Item: busvalue.Crash, Active: busvalue.Values{{First: 1, Last: 3}, {First: 5, Last: 5}}, Inactive: rest, Agreeing: 2},
		}},
		Mute: &can.Mute{
			Field: can.Field{Frame: can.ID{Number: 0x3F0}, Start: 8, Length: 1, Order: can.LittleEndian},
			Data:  []byte{0xAA, 0xFF}, On: 1, Period: 100 * time.Millisecond,
		},
	}
	wantModbus := modbus.Config{Poll: 50 * time.Millisecond, Inputs: []modbus.Input{{
		Point: modbus.Point{Unit: 2, Table: modbus.InputRegister, Address: 7}, Start: 4, Length: 12,
		Meaning: busvalue.Meaning{Item: busvalue.Belts, Coding: busvalue.Count, Inactive: rest, Agreeing: 2},
	}}}
	for _, unit := range []modbus.Unit{0, 3, 4} {
		point := modbus.Point{Unit: unit, Table: modbus.Coil, Address: 1}
		wantModbus.Outputs = append(wantModbus.Outputs, modbus.Output{Point: point, Output: core.OutputStatusLamp, On: 1})
	}
	for _, c := range []Config{c, parse(t, c.TOML())} {
		if !reflect.DeepEqual(c.CAN(), wantCAN) || !reflect.DeepEqual(c.Modbus(), wantModbus) {
			t.Errorf("CAN %+v\nModbus %+v", c.CAN(), c.Modbus())
		}
	}
	for pin := pins.SOS; pin <= pins.ModemReset; pin++ {
		if want := pin == pins.Crash || pin == pins.RadioMute || pin == pins.StatusLamp; c.Wired(pin) != want || c.OnPins(pin) {
			t.Errorf("%s: wired %v, on the pins %v", pin, c.Wired(pin), c.OnPins(pin))
		}
	}
}

func TestNothingIsOnABusByDefault(t *testing.T) { // R-ZH.2.1.3b
	c := parse(t, working)
	if c.CAN().Mute != nil || len(c.CAN().Signals)+len(c.Modbus().Inputs)+len(c.Modbus().Outputs) > 0 {
		t.Errorf("CAN %+v\nModbus %+v", c.CAN(), c.Modbus())
	}
	if p := c.Buses.RS485; p.Baud != 19200 || p.StopBits != 1 || p.Parity != modbus.NoParity {
		t.Errorf("RS-485: %+v", p)
	}
}

func TestBusMistakes(t *testing.T) {
	const coil = `table = "coil", address = 0`
	for text, want := range map[string]string{
		onCAN:                         "f:2: can.interface: nothing is mapped",
		onModbus:                      "f:2: modbus.port: nothing is mapped",
		"[can]\n" + canCrash:          "f:2: can.crash.id: can.interface is not set",
		"[modbus]\n" + modbusSOS:      "f:2: modbus.sos.unit: modbus.port is not set",
		`can.interface = "/dev/can0"`: `such as "can0"`,
		"modbus.baud = 62500":         "found 62500; want one of 1200, ",
		"RS485_PARITY = 0":            "did you mean modbus.parity?",
		onCAN + "crash.id = 1":        "f:3: can.crash.id: [can.crash] also needs start, active",
		`can.crash.active = "3-1"`:    `found "3-1"; want a list of numbers`,
		`can.crash.active = -1`:       `found "-1"`,
		"gnss.port = \"/dev/rs485\"\n" + onModbus + modbusSOS:                                       "the same device as gnss.port",
		"gpio.crash.line = \"X\"\n" + onCAN + canCrash:                                              "f:4: can.crash.id: crash already comes from a pin",
		"gpio.sos.line = \"X\"\n" + onModbus + modbusSOS:                                            "sos already comes from a pin",
		onCAN + canCrash + onModbus + "crash" + modbusSOS[3:]:                                       "crash already comes from CAN",
		onCAN + "crash = { id = 0x800, start = 0, active = 1 }":                                     "set extended = true",
		onCAN + "crash = { id = 1, start = 0, active = 2 }":                                         "does not fit in the 1-bit field",
		onCAN + "crash = { id = 1, start = 0, active = 0 }":                                         "also in inactive, which is [0]",
		onCAN + "crash = { id = 1, start = 0, active = [] }":                                        "no value means active",
		onCAN + "crash = { id = 1, start = 0, active = 1, inactive = [] }":                          "no value means inactive",
		onCAN + `crash = { id = 1, start = 56, length = 2, byte_order = "big-endian", active = 1 }`: "needs 9 bytes",
		onCAN + `radio_mute = { id = 1, start = 8, data = "00" }`:                                   "needs 2 bytes, and the frame has 1",
		onCAN + `radio_mute = { id = 1, start = 0, data = "00", on = 0 }`:                           "on and off are both 0",
		onCAN + canCrash + `radio_mute = { id = 0x50, start = 1, data = "00" }`:                     "an identifier has one sender",
		onModbus + "sos = { unit = 1, " + coil + ", bit = 1, active = 1 }":                          "ends at bit 1, and a coil at bit 0",
		onModbus + "sos = { unit = 0, " + coil + ", active = 1 }":                                   "from 1 to 247",
		onModbus + modbusSOS + "fault_lamp = { units = 0, " + coil + " }":                           "overwrite unit 1, coil 0 of [modbus.sos]",
		onModbus + `fault_lamp = { units = "1-33", ` + coil + " }":                                  "33 peripherals; the most is 32", // R-ZH.2.1.3e
	} {
		if _, err := Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\nerror = %v\nwant    %s", text, err, want)
		}
	}
	parse(t, onModbus+`fault_lamp = { units = "0-32", `+coil+" }")
}

func TestExamplesOfTheBusPageAreValid(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "buses.md"))
	examples := regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllSubmatch(page, -1)
	if len(examples) == 0 {
		t.Fatalf("no example: %v", err)
	}
	for _, example := range examples {
		parse(t, string(example[1]))
	}
}

func TestNumberSetReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		items := rapid.SliceOfN(rapid.StringMatching(`"(0x)?[0-9]{1,3}((-|\.\.)[0-9]{1,10})?"|[1-9][0-9]?`), 0, 4).Draw(t, "items")
		checkRoundTrip(t.Fatalf, onCAN+"crash = { id = 1, start = 0, length = 32, active = ["+strings.Join(items, ",")+"] }")
	})
}
