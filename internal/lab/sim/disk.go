package sim

import (
	"context"
	"io/fs"
	"maps"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/eravd/eravd/internal/store"
)

// DiskFault is what is wrong with a disk. The zero value is nothing.
type DiskFault struct {
	Full     bool // writes fail
	ReadOnly bool // so do renaming and erasing
	Stuck    bool // all three wait until the fault ends
	// Unmounted makes every call wait, listing and reading too.
	Unmounted bool
	// Slow is how long each change takes.
	Slow time.Duration
}

// Disk is the unit's flash, in memory. A write is whole or absent, as the store's
// fsync and rename make it. It is safe for concurrent use.
type Disk struct {
	mu      sync.Mutex
	files   map[string][]byte
	fault   DiskFault
	changed chan struct{} // closed and replaced with each new fault
	watch   func(name string, data []byte)
}

func newDisk(files map[string][]byte) *Disk {
	return &Disk{files: files, changed: make(chan struct{}), watch: func(string, []byte) {}}
}

// SetFault replaces the disk's fault.
func (d *Disk) SetFault(f DiskFault) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.fault = f
	close(d.changed)
	d.changed = make(chan struct{})
}

// Watch has f told of each file that the unit has written, and with nil data of
// each that it has removed.
func (d *Disk) Watch(f func(name string, data []byte)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.watch = f
}

// Files returns what the disk holds. The caller must not change the bytes.
func (d *Disk) Files() map[string][]byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	return maps.Clone(d.files)
}

// Put writes a file behind the unit's back, whatever the fault.
func (d *Disk) Put(name string, data []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.files[name] = slices.Clone(data)
}

// Damage flips a bit in the middle of a file, and reports whether there was one.
func (d *Disk) Damage(name string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	data := slices.Clone(d.files[name])
	if len(data) == 0 {
		return false
	}
	data[len(data)/2] ^= 1
	d.files[name] = data
	return true
}

// Contents returns what a daemon would find on a sound copy of the disk.
func (d *Disk) Contents() store.Contents { return Decode(d.Files()) }

// Decode returns what a daemon would find in the given files.
func Decode(files map[string][]byte) store.Contents {
	return store.Load(mount{newDisk(maps.Clone(files)), context.Background()}, store.LoadLimit)
}

// A mount is the disk as one process has it. Once that is dead, nothing gets through.
type mount struct {
	disk    *Disk
	process context.Context
}

// await returns the fault in force once it does not hold the call up.
func (m mount) await(changing bool) (DiskFault, error) {
	for m.process.Err() == nil {
		m.disk.mu.Lock()
		fault, changed := m.disk.fault, m.disk.changed
		m.disk.mu.Unlock()
		var done <-chan time.Time
		switch {
		case fault.Unmounted || changing && fault.Stuck:
		case changing && fault.Slow > 0:
			done = time.After(fault.Slow)
		default:
			return fault, nil
		}
		select {
		case <-done:
			return fault, m.process.Err()
		case <-changed:
		case <-m.process.Done():
		}
	}
	return DiskFault{}, m.process.Err()
}

func (m mount) List() ([]string, error) {
	if _, err := m.await(false); err != nil {
		return nil, err
	}
	return slices.Sorted(maps.Keys(m.disk.Files())), nil
}

func (m mount) Read(name string) ([]byte, error) {
	if _, err := m.await(false); err != nil {
		return nil, err
	}
	m.disk.mu.Lock()
	defer m.disk.mu.Unlock()
	if data, exists := m.disk.files[name]; exists {
		return slices.Clone(data), nil
	}
	return nil, fs.ErrNotExist
}

func (m mount) Write(name string, data []byte) error {
	fault, err := m.awaitChange()
	if err == nil && fault.Full {
		err = syscall.ENOSPC
	}
	if err == nil {
		m.disk.set(name, append([]byte{}, data...))
	}
	return err
}

func (m mount) Rename(from, to string) error {
	if _, err := m.awaitChange(); err != nil {
		return err
	}
	data, exists := m.disk.Files()[from]
	if !exists {
		return fs.ErrNotExist
	}
	m.disk.set(to, data)
	m.disk.set(from, nil)
	return nil
}

func (m mount) Erase(name string) error {
	_, err := m.awaitChange()
	if err == nil {
		m.disk.set(name, nil)
	}
	return err
}

func (m mount) awaitChange() (DiskFault, error) {
	fault, err := m.await(true)
	if err == nil && fault.ReadOnly {
		err = syscall.EROFS
	}
	return fault, err
}

func (d *Disk) set(name string, data []byte) {
	d.mu.Lock()
	if d.files[name] = data; data == nil {
		delete(d.files, name)
	}
	watch := d.watch
	d.mu.Unlock()
	watch(name, data)
}
