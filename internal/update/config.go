package update

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"
)

// Kind names the system's updater.
type Kind string

// The updaters.
const (
	None    Kind = "none" // software is refused
	RAUC    Kind = "rauc"
	Command Kind = "command"
)

// Kinds lists the updaters.
func Kinds() []Kind { return []Kind{None, RAUC, Command} }

// The ranges of the settings. EGTS cannot carry a much larger object.
const (
	MinMaxSize     int64 = 1 << 20
	MaxMaxSize     int64 = 4000 << 20
	MinInstallTime       = time.Minute
	MaxInstallTime       = 4 * time.Hour
)

// Config says how software is received and installed.
type Config struct {
	Updater Kind
	// MaxSize is the largest image, in bytes.
	MaxSize int64
	// Dir holds the images and the stage. All slots must share it.
	Dir string
	// RebootFile is made to ask the system for a reboot.
	RebootFile string
	// Command is the program of the updater [Command].
	Command string
	// InstallTime is the longest that an installation may take.
	InstallTime time.Duration
}

// DefaultConfig returns the settings of a unit that takes no software.
func DefaultConfig() Config {
	return Config{Updater: None, MaxSize: 64 << 20, RebootFile: "/run/eravd/reboot", InstallTime: 30 * time.Minute}
}

// Validate returns the first mistake. Dir may be empty.
func (c Config) Validate() error {
	switch {
	case !slices.Contains(Kinds(), c.Updater):
		return fmt.Errorf("the updater is %q; want one of %q", c.Updater, Kinds())
	case c.MaxSize < MinMaxSize || c.MaxSize > MaxMaxSize:
		return fmt.Errorf("the largest image has %d bytes; want %d to %d MB", c.MaxSize, MinMaxSize>>20, MaxMaxSize>>20)
	case c.InstallTime < MinInstallTime || c.InstallTime > MaxInstallTime:
		return fmt.Errorf("the time for an installation is %v; want %v to %v", c.InstallTime, MinInstallTime, MaxInstallTime)
	case c.Dir != "" && !filepath.IsAbs(c.Dir):
		return fmt.Errorf("the directory is %q; want an absolute path", c.Dir)
	case !filepath.IsAbs(c.RebootFile):
		return fmt.Errorf("the reboot file is %q; want an absolute path", c.RebootFile)
	case c.Updater == Command && c.Command == "":
		return errors.New(`the updater "command" needs a command`)
	case c.Command != "" && !filepath.IsAbs(c.Command):
		return fmt.Errorf("the command is %q; want a program's absolute path, with no arguments", c.Command)
	}
	return nil
}
