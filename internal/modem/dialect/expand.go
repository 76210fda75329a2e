package dialect

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The placeholders of commands.
const (
	numberMark   = "{number}"
	transferMark = "{transfer_s}"
	callMark     = "{call_min}"
	windowMark   = "{window_min}"
	digitMark    = "{digit}"
	msdMark      = "{msd}"
	pullMark     = "{pull}"

	// promptSuffix ends a command that takes the MSD at a prompt.
	promptSuffix = ">" + msdMark
)

var (
	settingMarks = []string{numberMark, transferMark, callMark, windowMark} // allowed in every command
	markPattern  = regexp.MustCompile(`\{[^{}]*\}?|\}`)
)

// Values fill the placeholders.
type Values struct {
	Number   string
	Transfer time.Duration
	Call     time.Duration
	Window   time.Duration
	Digit    byte
	MSD      []byte
	Push     bool
}

// Expand returns the command line of a template, and what to send at its prompt.
func (v Values) Expand(template string) (text, payload string) {
	if !strings.Contains(template, "{") {
		return template, ""
	}
	msd, pull := fmt.Sprintf("%X", v.MSD), "1"
	if v.Push {
		pull = "0"
	}
	if command, ok := strings.CutSuffix(template, promptSuffix); ok {
		template, payload = strings.TrimSpace(command), msd
	}
	return strings.NewReplacer(
		numberMark, v.Number,
		transferMark, roundUp(v.Transfer, time.Second),
		callMark, roundUp(v.Call, time.Minute),
		windowMark, roundUp(v.Window, time.Minute),
		digitMark, string(rune(v.Digit)),
		msdMark, msd,
		pullMark, pull,
	).Replace(template), payload
}

func roundUp(d, unit time.Duration) string {
	return strconv.FormatInt(int64((d+unit-1)/unit), 10)
}
