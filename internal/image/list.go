package image

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// entry is one line of the list.
type entry struct {
	name string
	sum  [sha256.Size]byte
}

// The two forms that sha256sum writes, without and with --tag. A backslash in
// front says that the name has escapes.
var (
	plainLine  = regexp.MustCompile(`^(\\?)([[:xdigit:]]{64})[ \t][ *]?(.+)$`)
	taggedLine = regexp.MustCompile(`^(\\?)SHA256 ?\((.+)\) ?= ([[:xdigit:]]{64})$`)
	escapes    = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\r`, "\r")
)

// parseList refuses a line that it cannot read: skipping it would pass a file
// that was never checked.
func parseList(text string) (entries []entry, err error) {
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		var escaped, sum, name string
		if m := plainLine.FindStringSubmatch(line); m != nil {
			escaped, sum, name = m[1], m[2], m[3]
		} else if m := taggedLine.FindStringSubmatch(line); m != nil {
			escaped, sum, name = m[1], m[3], m[2]
		} else {
			return nil, fmt.Errorf("line %d: found %.40q; want 64 hex digits, two spaces and a file name, as sha256sum writes", i+1, line)
		}
		e := entry{name: name}
		if escaped != "" {
			e.name = escapes.Replace(name)
		}
		if _, err := hex.Decode(e.sum[:], []byte(sum)); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		entries = append(entries, e)
	}
	if len(entries) == 0 {
		return nil, errors.New("it names no file")
	}
	return entries, nil
}
