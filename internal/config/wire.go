package config

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// A wireInt is a value that EGTS carries as an INT.
type wireInt interface {
	toInt() int32
	// fromInt gives TOML, so that the operator's values pass the same checks as the file's.
	fromInt(int32) (toml string, ok bool)
}

// A wireText is a value that EGTS carries as a STRING, unless it is a [wireInt].
type wireText interface{ plain() string }

func toWire(v value) []byte {
	switch v := v.(type) {
	case wireInt:
		return egts.IntData(v.toInt())
	case boolean:
		return egts.BoolData(*v.field)
	case wireText:
		text, _ := egts.NewText(v.plain()) // each syntax admits Windows-1251 only
		return []byte(text)
	}
	return nil
}

func fromWire(v value, c *egts.CommandData) (toml string, ok bool) {
	switch v := v.(type) {
	case wireInt:
		if n, isInt := c.Int(); isInt {
			return v.fromInt(n)
		}
	case boolean:
		b, isBool := c.Bool()
		return strconv.FormatBool(b), isBool
	case wireText:
		s, isText := c.Text()
		return quote(s), isText
	}
	return "", false
}

func (v text[T]) plain() string { return v.syntax.format(*v.field) }

func (v integer[T]) toInt() int32 { return int32(*v.field) }

// fromInt takes all 32 bits as the number, for a UNIT_ID uses them.
func (v integer[T]) fromInt(n int32) (string, bool) {
	return strconv.FormatUint(uint64(uint32(n)), 10), true
}

func (v among) toInt() int32                   { return int32(*v.field) }
func (v among) fromInt(n int32) (string, bool) { return strconv.Itoa(int(n)), true }

// toInt rounds up, so that a time shorter than the unit does not read as none.
func (v duration) toInt() int32 { return int32((*v.field + v.unit - 1) / v.unit) }

func (v duration) fromInt(n int32) (string, bool) {
	return formatDuration(time.Duration(n) * v.unit), n >= 0 && n <= maxInt
}

type vehicleType struct{ text[msd.VehicleType] }

func (v vehicleType) toInt() int32 { return int32(*v.field) }

func (v vehicleType) fromInt(n int32) (string, bool) {
	const last = 13 // L7e
	return quote(v.syntax.format(msd.VehicleType(n))), n >= 0 && n <= last
}

func (v propulsion) toInt() int32 { return int32(*v.field) }

func (v propulsion) fromInt(n int32) (string, bool) {
	const bits = 6
	return propulsion{new(msd.Propulsion(n))}.String(), n >= 0 && n < 1<<bits
}

type language struct{ text[prompt.Language] }

// russian is the only language that has a number in Annex A.
const russian = 0x5F

func (v language) toInt() int32 {
	if *v.field == prompt.Russian {
		return russian
	}
	return 0
}

func (v language) fromInt(n int32) (string, bool) {
	return quote(string(prompt.Russian)), n == 0 || n == russian
}

type parity struct{ text[modbus.Parity] }

// parities are in the order of their numbers.
var parities = []modbus.Parity{modbus.NoParity, modbus.OddParity, modbus.EvenParity}

func (v parity) toInt() int32 { return int32(slices.Index(parities, *v.field)) }

func (v parity) fromInt(n int32) (string, bool) {
	if n < 0 || int(n) >= len(parities) {
		return "", false
	}
	return quote(string(parities[n])), true
}

// simPIN loses its leading zeros on the wire, where 0 is no PIN.
type simPIN struct{ text[string] }

func (v simPIN) toInt() int32 {
	n, _ := strconv.ParseInt(*v.field, 10, 32)
	return int32(n)
}

func (v simPIN) fromInt(n int32) (string, bool) {
	if n == 0 {
		return quote(""), true
	}
	return quote(fmt.Sprintf("%04d", n)), n > 0 && n <= maxInt
}

// onRequest is EGTS_SERVICE_AUTH_METHOD, in which 0 is true.
type onRequest struct{ boolean }

func (v onRequest) toInt() int32 {
	if *v.field {
		return 0
	}
	return 1
}

func (v onRequest) fromInt(n int32) (string, bool) {
	return strconv.FormatBool(n == 0), n == 0 || n == 1
}
