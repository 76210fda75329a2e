package config

import (
	"encoding/hex"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/eravd/eravd/internal/audio/alsa"
	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/modem/dialect"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/stream"
	"github.com/eravd/eravd/pkg/msd"
)

func same(s string) string { return s }

func isEmpty(s string) bool { return s == "" }

var (
	vinSyntax = syntax[msd.VIN]{"17 letters and digits, with no I, O or Q", msd.ParseVIN, msd.VIN.String}.
			orUnset(func(v msd.VIN) bool { return !v.Known() })
	vehicleTypeSyntax = syntax[msd.VehicleType]{`a category such as "M1", "N3" or "L3e"`, msd.ParseVehicleType, msd.VehicleType.String}.
				orUnset(func(t msd.VehicleType) bool { return t == msd.VehicleUnknown })
	portSyntax = syntax[stream.Address]{`the path of a tty, "unix:/PATH" or "tcp:HOST:PORT"`, stream.ParseAddress, stream.Address.String}.
			orUnset(stream.Address.IsZero)
	cardSyntax = syntax[alsa.Address]{`"hw:CARD,DEVICE"`, alsa.ParseAddress, alsa.Address.String}.orUnset(alsa.Address.IsZero)
	lineSyntax = syntax[pins.LineAddress]{`a GPIO line's name, "CHIP:OFFSET"`, pins.ParseLineAddress, pins.LineAddress.String}.
			orUnset(pins.LineAddress.IsZero)
	soundSyntax = syntax[SoundDevice]{`"hw:CARD,DEVICE", ` + strings.TrimSuffix(portSyntax.what, `, or ""`), parseSound, formatSound}.
			orUnset(SoundDevice.IsZero)
	busSyntax   = syntax[Bus]{`"system", "session", a D-Bus address or "none"`, parseBus, formatBus}
	phoneSyntax = syntax[string]{`a phone number: up to 20 digits, after "+" if international`, parsePhone, same}
	pathSyntax  = syntax[string]{"an absolute path", parsePath, same}
	wordsSyntax = syntax[string]{"up to 255 bytes of text", parseWords, same}
	pinSyntax   = syntax[string]{`"sos", "aux", "ignition", "crash", "rollover", "radio_mute", "ecall_mode", "garage_mode", "fault_lamp", ` +
		`"status_lamp", "sos_backlight", "gnss_power", "power_off" or "modem_reset"`, parsePinName, same}
)

// parsePhone reads a number as people write it.
func parsePhone(s string) (string, error) {
	number := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("-().", r) {
			return -1
		}
		return r
	}, s)
	if digits := strings.TrimPrefix(number, "+"); digits == "" || len(digits) > 20 || strings.Trim(digits, "0123456789") != "" {
		return "", errors.New(`want a phone number: 1 to 20 digits, after "+" if international`)
	}
	return number, nil
}

func parsePath(s string) (string, error) {
	if !filepath.IsAbs(s) || strings.ContainsFunc(s, unicode.IsControl) {
		return "", fmt.Errorf(`found "%s"; want an absolute path`, excerpt(s))
	}
	return s, nil
}

func parseWords(s string) (string, error) {
	if len(s) > 255 || strings.ContainsFunc(s, unicode.IsControl) {
		return "", errors.New("want at most 255 bytes, and no control character")
	}
	return s, nil
}

// hexPrefix marks an authorisation code that is no plain text.
const hexPrefix = "hex:"

var authCodeSyntax = syntax[string]{`up to 255 bytes: text, or "hex:" and their digits`, parseAuthCode, formatAuthCode}

func parseAuthCode(s string) (string, error) {
	digits, isHex := strings.CutPrefix(s, hexPrefix)
	if !isHex {
		return parseWords(s)
	}
	code, err := hex.DecodeString(digits)
	if err != nil || len(code) > 255 {
		return "", errors.New(`want up to 255 pairs of hexadecimal digits after "hex:"`)
	}
	return string(code), nil
}

func formatAuthCode(code string) string {
	if read, err := parseAuthCode(strings.TrimSpace(code)); err == nil && read == code && utf8.ValidString(code) {
		return code
	}
	return hexPrefix + hex.EncodeToString([]byte(code))
}

func parsePinName(s string) (string, error) {
	pin, err := pins.ParsePin(normalKey(s))
	return pin.String(), err
}

func parseSound(s string) (d SoundDevice, err error) {
	if strings.Contains(strings.ToLower(s), "hw:") {
		d.Card, err = alsa.ParseAddress(s)
	} else if d.Stream, err = stream.ParseAddress(s); err != nil {
		err = fmt.Errorf(`%w; or, for a sound card, "hw:CARD,DEVICE"`, err)
	}
	return d, err
}

func formatSound(d SoundDevice) string {
	if d.Card.IsZero() {
		return d.Stream.String()
	}
	return d.Card.String()
}

const noBus = "none"

func parseBus(s string) (b Bus, err error) {
	if b.Off = strings.EqualFold(s, noBus); !b.Off {
		b.Address, err = bus.ParseAddress(s)
	}
	return b, err
}

func formatBus(b Bus) string {
	if b.Off {
		return noBus
	}
	return b.Address.String()
}

// propulsion is a list of energy stores.
type propulsion struct{ field *msd.Propulsion }

func (v propulsion) names(names *[]string) list {
	return list{names, syntax[string]{`"gasoline", "diesel", "cng", "lpg", "electric", "hydrogen" or "other"`, parseWords, same}}
}

func (v propulsion) set(l literal) error {
	var names []string
	err := v.names(&names).set(l)
	if err == nil {
		*v.field, err = msd.ParsePropulsion(names...)
	}
	return err
}

func (v propulsion) String() string {
	names := v.field.Names()
	return v.names(&names).String()
}

func (v propulsion) accepts() string { return v.names(nil).accepts() }

// commands is a list that replaces one of the modem dialect's.
type commands struct {
	list
	key dialect.Key
}

func (v commands) set(l literal) error {
	if err := v.list.set(l); err != nil {
		return err
	}
	if *v.field == nil {
		*v.field = []string{} // nil would keep the dialect's own
	}
	return v.key.Check(*v.field)
}

type matrix struct{ field *motion.Matrix }

func (v matrix) set(l literal) error {
	var m motion.Matrix
	if l.kind != unstable.Array {
		return wrong(v, l.describe())
	} else if len(l.items) != len(m) {
		return wrong(v, fmt.Sprintf("%d rows", len(l.items)))
	}
	for i, row := range l.items {
		if len(row.items) != len(m[i]) {
			return wrong(v, fmt.Sprintf("%d numbers in row %d", len(row.items), i+1))
		}
		for j, item := range row.items {
			var ok bool
			if m[i][j], ok = parseNumber(item); !ok {
				return wrong(v, fmt.Sprintf("something else in row %d", i+1))
			}
		}
	}
	*v.field = m
	return m.Validate()
}

func (v matrix) String() string {
	var rows []string
	for _, row := range v.field {
		rows = append(rows, fmt.Sprintf("[%s, %s, %s]", formatNumber(row[0]), formatNumber(row[1]), formatNumber(row[2])))
	}
	return "[" + strings.Join(rows, ", ") + "]"
}

func (v matrix) accepts() string { return "a rotation: three lists of three numbers" }
