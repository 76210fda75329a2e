package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/pkg/egts"
)

// MaxOperatorFileSize is the size of the operator's largest configuration file, in bytes.
const MaxOperatorFileSize = 32 << 10

// Configure takes the operator's configuration file, whole or not at all, and puts
// a passive unit into service if it then has its number and its vehicle's data.
// The error, which quotes no secret, says why the result is a failure.
func (k *Keeper) Configure(file []byte) (egts.Result, error) {
	if !k.heedsOperator() {
		return egts.ResultProcessingDenied, errors.New("the operator may not set parameters")
	}
	if len(file) > MaxOperatorFileSize {
		return egts.ResultNoResources, fmt.Errorf("the file has %d bytes; the most is %d", len(file), MaxOperatorFileSize)
	}
	values, err := parseOperatorFile(file)
	if err != nil {
		return egts.ResultBadData, err
	}
	for _, e := range editsOf(FromOperator, values) {
		if p := lookup(e.key); !k.operatorMayChange(p) {
			// A file may be sent again, or repeat what the unit has.
			if !p.FirstOnly || !k.inForce.holds(e) {
				return egts.ResultProcessingDenied, fmt.Errorf("%s: the operator may not change it", e.key)
			}
			delete(values, e.key)
		}
	}
	if err := k.take(FromOperator, values); err != nil {
		return egts.ResultBadData, err
	}
	k.commit()
	return egts.ResultOK, nil
}

func (c Config) holds(e edit) bool {
	changed, err := c.with(e)
	p := lookup(e.key)
	return err == nil && p.value(&changed).String() == p.value(&c).String()
}

// parseOperatorFile returns TOML by key. No standard gives the file a format:
// ours is described in docs/configuration.md.
func parseOperatorFile(file []byte) (map[string]string, error) {
	values, section := map[string]string{}, ""
	// Platforms end text as C or DOS does.
	text := strings.TrimRight(string(textfile.Decode(file)), "\x00\x1a")
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(uncommented(line))
		name, typed, assigns := strings.Cut(line, "=")
		switch {
		case line == "" || line[0] == ';':
			continue
		case line[0] == '[' && strings.HasSuffix(line, "]"):
			section = strings.TrimSpace(line[1 : len(line)-1])
			continue
		case !assigns:
			return nil, fmt.Errorf("line %d: want NAME = VALUE", i+1)
		}
		p := lookup(normalKey(joinKey(section, strings.TrimSpace(name))))
		if p == nil {
			if p, _ = resolve(name); p == nil {
				return nil, fmt.Errorf("line %d: no parameter has that name", i+1)
			}
		}
		if _, again := values[p.Key]; again {
			return nil, fmt.Errorf("line %d: %s is already set", i+1, p.Key)
		}
		toml, ok := p.fromOperatorsText(strings.TrimSpace(typed))
		if !ok {
			return nil, fmt.Errorf("line %d: %s: the number is out of range", i+1, p.Key)
		}
		values[p.Key] = toml
	}
	if len(values) == 0 {
		return nil, errors.New("the file sets nothing")
	}
	return values, nil
}

// fromOperatorsText reads a bare number as the INT of a command.
func (p parameter) fromOperatorsText(typed string) (toml string, ok bool) {
	digits, base := typed, 10
	if hex, isHex := strings.CutPrefix(strings.ToLower(typed), "0x"); isHex {
		digits, base = hex, 16
	}
	n, err := strconv.ParseUint(digits, base, 32)
	if v, isInt := p.value(&Config{}).(wireInt); isInt && p.Code != 0 && err == nil {
		return v.fromInt(int32(n))
	}
	return p.fromTyped(typed), true
}

// uncommented cuts a line at a # outside quotes. No value that the operator can
// set has a quote in it.
func uncommented(line string) string {
	quoted := false
	for i, r := range line {
		if r == '#' && !quoted {
			return line[:i]
		}
		quoted = quoted != (r == '"')
	}
	return line
}
