package update

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// writeBackEvery bounds the unwritten data that the fsync of an MSD can find
// ahead of it in the disk's queue.
const writeBackEvery = 256 << 10

// directory is the [Staging] at a path, which is made when first needed.
type directory string

func (d directory) Path(name string) string { return filepath.Join(string(d), name) }

func (d directory) Create(name string) (io.WriteCloser, error) {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return nil, err
	}
	// The updater may have made the old file its own.
	if err := d.Remove(name); err != nil {
		return nil, err
	}
	f, err := os.OpenFile(d.Path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	return &steadyFile{file: f}, nil
}

func (d directory) Open(name string) (io.ReadCloser, error) { return os.Open(d.Path(name)) }

func (d directory) Rename(from, to string) error {
	if err := os.Rename(d.Path(from), d.Path(to)); err != nil {
		return err
	}
	dir, err := os.Open(string(d))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func (d directory) Remove(name string) error {
	if err := os.Remove(d.Path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// A steadyFile writes back as it goes, and keeps out of the page cache.
type steadyFile struct {
	file         *os.File
	size, synced int64
}

func (f *steadyFile) Write(data []byte) (int, error) {
	n, err := f.file.Write(data)
	if f.size += int64(n); err == nil && f.size-f.synced >= writeBackEvery {
		err = f.file.Sync()
		_ = unix.Fadvise(int(f.file.Fd()), f.synced, f.size-f.synced, unix.FADV_DONTNEED) // only advice
		f.synced = f.size
	}
	return n, err
}

func (f *steadyFile) Close() error { return errors.Join(f.file.Sync(), f.file.Close()) }
