package inband

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"strings"
)

// MaxTablesFileSize is the size in bytes of the largest tables file.
const MaxTablesFileSize = 2 << 20

const (
	fileFormat  = "eravd-inband-tables"
	fileVersion = 1
)

type tablesFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// CRC32 covers Tables with sorted keys and no white space, so that a change
	// of line ends or a pass through a JSON formatter is no damage.
	CRC32  string          `json:"crc32"`
	Tables json.RawMessage `json:"tables"`
}

func (f *tablesFile) checksum() (string, error) {
	var content any
	if err := json.Unmarshal(f.Tables, &content); err != nil {
		return "", err
	}
	canonical, err := json.Marshal(content)
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE(canonical)), err
}

// MarshalText returns the tables file: JSON with a version and a checksum.
func (t *Tables) MarshalText() ([]byte, error) {
	f := tablesFile{Format: fileFormat, Version: fileVersion}
	var err error
	if f.Tables, err = json.Marshal(&t.d); err != nil {
		return nil, err
	}
	if f.CRC32, err = f.checksum(); err != nil {
		return nil, err
	}
	text, err := json.MarshalIndent(f, "", "  ")
	// A list of numbers goes on one line.
	text = regexp.MustCompile(`\[\n[-\d,\s]+\]`).ReplaceAllFunc(text, func(list []byte) []byte {
		return bytes.Join(bytes.Fields(list), nil)
	})
	return append(text, '\n'), err
}

// ParseTables reads a tables file in UTF-8. It refuses one that is damaged or
// inconsistent, and says why.
func ParseTables(text []byte) (*Tables, error) {
	d, err := parseDescription(text)
	if err != nil {
		return nil, fmt.Errorf("in-band tables: %w", err)
	}
	return NewTables(d)
}

func parseDescription(text []byte) (d Description, err error) {
	if len(text) > MaxTablesFileSize {
		return d, fmt.Errorf("the file has %d bytes; a tables file has at most %d", len(text), MaxTablesFileSize)
	}
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	var f tablesFile
	if err := json.Unmarshal(text, &f); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
		}
		return d, fmt.Errorf("damaged, or not a tables file: %w", err)
	}
	if f.Format != fileFormat || len(f.Tables) == 0 {
		return d, fmt.Errorf(`not a tables file: it must have "format": %q and "tables"`, fileFormat)
	}
	if f.Version != fileVersion {
		return d, fmt.Errorf("the file has version %d; this program reads version %d", f.Version, fileVersion)
	}
	sum, err := f.checksum()
	if err != nil {
		return d, err
	}
	if !strings.EqualFold(sum, f.CRC32) {
		return d, fmt.Errorf("damaged or edited: its checksum is %.16q but its content gives %q", f.CRC32, sum)
	}
	decoder := json.NewDecoder(bytes.NewReader(f.Tables))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&d)
	return d, err
}
