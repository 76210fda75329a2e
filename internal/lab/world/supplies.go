package world

import (
	"strconv"

	"github.com/eravd/eravd/internal/lab/supply"
)

// WithSupplies returns the settings of a unit that watches [World.Supplies].
func WithSupplies() Settings {
	return Settings{"power.external": strconv.Quote(supply.External), "power.battery": strconv.Quote(supply.Battery)}
}

// Supplies are the vehicle's supply and the backup battery.
type Supplies struct {
	// Memory is the class as a daemon in memory reads it.
	Memory *supply.Memory
	mirror supply.Directory
}

// Mirror keeps the class in a directory too, for a process. Call it before any Set.
func (s *Supplies) Mirror(dir string) (err error) {
	s.mirror, err = supply.NewDirectory(dir)
	return err
}

// Set gives an attribute a value. It can fail only with a mirror.
func (s *Supplies) Set(a supply.Attribute, value string) error {
	if s.Memory.Set(a, value); s.mirror == "" {
		return nil
	}
	return s.mirror.Set(a, value)
}
