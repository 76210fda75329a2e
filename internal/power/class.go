package power

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Class is the kernel's power_supply class. An attribute that the driver lacks
// gives [io/fs.ErrNotExist].
type Class interface {
	Read(supply, attribute string) (string, error)
	Write(supply, attribute, value string) error
}

// Sysfs is the class in a directory.
type Sysfs string

// DefaultSysfs is where the kernel has it.
const DefaultSysfs Sysfs = "/sys/class/power_supply"

// Read returns an attribute without its line end.
func (s Sysfs) Read(supply, attribute string) (string, error) {
	const longest = 256
	f, err := os.Open(filepath.Join(string(s), supply, attribute))
	if err != nil {
		return "", err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, longest))
	return strings.TrimSpace(string(text)), err
}

// Write sets an attribute that exists.
func (s Sysfs) Write(supply, attribute, value string) error {
	f, err := os.OpenFile(filepath.Join(string(s), supply, attribute), os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(value + "\n")
	return errors.Join(err, f.Close())
}
