package cellular

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// command is a parsed command line.
type command struct {
	name string // in upper case: "+CREG", "E", "&D", "S0"; "" for a bare AT
	form string // "", "=", "?" or "=?"
	args []arg  // at least one if form is "="
}

type arg struct {
	text   string
	quoted bool
}

var (
	extendedSyntax = regexp.MustCompile(`^([+#][A-Za-z][A-Za-z0-9]*|[Ss][0-9]+) *(?:(=\?|\?)|(=)(.+))?$`)
	basicSyntax    = regexp.MustCompile(`^(&?[A-Za-z])([0-9]*)$`)
	argSyntax      = regexp.MustCompile(`^ *(?:(")([^"]*)"|([^", ;]*)) *(,|$)`)
	numberSyntax   = regexp.MustCompile(`^\+?[0-9*#]{1,20}$`)
)

func isNumber(s string) bool { return numberSyntax.MatchString(s) }

// parseCommand reads one command, with its "AT" and without its CR. A basic
// command such as ATE0 comes out in the form "=", and ATD with one argument.
func parseCommand(line string) (cmd command, valid bool) {
	unprintable := func(r rune) bool { return r < ' ' || r > '~' }
	if len(line) < 2 || len(line) > maxLine || !strings.EqualFold(line[:2], "AT") || strings.ContainsFunc(line, unprintable) {
		return command{}, false
	}
	body := strings.TrimSpace(line[2:])
	if body == "" {
		return command{}, true
	}
	if body[0] == 'D' || body[0] == 'd' {
		return command{"D", "=", []arg{{text: strings.ReplaceAll(body[1:], " ", "")}}}, true
	}
	if f := extendedSyntax.FindStringSubmatch(body); f != nil {
		cmd = command{name: strings.ToUpper(f[1]), form: f[2] + f[3]}
		if cmd.form != "=" {
			return cmd, true
		}
		cmd.args, valid = parseArgs(f[4])
		return cmd, valid
	}
	if f := basicSyntax.FindStringSubmatch(body); f != nil {
		return command{strings.ToUpper(f[1]), "=", []arg{{text: "0" + f[2]}}}, true
	}
	return command{}, false
}

func parseArgs(s string) (args []arg, valid bool) {
	for {
		f := argSyntax.FindStringSubmatch(s)
		if f == nil {
			return nil, false
		}
		args = append(args, arg{text: f[2] + f[3], quoted: f[1] != ""})
		if f[4] == "" {
			return args, true
		}
		s = s[len(f[0]):]
	}
}

// span is the range of a numeric argument.
type span struct{ low, high int }

func upTo(high int) span { return span{0, high} }

func repeat(n int, s span) []span { return slices.Repeat([]span{s}, n) }

// numbers reads from need to len(spans) numeric arguments. One that is not
// needed may be left empty, for its lowest value.
func numbers(args []arg, need int, spans ...span) (values []int, valid bool) {
	if len(args) < need || len(args) > len(spans) {
		return nil, false
	}
	for i, a := range args {
		if a == (arg{}) && i >= need {
			values = append(values, spans[i].low)
			continue
		}
		n, err := strconv.ParseUint(a.text, 10, 31)
		if err != nil || a.quoted || int(n) < spans[i].low || int(n) > spans[i].high {
			return nil, false
		}
		values = append(values, int(n))
	}
	return values, true
}
