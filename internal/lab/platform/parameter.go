package platform

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/pkg/egts"
)

// Type is how a parameter's value travels.
type Type string

// The types.
const (
	Int Type = "INT"
	// Unsigned is an INT that uses all its 32 bits.
	Unsigned Type = "UINT"
	Boolean  Type = "BOOLEAN"
	String   Type = "STRING"
	// Binary is for a code that the standards do not list. Its values are hex.
	Binary Type = "BINARY"
)

// Access says when the operator may set a parameter.
type Access string

// The kinds of access.
const (
	Settable           Access = "settable"
	FirstConfiguration Access = "first-configuration"
	ReadOnly           Access = "read-only"
	// Removed is a parameter that Amendment 1 to GOST R 54620 struck out.
	Removed Access = "removed"
)

// A Parameter is a setting that has an EGTS code.
type Parameter struct {
	Code egts.Code
	Name string
	Type Type
	// Unit is that on the wire.
	Unit   string
	Access Access
}

// Parameters returns those of the standards, by code.
func Parameters() []Parameter { return slices.Clone(parameters) }

// plainName drops what the standards' spellings of one name differ in.
func plainName(name string) string {
	name = strings.ToUpper(strings.NewReplacer("-", "_", " ", "_").Replace(strings.TrimSpace(name)))
	for _, prefix := range []string{"EGTS_", "ECALL_", "VEHICLE_", "UNIT_"} {
		name = strings.TrimPrefix(name, prefix)
	}
	return strings.Replace(name, "_TIMER", "_TIME", 1)
}

// Lookup finds a parameter by its name, in any case and with or without the
// prefixes of GOST R 54619, or by any code, as in 0x0217.
func Lookup(name string) (Parameter, error) {
	code, isCode := ParseCode(name)
	for _, p := range parameters {
		if isCode && p.Code == code || plainName(p.Name) == plainName(name) {
			return p, nil
		}
	}
	if isCode {
		return Parameter{Code: code, Name: code.String(), Type: Binary, Access: Settable}, nil
	}
	return Parameter{}, fmt.Errorf("no parameter with an EGTS code is named %q", name)
}

// ParseCode reads a code in hex, as in 0x0217.
func ParseCode(text string) (egts.Code, bool) {
	digits, isHex := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	code, err := strconv.ParseUint(digits, 16, 16)
	return egts.Code(code), isHex && err == nil
}

// NameOf returns the name of a command or a parameter, or else its code.
func NameOf(code egts.Code) string {
	if i := slices.IndexFunc(parameters, func(p Parameter) bool { return p.Code == code }); i >= 0 {
		return parameters[i].Name
	}
	return code.String()
}

// Setting returns the command that sets a parameter, named as for [Lookup].
func Setting(name, value string) (psap.Command, error) {
	p, err := Lookup(name)
	if err != nil {
		return psap.Command{}, err
	}
	data, err := p.Parse(value)
	return psap.SetParameter(p.Code, data), err
}

// Parse returns a value's bytes. Its range is left to the unit to judge.
func (p Parameter) Parse(value string) ([]byte, error) {
	word := strings.ToLower(strings.TrimSpace(value))
	var want string
	switch p.Type {
	case String:
		text, err := egts.NewText(value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.Name, err)
		}
		return text, nil
	case Boolean:
		if i := slices.Index([]string{"false", "true", "0", "1", "no", "yes", "off", "on"}, word); i >= 0 {
			return egts.BoolData(i%2 == 1), nil
		}
		want = "true or false"
	case Int, Unsigned:
		base, least, most := 10, int64(math.MinInt32), int64(math.MaxInt32)
		if p.Type == Unsigned {
			least, most = 0, math.MaxUint32
		}
		if digits, isHex := strings.CutPrefix(word, "0x"); isHex {
			base, word = 16, digits
		}
		if n, err := strconv.ParseInt(word, base, 64); err == nil && n >= least && n <= most {
			return egts.IntData(int32(n)), nil
		}
		if want = "a whole number of 32 bits"; p.Unit != "" {
			want += ", in " + p.Unit
		}
	default:
		if data, err := hex.DecodeString(strings.TrimPrefix(strings.Join(strings.Fields(word), ""), "0x")); err == nil {
			return data, nil
		}
		want = "bytes in hex"
	}
	return nil, fmt.Errorf("%s takes %s, not %q", p.Name, want, value)
}

// Format returns the value in the answer to a read, as Parse takes it.
func (p Parameter) Format(answer *egts.CommandData) (string, error) {
	value, ok := hex.EncodeToString(answer.Data), true
	switch p.Type {
	case String:
		value, ok = answer.Text()
	case Boolean:
		var b bool
		b, ok = answer.Bool()
		value = strconv.FormatBool(b)
	case Int, Unsigned:
		var n int32
		n, ok = answer.Int()
		if value = strconv.Itoa(int(n)); p.Type == Unsigned {
			value = strconv.FormatUint(uint64(uint32(n)), 10)
		}
	case Binary:
	}
	if !ok || !answer.Bare && answer.Code != p.Code {
		return "", fmt.Errorf("the answer for %s is no %s of that code: it has the code %v and %d bytes", p.Name, p.Type, answer.Code, len(answer.Data))
	}
	return value, nil
}
