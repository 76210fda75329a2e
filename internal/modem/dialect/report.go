package dialect

import (
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

// A Report is what a line from the module says. Every maker's lines are read
// in every dialect, for none of them clash.
type Report interface{ report() }

type (
	// Booted says that the module has just started.
	Booted struct{}
	// Ring announces an incoming voice call.
	Ring struct{}
	// Progress is news of a call that the line does not name.
	Progress struct{ State CallState }
	// Chatter is a known line that needs no action.
	Chatter struct{}
	// SIM is the card's state in the words of +CPIN.
	SIM struct{ State string }
	// Antenna is the result of measuring it. Fault is empty if it is good.
	Antenna struct{ Fault string }
	// Stored announces a message in a store. Index is negative if unusable.
	Stored struct {
		Memory string // letters only, or empty
		Index  int
	}
	// Direct is a message that was not stored.
	Direct struct {
		PDU          string
		StatusReport bool
	}
	// Service is the registration in one domain.
	Service struct {
		Domain Domain
		Status ServiceStatus
		// Muted says that the module does not announce changes. Only the
		// answer to a query tells.
		Muted bool
	}
)

func (Booted) report()   {}
func (Ring) report()     {}
func (Progress) report() {}
func (Chatter) report()  {}
func (SIM) report()      {}
func (Antenna) report()  {}
func (Stored) report()   {}
func (Direct) report()   {}
func (Service) report()  {}
func (Call) report()     {}

// A Domain is a part of the network that has a registration of its own.
type Domain string

// The domains, by the names of their commands.
const (
	Circuit Domain = "+CREG"
	Packet  Domain = "+CGREG"
	LTE     Domain = "+CEREG"
)

// ServiceStatus is <stat> of TS 27.007 7.2.
type ServiceStatus int

// The statuses that matter apart from registration.
const (
	Denied        ServiceStatus = 3
	EmergencyOnly ServiceStatus = 8
)

// Registered reports whether the module is registered, at home or roaming. For
// SMS only (6 and 7) counts: the MSD can leave that way, and a dial may work.
func (s ServiceStatus) Registered() bool { return s == 1 || s >= 5 && s <= 10 && s != EmergencyOnly }

var wholeLines = map[string]Report{
	"RDY":               Booted{},
	"RING":              Ring{},
	"DIALING":           Progress{Dialling},
	"RINGING":           Progress{Alerting},
	"CONNECTED":         Progress{Active},
	"VOICE CALL: BEGIN": Progress{Active},
	"RELEASED":          Progress{Ended},
	"DISCONNECTED":      Progress{Ended},
	"NO CARRIER":        Progress{Ended},
	"BUSY":              Progress{Ended},
	"NO ANSWER":         Progress{Ended},
	"NO DIALTONE":       Progress{Ended},
	"SMS DONE":          Chatter{},
	"PB DONE":           Chatter{},
	"Call Ready":        Chatter{},
	"SMS Ready":         Chatter{},
}

// Parse reads an unsolicited line, or the answer to a query that looks like
// one. It returns nil for a line that it does not know.
func Parse(line at.Line) Report {
	if r, ok := wholeLines[line.Text]; ok {
		return r
	}
	name, f := split(line.Text)
	switch name {
	case "+CREG", "+CGREG", "+CEREG":
		return parseService(Domain(name), f)
	case "+CLCC", "+QIND", "+UCALLSTAT":
		if call, ok := ParseCall(line.Text); ok {
			return call
		}
		return Chatter{}
	case "+CLIP":
		return Ring{}
	case "+CRING":
		if strings.HasPrefix(f[0].Text, "VOICE") {
			return Ring{}
		}
		return Chatter{}
	case "VOICE CALL":
		if strings.HasPrefix(f[0].Text, "END") {
			return Progress{Ended}
		}
		return wholeLines[name+": "+f[0].Text]
	case "+CPIN":
		return SIM{f[0].Text}
	case "#GSMAD", "+UANTR":
		return parseAntenna(name, f)
	case "+CMTI":
		return parseStored(f)
	case "+CMT", "+CDS":
		return Direct{PDU: line.PDU, StatusReport: name == "+CDS"}
	case "+CFUN", "+CGEV", "+CDSI", "+CPMS", "+CSMS", "+QUSIM", "#QSS", "#ECALLEV", "+UUECALLDATA", "MISSED_CALL":
		return Chatter{}
	}
	return nil
}

// split returns a line's name and at least one field.
func split(line string) (name string, fields []at.Field) {
	name, params, _ := strings.Cut(line, ":")
	return name, at.Fields(params)
}

// number returns field i, or -1 if it is absent or no number.
func number(fields []at.Field, i int) int {
	if i < len(fields) {
		if n, ok := fields[i].Int(); ok && n >= 0 {
			return n
		}
	}
	return -1
}

// parseService tells the answer, "<n>,<stat>...", from the unsolicited form,
// whose second field is absent or an area code of four digits.
func parseService(domain Domain, f []at.Field) Report {
	first, second := number(f, 0), number(f, 1)
	switch {
	case first < 0:
		return nil
	case second < 0 || len(f[1].Text) > 2:
		return Service{Domain: domain, Status: ServiceStatus(first)}
	}
	return Service{Domain: domain, Status: ServiceStatus(second), Muted: first == 0}
}

// parseAntenna reads Telit's state, or u-blox's resistance in kΩ. A value that
// it does not know is no result.
func parseAntenna(name string, f []at.Field) Report {
	open, shorted := Antenna{"the antenna is not connected"}, Antenna{"the antenna is shorted"}
	switch state, resistance := number(f, 0), number(f, 1); {
	case name == "#GSMAD" && state >= 0 && state <= 3:
		return [...]Antenna{{}, shorted, shorted, open}[state]
	case name == "#GSMAD" || len(f) < 2:
	case f[1].Text == "-1":
		return open
	case resistance == 0:
		return shorted
	case resistance > 0:
		return Antenna{}
	}
	return Chatter{}
}

func parseStored(f []at.Field) Stored {
	stored := Stored{Index: number(f, 1)}
	if memory := f[0].Text; slices.Contains([]string{"ME", "SM", "MT"}, memory) {
		stored.Memory = memory
	}
	return stored
}

// Number returns field i of the first line of an answer, or -1.
func Number(lines []at.Line, i int) int {
	if len(lines) == 0 {
		return -1
	}
	_, f := split(lines[0].Text)
	return number(f, i)
}

// Transfer returns the step that a line from the module reports. A line
// matches an entry that has its name and its first fields.
func (c *Commands) Transfer(line string) (core.TransferStep, bool) {
	name, got := split(line)
	matches := func(pattern string) bool {
		wantName, want := split(pattern)
		return name == wantName && len(got) >= len(want) && slices.Equal(got[:len(want)], want)
	}
	for step, patterns := range [...][]string{
		core.TransferStarted:   c.OnStarted,
		core.TransferLinkAck:   c.OnLinkAck,
		core.TransferAppAck:    c.OnAppAck,
		core.TransferClearDown: c.OnClearDown,
		core.TransferFailed:    c.OnFailed,
		core.TransferVoiceFree: c.OnVoiceFree,
	} {
		if slices.ContainsFunc(patterns, matches) {
			return core.TransferStep(step), true
		}
	}
	return 0, false
}
