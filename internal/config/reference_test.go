package config

import (
	"fmt"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
)

const referenceMarker = "<!-- The rest is made from the table in internal/config: make docs -->\n"

// generalTables gives one heading to tables that have the same keys.
var generalTables = map[string]string{
	"can.ignition": "can.ignition], [can.crash], [can.rollover", "can.crash": "", "can.rollover": "",
	"modbus.sos": "modbus.INPUT", "modbus.aux": "", "modbus.ignition": "", "modbus.crash": "", "modbus.rollover": "",
	"modbus.radio_mute": "modbus.OUTPUT", "modbus.ecall_mode": "", "modbus.garage_mode": "", "modbus.fault_lamp": "",
	"modbus.status_lamp": "", "modbus.sos_backlight": "", "modbus.gnss_power": "", "modbus.power_off": "",
}

func reference() string {
	era, european := Default(core.GOST54620), Default(core.PanEuropean)
	var b strings.Builder
	heading := ""
	for _, p := range table {
		name := p.table()
		if strings.HasPrefix(name, gpioTable) {
			if name != gpioTable+"sos" {
				continue
			}
			name = gpioTable + "PIN"
		}
		if general, alike := generalTables[name]; alike {
			if name = general; name == "" {
				continue
			}
		}
		if name != heading {
			heading = name
			fmt.Fprintf(&b, "\n### [%s]\n\n| key | takes | default | meaning |\n|---|---|---|---|\n", name)
		}
		byDefault := "`" + p.value(&era).String() + "`"
		if other := p.value(&european).String(); p.needed() {
			byDefault = "none"
		} else if p.Override && name == "modem.commands" {
			byDefault = "the dialect's"
		} else if p.Key != profileKey && other != p.value(&era).String() {
			byDefault += "; pan-European `" + other + "`"
		}
		meaning := p.Doc
		if p.Standard != "" {
			meaning += " " + p.Standard + "."
		}
		if p.Code != 0 {
			meaning += fmt.Sprintf(" EGTS 0x%04X, %s.", uint16(p.Code), access(p))
		}
		if p.FileOnly {
			meaning += " File only."
		}
		fmt.Fprintf(&b, "| `%s` | %s | %s | %s |\n", p.name(), p.value(&era).accepts(), byDefault, meaning)
	}
	return b.String()
}

func access(p parameter) string {
	switch {
	case p.Settable:
		return "read and set"
	case p.FirstOnly:
		return "read, and set in the first configuration"
	}
	return "read"
}

func TestReferencePageIsCurrent(t *testing.T) {
	testenv.Generated(t, "docs/configuration.md", referenceMarker, "", reference())
}
