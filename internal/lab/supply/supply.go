// Package supply is the lab's power_supply class: an external supply and a
// backup battery, in memory or as a directory.
package supply

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
)

// The names of the supplies.
const (
	External = "vehicle"
	Battery  = "backup"
)

// Attribute is a file of the class, as "supply/name".
type Attribute string

// The attributes, in the kernel's units.
const (
	Online          Attribute = External + "/online"
	Present         Attribute = Battery + "/present"
	Health          Attribute = Battery + "/health"
	Capacity        Attribute = Battery + "/capacity"    // percent
	Voltage         Attribute = Battery + "/voltage_now" // µV
	Temperature     Attribute = Battery + "/temp"        // 0.1 °C
	ChargeBehaviour Attribute = Battery + "/charge_behaviour"
)

// healthy is a unit on external power with a sound battery.
func healthy() map[Attribute]string {
	return map[Attribute]string{
		External + "/type": "Mains", Online: "1",
		Battery + "/type": "Battery", Present: "1", Health: "Good", Capacity: "90", Voltage: "4050000", Temperature: "200",
		ChargeBehaviour: behaviours("auto"),
	}
}

func behaviours(chosen string) string {
	return strings.Replace("auto inhibit-charge", chosen, "["+chosen+"]", 1)
}

// Memory is the class in memory. It refuses the writes that the kernel would.
type Memory struct {
	mu     sync.Mutex
	values map[Attribute]string
	errors map[Attribute]error
	reads  int
}

// NewMemory returns a unit on external power with a sound battery.
func NewMemory() *Memory { return &Memory{values: healthy(), errors: map[Attribute]error{}} }

// Set gives an attribute a value, and ends its failure.
func (m *Memory) Set(a Attribute, value string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.values[a] = value
	delete(m.errors, a)
}

// Fail makes an attribute give err. With [fs.ErrNotExist] the driver lacks it.
func (m *Memory) Fail(a Attribute, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.errors[a] = err
}

// Charging reports whether the charger is allowed to run.
func (m *Memory) Charging() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.values[ChargeBehaviour] == behaviours("auto")
}

// Reads returns how many reads there have been.
func (m *Memory) Reads() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.reads
}

// Read returns an attribute.
func (m *Memory) Read(supply, attribute string) (string, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.reads++
	return m.find(Attribute(path.Join(supply, attribute)))
}

func (m *Memory) find(a Attribute) (string, error) {
	value, exists := m.values[a]
	err := m.errors[a]
	if !exists {
		err = fs.ErrNotExist
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", a, err)
	}
	return value, nil
}

// Write sets an attribute.
func (m *Memory) Write(supply, attribute, value string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	a := Attribute(path.Join(supply, attribute))
	switch _, err := m.find(a); {
	case err != nil:
		return err
	case a != ChargeBehaviour:
		return fs.ErrPermission
	case value != "auto" && value != "inhibit-charge":
		return syscall.EINVAL
	}
	m.values[a] = behaviours(value)
	return nil
}

// Directory is the class as plain files, for power.sysfs_dir.
type Directory string

// NewDirectory fills dir with a unit on external power and a sound battery.
func NewDirectory(dir string) (Directory, error) {
	for a, value := range healthy() {
		if err := Directory(dir).Set(a, value); err != nil {
			return "", err
		}
	}
	return Directory(dir), nil
}

// Set gives an attribute a value. As in sysfs, a reader never sees half of it.
func (d Directory) Set(a Attribute, value string) error {
	file := filepath.Join(string(d), string(a))
	if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(file+".new", []byte(value+"\n"), 0o644); err != nil {
		return err
	}
	return os.Rename(file+".new", file)
}
