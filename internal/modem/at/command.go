// Package at speaks the line discipline of V.250 to a cellular module.
//
// An [Engine] is the protocol of one port with no I/O and no clock: bytes and
// the time go in, writes and results come out. A [Conn] moves the bytes. Both
// belong to one goroutine, which so sees results and unsolicited lines in the
// order in which the module sent them, and never blocks on the module.
package at

import (
	"strconv"
	"strings"
	"time"
)

// A Command is one command line and the way to read its answer.
type Command struct {
	Text string // from "AT" on, with no line end
	// Payload, if not empty, is sent at the "> " prompt and ended with Ctrl-Z.
	Payload string
	// Prefix starts the lines that belong to the answer. All others are
	// unsolicited.
	Prefix string
	// Bare says that the answer may lack the prefix: a line that is not known as
	// unsolicited belongs to it too.
	Bare bool
	// Timeout is the wait for the final result; with a payload, from its
	// sending.
	Timeout time.Duration
	// Call marks a dial or an answer, for which NO CARRIER and its like are
	// final results. During any other command they are unsolicited.
	Call bool
}

// Name returns the command without its arguments, which may be private.
func (c Command) Name() string {
	if len(c.Text) > 3 && strings.EqualFold(c.Text[:3], "ATD") {
		return "ATD"
	}
	if end := strings.IndexAny(c.Text, `=:;," `); end >= 0 {
		return c.Text[:end]
	}
	return c.Text
}

// Final is how a command ended.
type Final uint8

// The final results.
const (
	NoResult Final = iota // none came in time; the outcome is unknown
	OK
	Error // with no code: a syntax error or an unknown command
	CMEError
	CMSError
	Aborted
	NoCarrier
	Busy
	NoAnswer
	NoDialtone
)

var finalNames = [...]string{
	"no result", "OK", "ERROR", "+CME ERROR", "+CMS ERROR", "ABORTED",
	"NO CARRIER", "BUSY", "NO ANSWER", "NO DIALTONE",
}

// String returns the result as the module writes it.
func (f Final) String() string { return finalNames[f] }

// Codes of +CME ERROR (TS 27.007 9.2) and +CMS ERROR (TS 27.005 3.2.5).
const (
	CodeUnknown = -1 // text that names none of these

	CMENotAllowed     = 3
	CMENotSupported   = 4
	CMENoSIM          = 10
	CMEPIN            = 11
	CMEPUK            = 12
	CMESIMFailure     = 13
	CMESIMBusy        = 14
	CMEWrongSIM       = 15
	CMENoNetwork      = 30
	CMENetworkTimeout = 31
	CMEEmergencyOnly  = 32
	CMSSIMBusy        = 314
)

// verboseCodes reads the errors of a port that is in +CMEE=2.
var verboseCodes = map[string]int{
	"operation not allowed":   CMENotAllowed,
	"operation not supported": CMENotSupported,
	"sim not inserted":        CMENoSIM,
	"sim pin required":        CMEPIN,
	"sim puk required":        CMEPUK,
	"sim failure":             CMESIMFailure,
	"sim busy":                CMESIMBusy,
	"sim wrong":               CMEWrongSIM,
	"no network service":      CMENoNetwork,
	"network timeout":         CMENetworkTimeout,

	"network not allowed - emergency calls only": CMEEmergencyOnly,
}

// A Line is a line from the module.
type Line struct {
	Text string
	PDU  string // the following line, where Text is the header of a short message
}

// A Result is the answer to a [Command].
type Result struct {
	Final Final
	Code  int    // of a CMEError or CMSError
	Lines []Line // those with the command's prefix
	// Echoed says that the module repeated the command, as it does after a boot.
	Echoed bool
	// Submitted says that the payload was sent.
	Submitted bool
	// Interrupted says that the command was asked to stop. An OK may then mean
	// either that it did, or that it had already succeeded.
	Interrupted bool
}

// OK reports whether the module answered OK.
func (r Result) OK() bool { return r.Final == OK }

// SIMBusy reports whether the command is worth repeating once the SIM is ready.
func (r Result) SIMBusy() bool {
	return (r.Final == CMEError || r.Final == CMSError) && (r.Code == CMESIMBusy || r.Code == CMSSIMBusy)
}

// String returns the final result with its code.
func (r Result) String() string {
	if r.Final == CMEError || r.Final == CMSError {
		return r.Final.String() + ": " + strconv.Itoa(r.Code)
	}
	return r.Final.String()
}

// parseFinal returns NoResult for a line that is no final result. Those of a
// dial count only if call is set.
func parseFinal(line string, call bool) (final Final, code int) {
	for f := OK; f <= NoDialtone; f++ {
		switch {
		case f == CMEError || f == CMSError:
			if reason, ok := strings.CutPrefix(line, f.String()+":"); ok {
				return f, errorCode(strings.TrimSpace(reason))
			}
		case line == f.String() && (call || f < NoCarrier):
			return f, 0
		}
	}
	if call && (line == "CONNECT" || strings.HasPrefix(line, "CONNECT ")) {
		return OK, 0
	}
	return NoResult, 0
}

func errorCode(reason string) int {
	if code, err := strconv.Atoi(reason); err == nil && code >= 0 {
		return code
	}
	if code, ok := verboseCodes[strings.ToLower(reason)]; ok {
		return code
	}
	return CodeUnknown
}
