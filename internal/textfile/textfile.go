// Package textfile reads text files as people save them: with or without a
// byte-order mark, in UTF-8, UTF-16 or Windows-1251, with any line ending.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Stdin is the path that names standard input.
const Stdin = "-"

// Read returns the file's text as UTF-8 with LF line ends. It refuses a file
// of more than limit bytes. The path [Stdin] reads stdin, unless that is nil.
func Read(path string, stdin io.Reader, limit int64) ([]byte, error) {
	raw, err := ReadBytes(path, stdin, limit)
	if err != nil {
		return nil, err
	}
	return Decode(raw), nil
}

// ReadBytes returns the file as it is. It refuses one of more than limit bytes,
// without reading it if its size is known.
func ReadBytes(path string, stdin io.Reader, limit int64) ([]byte, error) {
	source := stdin
	if path != Stdin || stdin == nil {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > limit {
			return nil, tooLarge(path, limit)
		}
		source = f
	}
	raw, err := io.ReadAll(io.LimitReader(source, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(raw)) > limit {
		return nil, tooLarge(path, limit)
	}
	return raw, nil
}

func tooLarge(path string, limit int64) error {
	size := fmt.Sprintf("%d bytes", limit)
	switch {
	case limit%(1<<20) == 0:
		size = fmt.Sprintf("%d MiB", limit>>20)
	case limit%(1<<10) == 0:
		size = fmt.Sprintf("%d KiB", limit>>10)
	}
	return fmt.Errorf("%s: file is too large: the limit is %s", path, size)
}

// Decode returns raw as UTF-8 with LF line ends. Bytes that are no Unicode text
// are read as Windows-1251, which leaves any ASCII among them as it is.
func Decode(raw []byte) []byte {
	text := bytes.TrimPrefix(raw, utf8BOM)
	if enc := detect(text); enc != nil {
		// These decoders replace what they cannot read, and do not fail.
		text, _ = enc.NewDecoder().Bytes(text)
	}
	// A mark also turns up where saved files were joined.
	text = bytes.ReplaceAll(text, utf8BOM, nil)
	text = bytes.TrimSuffix(text, []byte{dosEndOfFile})
	text = bytes.ReplaceAll(text, []byte("\r\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
}

var utf8BOM = []byte("\ufeff")

const dosEndOfFile = 0x1a

// detect returns nil for UTF-8.
func detect(raw []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(raw, []byte{0xff, 0xfe, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte{0, 0, 0xfe, 0xff}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte{0xff, 0xfe}), unmarkedUTF16(raw, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte{0xfe, 0xff}), unmarkedUTF16(raw, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(raw):
		return nil
	}
	return charmap.Windows1251
}

// unmarkedUTF16 reports whether raw starts as Latin or Cyrillic UTF-16 whose
// high bytes are at the given offset in each pair.
func unmarkedUTF16(raw []byte, high int) bool {
	const latin, cyrillic = 0x00, 0x04
	pairs := min(len(raw)/2, 512)
	fitting := 0
	for i := range pairs {
		if h := raw[2*i+high]; (h == latin || h == cyrillic) && raw[2*i+1-high] != 0 {
			fitting++
		}
	}
	return pairs > 0 && fitting*10 >= pairs*9
}
