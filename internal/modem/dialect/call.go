package dialect

import (
	"slices"
	"strings"
)

// CallState is <stat> of +CLCC (TS 27.007 7.18).
type CallState int

// The states of a call.
const (
	Active CallState = iota
	Held
	Dialling
	Alerting
	Incoming
	Waiting
	Ended // in makers' lines only
)

// Connected reports whether the call has been answered and is still up.
func (s CallState) Connected() bool { return s == Active || s == Held }

// A Call is one voice call of the module.
type Call struct {
	Index int
	State CallState
	// Detailed says that the line gave the fields below.
	Detailed bool
	Outgoing bool
	Number   string
}

// ParseCall reads +CLCC, Quectel's ccinfo and u-blox's +UCALLSTAT. It refuses
// what is no voice call: LTE modules list their bearers too.
func ParseCall(line string) (Call, bool) {
	name, f := split(line)
	switch {
	case name == "+UCALLSTAT":
		const voiceConnected = 7
		call := Call{Index: number(f, 0), State: CallState(number(f, 1))}
		if call.State == voiceConnected {
			call.State = Active
		}
		return call, call.valid()
	case name == "+QIND" && f[0].Text == "ccinfo":
		f = f[1:]
	case name != "+CLCC":
		return Call{}, false
	}
	if len(f) < 4 || number(f, 3) != 0 {
		return Call{}, false
	}
	call := Call{Index: number(f, 0), State: CallState(number(f, 2)), Detailed: true, Outgoing: number(f, 1) == 0}
	if f[2].Text == "-1" {
		call.State = Ended
	}
	if len(f) > 5 {
		call.Number = f[5].Text
	}
	return call, call.valid()
}

func (c Call) valid() bool { return c.Index >= 0 && c.State >= Active && c.State <= Ended }

// Cause is what +CEER says of a call's end.
type Cause uint8

// The causes that are told apart.
const (
	OtherCause Cause = iota
	NormalClearing
	NoService
	PacketCause // not about a call at all
)

// ParseCause reads the answer to +CEER, whose form is each maker's own. The
// numbers 16 and 31 of TS 24.008 10.5.4.11 mean other things in packet data,
// so beside text they count only under the heading of call control.
func ParseCause(line string) Cause {
	_, f := split(strings.ToLower(line))
	var words []string
	var numbers []int
	for i, field := range f {
		if n := number(f, i); n >= 0 {
			numbers = append(numbers, n)
		} else {
			words = append(words, strings.FieldsFunc(field.Text, func(r rune) bool { return r < 'a' || r > 'z' })...)
		}
	}
	text := " " + strings.Join(words, " ") + " "
	says := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(p string) bool { return strings.Contains(text, " "+p+" ") })
	}
	switch {
	case says("sm", "esm", "emm", "gmm", "pdp", "pdn", "gprs", "ps", "regular deactivation"):
		return PacketCause
	case says("normal call clearing", "normal clearing", "normal unspecified"):
		return NormalClearing
	case says("no service", "no network", "no cell"):
		return NoService
	case len(numbers) == 0 || len(words) > 0 && !says("cc"):
		return OtherCause
	}
	// Of several numbers, the first is the layer or place that gave the cause.
	if cause := numbers[min(1, len(numbers)-1)]; cause == 16 || cause == 31 {
		return NormalClearing
	}
	return OtherCause
}
