package textfile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	_ "github.com/eravd/eravd/internal/testenv" // seeds rapid
)

func TestEverySavedFormReadsAsTheCleanOne(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1251,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	}
	rapid.Check(t, func(t *rapid.T) {
		clean := rapid.StringMatching(`([a-z]{1,8} = "[а-я0-9 ]{0,12}"\n){1,5}`).Draw(t, "text")
		saved := strings.ReplaceAll(clean, "\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "eol"))
		raw, err := rapid.SampledFrom(encodings).Draw(t, "encoding").NewEncoder().Bytes([]byte(saved))
		if err != nil {
			t.Fatal(err)
		}
		if got := string(Decode(raw)); got != clean {
			t.Fatalf("Decode(% x) = %q, want %q", raw, got, clean)
		}
	})
}

func TestSizeLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, bytes.Repeat([]byte("a"), 1025), 0o600); err != nil {
		t.Fatal(err)
	}
	if text, err := Read(path, nil, 1025); err != nil || len(text) != 1025 {
		t.Errorf("at the limit: %d bytes, %v", len(text), err)
	}
	if _, err := Read(path, nil, 1024); err == nil || !strings.Contains(err.Error(), "the limit is 1 KiB") {
		t.Errorf("past the limit: %v", err)
	}
	if _, err := Read(Stdin, strings.NewReader("abc"), 2); err == nil {
		t.Error("standard input past the limit was read")
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00\x00\xd8", "\xcf\xf0\xe8", "\x00\x00\xfe\xff\x01"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text := Decode(raw); !utf8.Valid(text) || bytes.ContainsRune(text, '\r') {
			t.Errorf("Decode(% x) = %q", raw, text)
		}
	})
}
