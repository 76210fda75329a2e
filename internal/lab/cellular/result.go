package cellular

import (
	"fmt"
	"strings"
)

// result is a command's final result.
type result struct {
	word    string
	code    errorCode
	invalid bool // the command itself is wrong, whatever the state
}

var (
	ok        = result{word: "OK"}
	failed    = result{word: "ERROR"}
	invalid   = result{word: "ERROR", invalid: true}
	badPDU    = result{word: "+CMS ERROR", code: errBadPDU, invalid: true}
	noCarrier = result{word: "NO CARRIER"}
	busy      = result{word: "BUSY"}
	noAnswer  = result{word: "NO ANSWER"}

	later      = result{}          // the command keeps the port
	unanswered = result{word: "-"} // it frees the port without a word
)

// errorCode is from TS 27.007 9.2 or, from 300, TS 27.005 3.2.5.
type errorCode int

const (
	errNotAllowed    errorCode = 3
	errNoSIM         errorCode = 10
	errPIN           errorCode = 11
	errPUK           errorCode = 12
	errSIMFailure    errorCode = 13
	errSIMBusy       errorCode = 14
	errPassword      errorCode = 16
	errNoNetwork     errorCode = 30
	errEmergencyOnly errorCode = 32
	errUnknown       errorCode = 100

	errSMSNotAllowed   errorCode = 302
	errSMSNotSupported errorCode = 303
	errBadPDU          errorCode = 304
	errSMSNoSIM        errorCode = 310
	errSMSPIN          errorCode = 311
	errSMSSIMFailure   errorCode = 313
	errSMSSIMBusy      errorCode = 314
	errSMSPUK          errorCode = 316
	errBadIndex        errorCode = 321
	errSMSNoNetwork    errorCode = 331
	errSMSTimeout      errorCode = 332
	errNoAckExpected   errorCode = 340
	errSMSUnknown      errorCode = 500
)

var errorTexts = map[errorCode]string{
	errNotAllowed: "operation not allowed", errSMSNotAllowed: "operation not allowed",
	errNoSIM: "SIM not inserted", errSMSNoSIM: "SIM not inserted",
	errPIN: "SIM PIN required", errSMSPIN: "SIM PIN required",
	errPUK: "SIM PUK required", errSMSPUK: "SIM PUK required",
	errSIMFailure: "SIM failure", errSMSSIMFailure: "SIM failure",
	errSIMBusy: "SIM busy", errSMSSIMBusy: "SIM busy",
	errNoNetwork: "no network service", errSMSNoNetwork: "no network service",
	errUnknown: "unknown", errSMSUnknown: "unknown error",
	errPassword:        "incorrect password",
	errEmergencyOnly:   "network not allowed - emergency calls only",
	errSMSNotSupported: "operation not supported",
	errBadPDU:          "invalid PDU mode parameter",
	errBadIndex:        "invalid memory index",
	errSMSTimeout:      "network timeout",
	errNoAckExpected:   "no +CNMA acknowledgement expected",
}

func cme(code errorCode) result { return result{word: "+CME ERROR", code: code} }
func cms(code errorCode) result { return result{word: "+CMS ERROR", code: code} }

func (r result) isError() bool { return strings.HasSuffix(r.word, "ERROR") }

// format writes the result as the given value of +CMEE asks.
func (r result) format(errorForm int) string {
	switch {
	case r.code == 0:
		return r.word
	case errorForm == 0:
		return "ERROR"
	case errorForm == 1:
		return fmt.Sprintf("%s: %d", r.word, r.code)
	}
	return r.word + ": " + errorTexts[r.code]
}
