package hextext_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/lab/hextext"
	_ "github.com/eravd/eravd/internal/testenv"
)

func TestPastedFormsReadAlike(t *testing.T) {
	want := []byte{0x01, 0xab, 0x0c, 0xde}
	for _, text := range []string{
		"01ab0cde", "01AB0CDE\r\n", " 01 ab 0c de ", "01:AB:0C:DE", "01-AB-0C-DE", "0x01ab0cde", "0X01AB 0X0CDE",
		"{0x01, 0xab,\n 0x0c, 0xde};", "[0x1, 0xab, 0xc, 0xde]", `"\x01\xab\x0c\xde"`, "01a\nb0cd\ne",
		"\ufeff01\u00a0ab\t0c\u200bde",
	} {
		if got, err := hextext.Parse(text); !bytes.Equal(got, want) {
			t.Errorf("Parse(%q) = %x, %v", text, got, err)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":            "no digits",
		" 0x ":        "no digits",
		"01a":         "3 digits",
		"01\n02 0g":   `line 2: 'g', after 5 digits`,
		"01 аб":       `'а'`,
		"1 2 3 4":     `"1" has an odd number`,
		"0x123 0x456": `"123" has an odd number`,
	} {
		if got, err := hextext.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) = %x, %v, want an error with %q", text, got, err, want)
		}
	}
}

func TestRead(t *testing.T) {
	const utf16 = "\xff\xfe0\x001\x00\r\x00\n\x00f\x00F\x00"
	for _, words := range [][]string{{"-"}, {"01", "ff"}} {
		if got, err := hextext.Read(strings.NewReader(utf16), words...); string(got) != "\x01\xff" {
			t.Errorf("Read(%q) = %x, %v", words, got, err)
		}
	}
	if _, err := hextext.Read(strings.NewReader(strings.Repeat("0", hextext.MaxText+2)), "-"); err == nil {
		t.Error("read past the limit")
	}
}

func TestAnySpellingOfAnyBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(t, "bytes")
		format := rapid.SampledFrom([]string{"%02x", "%02X ", "%02x:", "%#x, ", "0x%02X\r\n", `\x%02x`}).Draw(t, "format")
		var text strings.Builder
		for _, b := range want {
			fmt.Fprintf(&text, format, b)
		}
		if got, err := hextext.Parse(text.String()); !bytes.Equal(got, want) {
			t.Fatalf("Parse(%q) = %x, %v", text.String(), got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("{0x1, 0xab}\n0c:DE")
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := hextext.Parse(text); (err == nil) != (len(got) > 0) || 2*len(got) > len(text) {
			t.Errorf("got %x, %v", got, err)
		}
	})
}
