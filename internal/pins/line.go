package pins

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Line is a GPIO line and its wiring.
type Line struct {
	Address   LineAddress
	ActiveLow bool
	Bias      Bias
}

// LineAddress finds a GPIO line. The zero value is no line.
type LineAddress struct {
	name   string // as the device tree gives it; or
	chip   string
	offset int
}

var chipForm = regexp.MustCompile(`(?i)^(/dev/[^:]*|gpiochip\d+)\s*(?::\s*(.*))?$`)

// ParseLineAddress reads a line's name, or "CHIP:OFFSET" with a chip such as
// gpiochip0 or /dev/gpiochip0.
func ParseLineAddress(s string) (LineAddress, error) {
	s = strings.TrimSpace(s)
	parts := chipForm.FindStringSubmatch(s)
	if parts == nil {
		if _, err := strconv.Atoi(s); s == "" || err == nil {
			return LineAddress{}, errors.New(`want a line's name, or its chip and offset as in "gpiochip0:17"`)
		}
		return LineAddress{name: s}, nil
	}
	chip := strings.TrimSpace(parts[1])
	if !strings.HasPrefix(chip, "/dev/") {
		chip = strings.ToLower(chip)
	}
	offset, err := strconv.ParseUint(parts[2], 10, 16)
	if err != nil {
		return LineAddress{}, fmt.Errorf("want the line's offset after the chip, as in %q", chip+":17")
	}
	return LineAddress{chip: chip, offset: int(offset)}, nil
}

// IsZero reports whether a is no line.
func (a LineAddress) IsZero() bool { return a == LineAddress{} }

// String returns what [ParseLineAddress] reads.
func (a LineAddress) String() string {
	if a.chip == "" {
		return a.name
	}
	return a.chip + ":" + strconv.Itoa(a.offset)
}

// Bias is the resistor that the chip puts on a line.
type Bias uint8

// The biases.
const (
	BiasAsIs Bias = iota // as the board's firmware left it
	BiasNone
	BiasPullUp
	BiasPullDown
)

// String returns "as-is", "none", "pull-up" or "pull-down".
func (b Bias) String() string { return [...]string{"as-is", "none", "pull-up", "pull-down"}[b] }
