package update

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/eravd/eravd/internal/stream"
)

// Devices are what the actor works with. Without an Updater it needs none.
type Devices struct {
	Updater Updater
	Staging Staging
	System  System
}

// ErrUnreachable marks an error that is the updater's fault, not the image's.
var ErrUnreachable = errors.New("the updater cannot be reached")

// An Updater checks images and owns the slots. Each call ends with its ctx.
type Updater interface {
	// Verify succeeds only for an image that is signed, and meant for this system.
	Verify(ctx context.Context, path string) (version string, err error)
	// Install writes the slot that is not running, and has the next boot try it.
	// It calls progress one call at a time, and never after it returns.
	Install(ctx context.Context, path string, progress func(percent uint8)) error
	// Slot names the slot that is running.
	Slot(ctx context.Context) (string, error)
	// Mark says whether the slot that is running may boot again.
	Mark(ctx context.Context, good bool) error
}

// Staging is a flat set of files that outlasts reboots.
type Staging interface {
	// Create starts a file anew. It is durable once closed.
	Create(name string) (io.WriteCloser, error)
	Open(name string) (io.ReadCloser, error)
	// Rename is atomic and durable.
	Rename(from, to string) error
	// Remove takes an absent file for no error.
	Remove(name string) error
	// Path is where the updater finds the file.
	Path(name string) string
}

// System is the computer that the daemon runs on.
type System interface {
	// BootID differs after each boot.
	BootID() (string, error)
	// RequestReboot returns without waiting for it.
	RequestReboot() error
}

// Open returns the real devices, and touches none yet. RAUC is sought on bus.
func Open(c Config, bus stream.Opener) Devices {
	d := Devices{Staging: directory(c.Dir), System: linux{rebootFile: c.RebootFile}}
	switch c.Updater {
	case RAUC:
		d.Updater = rauc{bus}
	case Command:
		d.Updater = program(c.Command)
	default:
		return Devices{}
	}
	return d
}

// linux leaves the reboot to whatever watches a file, since the daemon has no
// privilege for it.
type linux struct{ rebootFile string }

func (linux) BootID() (string, error) {
	id, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(string(id)), err
}

func (l linux) RequestReboot() error {
	if err := os.MkdirAll(filepath.Dir(l.rebootFile), 0o755); err != nil {
		return err
	}
	return os.WriteFile(l.rebootFile, nil, 0o644)
}
