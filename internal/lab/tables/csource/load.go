package csource

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/eravd/eravd/internal/textfile"
)

// The limits of what is loaded.
const (
	maxZipDepth = 4
	maxEntries  = 20000
	maxZipBytes = 128 << 20 // of all archives together, as they are stored
	maxBytes    = 64 << 20  // of all source files together
)

var sourceExtensions = []string{".c", ".h", ".cc", ".cpp", ".cxx", ".hpp", ".inc", ".inl", ".rom", ".tab", ".tbl"}

// Load reads the source in a folder, a zip archive or a single file of any name.
// Archives within either are opened in memory; nothing is unpacked to disk.
func Load(ctx context.Context, root string) ([]File, error) {
	info, err := os.Stat(root)
	if err != nil {
		return nil, err
	}
	l := loader{sourceLeft: maxBytes, zipLeft: maxZipBytes}
	if info.IsDir() {
		err = l.folder(ctx, root)
	} else {
		err = l.single(ctx, root)
	}
	return l.files, err
}

type loader struct {
	files               []File
	entries             int
	sourceLeft, zipLeft int64
}

func (l *loader) single(ctx context.Context, name string) error {
	content, err := textfile.ReadBytes(name, nil, maxZipBytes)
	if err != nil {
		return err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(content)), nil }
	for _, magic := range []string{"Rar!", "7z\xbc\xaf", "\x1f\x8b", "%PDF", "\xd0\xcf\x11\xe0"} {
		if bytes.HasPrefix(content, []byte(magic)) {
			return fmt.Errorf("%s: is a document, or an archive that is no zip; must be a folder, a C file or a zip", name)
		}
	}
	if bytes.HasPrefix(content, []byte("PK")) {
		return l.archive(ctx, filepath.Base(name), open, 1)
	}
	return l.source(filepath.Base(name), open)
}

func (l *loader) folder(ctx context.Context, root string) error {
	// With the separator a link to a folder is followed, here alone.
	return filepath.WalkDir(root+string(filepath.Separator), func(file string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name, err := filepath.Rel(root, file)
		if err != nil {
			return err
		}
		if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
			name = "" // counted, but never opened
		}
		return l.entry(ctx, name, func() (io.ReadCloser, error) { return os.Open(file) }, 0)
	})
}

type opener func() (io.ReadCloser, error)

func (l *loader) entry(ctx context.Context, name string, open opener, depth int) error {
	if l.entries++; l.entries > maxEntries {
		return fmt.Errorf("there are more than %d files; name only the modem's source", maxEntries)
	}
	base := baseName(name)
	switch extension := path.Ext(base); {
	case ctx.Err() != nil:
		return ctx.Err()
	case len(base) > 2 && base[:2] == "._": // macOS keeps a file's attributes under this name
	case extension == ".zip":
		return l.archive(ctx, name, open, depth+1)
	case slices.Contains(sourceExtensions, extension):
		return l.source(name, open)
	}
	return nil
}

func (l *loader) source(name string, open opener) error {
	content, err := readWithin(&l.sourceLeft, open)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if l.sourceLeft < 0 {
		return fmt.Errorf("%s: the source comes to more than %d MiB", name, maxBytes>>20)
	}
	l.files = append(l.files, File{name, string(textfile.Decode(content))})
	return nil
}

func (l *loader) archive(ctx context.Context, name string, open opener, depth int) error {
	if depth > maxZipDepth {
		return fmt.Errorf("%s: archives are nested more than %d deep", name, maxZipDepth)
	}
	content, err := readWithin(&l.zipLeft, open)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if l.zipLeft < 0 {
		return fmt.Errorf("%s: the archives come to more than %d MiB", name, maxZipBytes>>20)
	}
	// An error that comes with a reader is about names, which are no paths here.
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if archive == nil {
		return fmt.Errorf("%s: is damaged or cut off: %w", name, err)
	}
	for _, file := range archive.File {
		const encrypted = 1
		open := file.Open
		if file.Flags&encrypted != 0 {
			open = func() (io.ReadCloser, error) { return nil, errEncrypted }
		}
		if err := l.entry(ctx, name+"/"+string(textfile.Decode([]byte(file.Name))), open, depth); err != nil {
			return err
		}
	}
	return nil
}

var errEncrypted = errors.New("is encrypted; unpack the archive and name its folder")

// readWithin reads at most one byte more than is left, whatever size an archive claims.
func readWithin(left *int64, open opener) ([]byte, error) {
	r, err := open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	content, err := io.ReadAll(io.LimitReader(r, *left+1))
	*left -= int64(len(content))
	return content, err
}
