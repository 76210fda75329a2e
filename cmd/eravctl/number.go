package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/eravd/eravd/internal/cli"
)

// parseNumber reads decimal, or hexadecimal after 0x. A leading 0 is not octal.
func parseNumber[N uint8 | uint16](what, text string, least, most N) (N, error) {
	digits, base := strings.ToLower(strings.TrimSpace(text)), 10
	if rest, isHex := strings.CutPrefix(digits, "0x"); isHex {
		digits, base = rest, 16
	}
	n, err := strconv.ParseUint(digits, base, 16)
	if err != nil || n < uint64(least) || n > uint64(most) {
		return 0, cli.UsageError(fmt.Sprintf("the %s is %q; want a number from %d to %d", what, text, least, most))
	}
	return N(n), nil
}

// asName forgives the letter case, and an underscore for a hyphen.
func asName(typed string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(typed)), "_", "-")
}

// asNames also takes names that are joined by commas.
func asNames(typed []string) []string {
	return strings.Fields(asName(strings.ReplaceAll(strings.Join(typed, " "), ",", " ")))
}
