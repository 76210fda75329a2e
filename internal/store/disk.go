package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/eravd/eravd/internal/textfile"
)

// A Disk is a flat set of files. Its calls may take any time.
type Disk interface {
	List() ([]string, error)
	Read(name string) ([]byte, error)
	// Write replaces the file whole or not at all, and durably.
	Write(name string, data []byte) error
	Rename(from, to string) error
	// Erase overwrites the file and removes it. An absent one is no error.
	Erase(name string) error
}

// Directory is the Disk at a path, which is made when first needed.
type Directory string

const partialSuffix = ".new"

func (d Directory) path(name string) string { return filepath.Join(string(d), name) }

// List implements [Disk].
func (d Directory) List() ([]string, error) {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(string(d))
	var names []string
	for _, entry := range entries {
		if entry.Type().IsRegular() {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// Read implements [Disk].
func (d Directory) Read(name string) ([]byte, error) {
	return textfile.ReadBytes(d.path(name), nil, maxFileSize)
}

// Write implements [Disk]. It overwrites the version that it replaces, so that
// erasing the last one leaves none in freed blocks.
func (d Directory) Write(name string, data []byte) error {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return err
	}
	partial := d.path(name + partialSuffix)
	if err := writeSynced(partial, data); err != nil {
		return errors.Join(err, d.Erase(name+partialSuffix))
	}
	replaced, openErr := os.OpenFile(d.path(name), os.O_WRONLY, 0)
	if openErr == nil {
		defer replaced.Close()
	}
	if err := d.Rename(name+partialSuffix, name); err != nil {
		return err
	}
	if openErr == nil {
		_ = overwrite(replaced) // the new version is safe, whatever becomes of this
	}
	return nil
}

func writeSynced(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// Rename implements [Disk].
func (d Directory) Rename(from, to string) error {
	if err := os.Rename(d.path(from), d.path(to)); err != nil {
		return err
	}
	return d.sync()
}

func (d Directory) sync() error {
	dir, err := os.Open(string(d))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Erase implements [Disk]. The name goes first, so that a power cut leaves no
// file of zeros to be taken for damage.
func (d Directory) Erase(name string) error {
	f, err := os.OpenFile(d.path(name), os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	if err := os.Remove(d.path(name)); err != nil {
		return err
	}
	return errors.Join(d.sync(), overwrite(f))
}

func overwrite(f *os.File) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if _, err := f.WriteAt(make([]byte, min(info.Size(), maxFileSize)), 0); err != nil {
		return err
	}
	return f.Sync()
}
