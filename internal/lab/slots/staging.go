package slots

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"slices"
	"syscall"
)

// Files returns what the staging area holds. The caller must not change the bytes.
func (s *Slots) Files() map[string][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.files)
}

// Damage flips a bit in the middle of a staged file, and reports whether there was one.
func (s *Slots) Damage(name string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	data := slices.Clone(s.files[name])
	if len(data) == 0 {
		return false
	}
	data[len(data)/2] ^= 1
	s.files[name] = data
	return true
}

type staging struct{ *Slots }

// change runs f once the disk is not stuck.
func (s staging) change(f func() error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.fault.DiskStuck {
		changed := s.changed
		s.mu.Unlock()
		<-changed
		s.mu.Lock()
	}
	return f()
}

func (staging) Path(name string) string { return name }

func (s staging) Create(name string) (io.WriteCloser, error) {
	return file{s, name}, s.change(func() error {
		s.files[name] = []byte{}
		return nil
	})
}

func (s staging) Open(name string) (io.ReadCloser, error) {
	if data, exists := s.Files()[name]; exists {
		return io.NopCloser(bytes.NewReader(data)), nil
	}
	return nil, fs.ErrNotExist
}

func (s staging) Rename(from, to string) error {
	return s.change(func() error {
		data, exists := s.files[from]
		if !exists {
			return fs.ErrNotExist
		}
		delete(s.files, from)
		s.files[to] = data
		return nil
	})
}

func (s staging) Remove(name string) error {
	return s.change(func() error {
		delete(s.files, name)
		return nil
	})
}

type file struct {
	disk staging
	name string
}

func (f file) Write(data []byte) (n int, err error) {
	err = f.disk.change(func() error {
		if f.disk.fault.DiskFull {
			return syscall.ENOSPC
		}
		f.disk.files[f.name], n = append(f.disk.files[f.name], data...), len(data)
		return nil
	})
	return n, err
}

func (file) Close() error { return nil }
