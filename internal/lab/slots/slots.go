// Package slots is a system with two software slots, a boot loader that counts
// attempts, an updater and a staging area, all in memory.
//
//	s := slots.New()
//	actor := update.New(config, s.Devices(), emit, log)
//	...
//	<-s.RebootRequested() // stop the daemon, then
//	s.Reboot()
//
// [Slots.ServeRAUC] puts the same system on a bus, behind RAUC's interface.
package slots

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/update"
)

const (
	// FirstVersion is the software that a new system runs.
	FirstVersion = "factory"
	// InstallTime is how long an installation takes.
	InstallTime = 10 * time.Second
	// BootAttempts is how often a slot boots without being marked good.
	BootAttempts = 3
)

// Fault is what is wrong with the system. The zero value is nothing.
type Fault struct {
	DiskFull     bool // writes to the staging area fail
	DiskStuck    bool // they wait until the fault ends
	Unreachable  bool // the updater does not answer
	InstallFails bool // half-way
	WillNotBoot  bool // the boot loader falls back from the slot that is not running
	NoFallback   bool // the boot loader ignores the marks, and starts the same slot
}

// A Slot holds one copy of the software.
type Slot struct {
	Name    string
	Version string // empty while it holds nothing whole
	// Attempts is how often it may still boot. Marking it good fills it up.
	Attempts int
}

// Slots is the system. It outlasts the daemon's restarts, and is safe for concurrent use.
type Slots struct {
	requested chan struct{}

	mu               sync.Mutex
	slots            [2]Slot
	running, primary int
	boots            int
	files            map[string][]byte
	fault            Fault
	changed          chan struct{} // closed and replaced with each new fault
}

// New returns a system that runs [FirstVersion] from the slot A.
func New() *Slots {
	return &Slots{
		slots:     [2]Slot{{Name: "A", Version: FirstVersion, Attempts: BootAttempts}, {Name: "B"}},
		requested: make(chan struct{}, 1), files: map[string][]byte{}, changed: make(chan struct{}),
	}
}

// Devices returns the system as the update actor has it.
func (s *Slots) Devices() update.Devices {
	return update.Devices{Updater: updater{s}, Staging: staging{s}, System: system{s}}
}

// SetFault replaces the system's fault.
func (s *Slots) SetFault(f Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = f
	close(s.changed)
	s.changed = make(chan struct{})
}

// Running returns the version of the software that runs.
func (s *Slots) Running() string {
	running, _ := s.State()
	return running.Version
}

// State returns the slot that runs, and the other.
func (s *Slots) State() (running, other Slot) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.slots[s.running], s.slots[1-s.running]
}

// RebootRequested has a value once the daemon has asked for a reboot.
func (s *Slots) RebootRequested() <-chan struct{} { return s.requested }

// Reboot runs the boot loader, whether asked for or after a power cut. Stop the daemon first.
func (s *Slots) Reboot() {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-s.requested:
	default:
	}
	if s.fault.WillNotBoot {
		s.slots[1-s.running].Attempts = 0
	}
	for _, i := range []int{s.primary, 1 - s.primary} {
		if s.slots[i].Attempts > 0 && !s.fault.NoFallback {
			s.slots[i].Attempts--
			s.running = i
			break
		}
	}
	s.boots++
}

type system struct{ *Slots }

func (s system) BootID() (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return "boot-" + strconv.Itoa(s.boots), nil
}

func (s system) RequestReboot() error {
	select {
	case s.requested <- struct{}{}:
	default:
	}
	return nil
}

type updater struct{ *Slots }

// locked runs f unless the updater is away, or the daemon that asks is dead.
func (s *Slots) locked(ctx context.Context, f func() error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fault.Unreachable {
		return update.ErrUnreachable
	} else if ctx.Err() != nil {
		return ctx.Err()
	}
	return f()
}

func (u updater) Verify(ctx context.Context, path string) (version string, err error) {
	err = u.locked(ctx, func() error {
		version, err = Check(u.files[path])
		return err
	})
	return version, err
}

func (u updater) Install(ctx context.Context, path string, progress func(uint8)) error {
	version, err := u.Verify(ctx, path)
	if err != nil {
		return err
	}
	return u.write(ctx, version, InstallTime, progress)
}

// write takes the other slot out of service first, and activates it last, as RAUC does.
func (s *Slots) write(ctx context.Context, version string, takes time.Duration, progress func(uint8)) error {
	const steps = 10
	for step := range uint8(steps + 1) {
		err := s.locked(ctx, func() error {
			other := &s.slots[1-s.running]
			switch {
			case step == 0:
				other.Version, other.Attempts, s.primary = "", 0, s.running
			case step == steps/2 && s.fault.InstallFails:
				return errors.New("the slot cannot be written")
			case step == steps:
				other.Version, other.Attempts, s.primary = version, BootAttempts, 1-s.running
			}
			return nil
		})
		if err != nil || step == steps {
			return err
		}
		progress(step * (100 / steps))
		select {
		case <-ctx.Done():
		case <-time.After(takes / steps):
		}
	}
	return nil
}

func (u updater) Slot(ctx context.Context) (name string, err error) {
	err = u.locked(ctx, func() error {
		name = u.slots[u.running].Name
		return nil
	})
	return name, err
}

func (u updater) Mark(ctx context.Context, good bool) error {
	return u.locked(ctx, func() error {
		if u.slots[u.running].Attempts = 0; good {
			u.slots[u.running].Attempts = BootAttempts
		}
		return nil
	})
}
