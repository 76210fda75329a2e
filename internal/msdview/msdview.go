// Package msdview puts an MSD into the words that an emergency operator needs,
// the most urgent first. What the vehicle did not know is said to be unknown.
package msdview

import (
	"fmt"
	"strings"

	"github.com/eravd/eravd/pkg/msd"
)

const unknown = "unknown"

// Text returns the message as lines of a label and a value, each ended by a newline.
func Text(m msd.Message) string {
	var text strings.Builder
	line := func(label, value string) {
		if value != "" {
			fmt.Fprintf(&text, "%-11s %s\n", label, value)
		}
	}
	era, hasERA := m.ERA()
	line("Call", call(m))
	line("Position", position(m, era.Datum))
	line("Heading", heading(m.Direction))
	for i, place := range recent(m) {
		line([...]string{"Before", "Before that"}[i], place)
	}
	line("Time", eventTime(m.Timestamp))
	line("Vehicle", vehicle(m.VehicleType))
	line("VIN", vin(m.VIN))
	line("Fuel", orElse(words(m.Propulsion, fuelWords), unknown))
	line("Occupants", occupants(m))
	if hasERA {
		line("Severity", severity(era.Severity))
		line("Impact", impact(era.Crash.Value))
		line("Unit faults", faults(era.Diagnostics.Value))
	} else {
		line("Other data", otherData(m.Additional))
	}
	line("Message", fmt.Sprintf("number %d, MSD version %d", m.ID, m.Version))
	return text.String()
}

func call(m msd.Message) string {
	kind, cause := "EMERGENCY", "started by hand"
	if m.TestCall {
		kind = "TEST, not an emergency"
	}
	if m.Automatic {
		cause = "started automatically by the vehicle"
	}
	return kind + ": " + cause
}

func eventTime(stamp msd.Timestamp) string {
	if t, ok := stamp.Time(); ok {
		return t.Format("2006-01-02 15:04:05 UTC")
	}
	return unknown
}

func vehicle(t msd.VehicleType) string {
	if kind, ok := vehicleWords[t]; ok {
		return fmt.Sprintf("%s (%v)", kind, t)
	}
	return t.String()
}

func vin(v msd.VIN) string {
	if !v.Known() {
		return unknown
	}
	return v.String()
}

func occupants(m msd.Message) string {
	switch count := m.Passengers.Value; {
	case !m.Passengers.Present || count == msd.UnknownPassengers:
		return unknown
	case m.Version >= msd.Version3:
		return fmt.Sprint(count)
	case count == 0:
		return "unknown: no belt is fastened"
	default:
		return fmt.Sprintf("at least %d, by fastened belts", count)
	}
}

// severity allows for the units that cannot measure, which send a limit.
func severity(s msd.Optional[msd.Severity]) string {
	switch {
	case !s.Present:
		return unknown
	case s.Value == msd.MinSeverity:
		return "light; ASI15 is 0 or was not measured"
	case s.Value == msd.MaxSeverity:
		return "severe; ASI15 is off the scale or was not measured"
	}
	return fmt.Sprintf("ASI15 %.2f", s.Value.ASI15())
}

func impact(crash msd.Flags[msd.Impact]) string {
	if crash.True == 0 && crash.False != 0 {
		return "unknown; ruled out: " + words(crash.False, impactWords)
	}
	return orElse(words(crash.True, impactWords), unknown)
}

func faults(tests msd.Flags[msd.Fault]) string {
	if tests.True == 0 && tests.False != 0 {
		return "none found"
	}
	return orElse(words(tests.True, faultWords), "none reported")
}

func otherData(a msd.Additional) string {
	if !a.Present() {
		return ""
	}
	return fmt.Sprintf("not understood: OID %s, bytes %s", orElse(a.OID(), "unreadable"), orElse(fmt.Sprintf("%x", a.Data()), "none"))
}

func orElse(s, empty string) string {
	if s == "" {
		return empty
	}
	return s
}
