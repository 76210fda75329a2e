package config

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/eravd/eravd/pkg/egts"
)

// aliases are the standards' other names for a parameter.
var aliases = map[string]string{
	"TL_RESPONSE_TO": "SERVER_PACKET_TOUT", "TL_RESEND_ATTEMPTS": "SERVER_PACKET_RETRANSMIT_ATTEMPTS",
	"TL_RECONNECT_TO": "SERVER_CHECK_IN_PERIOD", "NAD_DEREGISTRATION_TIMER": "NAD_DEREGISTRATION_TIME", "ASI15_THRESHOLD": "ASI15_TRESHOLD",
}

// bareName drops the prefixes, in which the standards differ.
func bareName(name string) string {
	name = strings.ToUpper(normalKey(name))
	for _, prefix := range []string{"EGTS_", "ECALL_", "VEHICLE_", "UNIT_"} {
		name = strings.TrimPrefix(name, prefix)
	}
	return cmp.Or(aliases[name], name)
}

// resolve finds a parameter by its key, its name in the standard or its code.
func resolve(name string) (*parameter, error) {
	name = strings.TrimSpace(name)
	key, bare := normalKey(name), bareName(name)
	code, _ := strconv.ParseUint(key, 0, 16)
	p := find(func(p parameter) bool {
		// With no underscore, "id" would be taken for UNIT_ID.
		named := p.Standard != "" && bareName(p.Standard) == bare && (strings.Contains(key, "_") || p.Standard == bare)
		return p.Key == key || named || code != 0 && p.Code == egts.Code(code)
	})
	if p == nil {
		return nil, fmt.Errorf("%s: %s", excerpt(name), unknownKey(key))
	}
	return p, nil
}

var booleanSpellings = map[string]string{"1": "true", "yes": "true", "on": "true", "0": "false", "no": "false", "off": "false"}

// fromTyped makes TOML of a value that may lack its quotes or brackets.
func (p parameter) fromTyped(typed string) string {
	typed = strings.TrimSpace(typed)
	switch example := p.value(&Config{}).String(); {
	case strings.HasPrefix(typed, `"`), strings.HasPrefix(typed, "'"):
		return typed
	case example[0] == '"':
		return quote(typed)
	case example[0] == '[' && strings.HasPrefix(typed, "["):
		return typed
	case example[0] == '[':
		var items []string
		for item := range strings.FieldsFuncSeq(typed, func(r rune) bool { return r == ',' || r == ';' }) {
			items = append(items, quote(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case example == "false":
		typed = strings.ToLower(typed)
		return cmp.Or(booleanSpellings[typed], typed)
	}
	return strings.Map(func(r rune) rune {
		if r == ',' {
			return '.'
		} else if unicode.Is(unicode.Zs, r) {
			return -1
		}
		return r
	}, strings.ToLower(typed))
}
