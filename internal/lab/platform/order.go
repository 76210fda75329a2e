package platform

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/pkg/egts"
)

// firstParameter is the lowest code that is no command.
const firstParameter egts.Code = 0x0200

// A verb is a command as a person types it.
type verb struct {
	name string
	// argument is how the usage writes it; empty if there is none.
	argument string
	build    func(argument string) (psap.Command, bool)
}

func plain(c psap.Command) func(string) (psap.Command, bool) {
	return func(argument string) (psap.Command, bool) { return c, argument == "" }
}

func either(no, yes string, build func(bool) psap.Command) func(string) (psap.Command, bool) {
	return func(argument string) (psap.Command, bool) {
		isYes := strings.EqualFold(argument, yes)
		return build(isYes), isYes || strings.EqualFold(argument, no)
	}
}

// withNumber takes no argument for 0.
func withNumber(bits int, build func(uint64) psap.Command) func(string) (psap.Command, bool) {
	return func(argument string) (psap.Command, bool) {
		n, err := strconv.ParseUint("0"+argument, 10, bits)
		return build(n), err == nil
	}
}

var verbs = []verb{
	{"call", "=manual|automatic", either("manual", "automatic", psap.CallRequest)},
	{"msd", "[=NUMBER]", withNumber(31, func(n uint64) psap.Command { return psap.MSDRequest(int32(n)) })},
	{"profile", "", plain(psap.ProfileRequest())},
	{"track", "", plain(psap.TrackRequest())},
	{"deregister", "", plain(psap.Deregistration())},
	{"test-mode", "=start|end", either("end", "start", psap.TestMode)},
	{"start-test", "[=NUMBER]", withNumber(8, func(n uint64) psap.Command { return psap.StartTest(uint8(n)) })},
	{"restart", "", plain(psap.Restart())},
	{"config-reset", "", plain(psap.ConfigReset())},
	{"auth-code", "=CODE", func(code string) (psap.Command, bool) {
		return psap.SetAuthCode(code), code != "" && len(code) <= 255
	}},
	{"raw-data", "=MODULE:HEX", func(argument string) (psap.Command, bool) {
		address, text, _ := strings.Cut(argument, ":")
		module, badModule := strconv.ParseUint(address, 10, 16)
		data, badData := Parameter{Type: Binary}.Parse(text)
		return psap.RawData(uint16(module), data), badModule == nil && badData == nil && len(data) > 0
	}},
	{"delete", "=PARAMETER", func(name string) (psap.Command, bool) {
		p, err := Lookup(name)
		return psap.Command{Action: egts.ActionDelete, Code: p.Code}, err == nil
	}},
}

// Verbs returns the usage of each command that [ParseOrder] knows by name.
func Verbs() (usages []string) {
	for _, v := range verbs {
		usages = append(usages, v.name+v.argument)
	}
	return usages
}

// ParseOrder reads one of [Verbs], PARAMETER to read one, PARAMETER=VALUE to set
// one, or the code of a command with any data in hex, as in 0x0003=04.
func ParseOrder(text string) (psap.Command, error) {
	name, argument, hasArgument := strings.Cut(text, "=")
	name, argument = strings.TrimSpace(name), strings.TrimSpace(argument)
	for _, v := range verbs {
		if plainName(v.name) != plainName(name) {
			continue
		}
		c, ok := v.build(argument)
		if !ok {
			return psap.Command{}, errors.New("write that command as " + v.name + v.argument)
		}
		return c, nil
	}
	p, err := Lookup(name)
	if err != nil {
		return psap.Command{}, fmt.Errorf("%q is neither a command nor a parameter with an EGTS code", name)
	}
	if p.Code >= firstParameter && !hasArgument {
		return psap.ReadParameter(p.Code), nil
	}
	data, err := p.Parse(argument)
	if p.Code < firstParameter {
		return psap.Command{Code: p.Code, Data: data}, err
	}
	return psap.SetParameter(p.Code, data), err
}
