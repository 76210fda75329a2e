package csource

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/eravd/eravd/internal/testenv"
)

var scanCases = []struct{ source, want string }{
	{"int a[] = {1, -2, +3, 0x1F, 017, 0b11, 5UL, (short)-6, (unsigned char)(7), ~0,};", "1 a[10][1 -2 3 31 15 3 5 -6 7 -1]"},
	{"/* = {\n */ int\na[2] // x\n= {1 /* , 9 */, // 8,\n2};", "3 a[2][1 2]"},
	{"int a[2][3] = {{1, 2, 3}, {4}}, b[][2] = {1, 2, 3, 4};", "1 a[2 3][1 2 3 4 0 0]|1 b[2 2][1 2 3 4]"},
	{"#define N (1 + \\\n 2)\n#define ROW 1, N\nint a[] = {ROW, N * 2 - 1 << 1};", "4 a[3][1 3 10]|0 N[][3]"},
	{"#if 0\nint a[] = {1};\n#else\nint b[] = {2};\n#endif", "4 b[1][2]"},
	{"#ifdef X\nint a[] = {1};\n#else\nint b[] = {2};\n#endif", "2 a[1][1]|4 b[1][2]"},
	{"#define X\nint a[] = {\n#if defined(X) && !Y\n1,\n#elif 1\n2,\n#else\n3,\n#endif\n#ifndef X\n4\n#endif\n};", "2 a[1][1]"},
	{"#ifdef X\nint a[] =\n#else\nshort a[] =\n#endif\n{1};", "2 a[1][1]"},
	{"int a[2] __attribute__((aligned(4))) = {1, 2};", "1 a[2][1 2]"},
	{"char *s = \"int a[] = {1};\"; char q = '\"'; int b[] = {2};", "1 b[1][2]"},
	{"float a[] = {1.5}; int b[] = {x}, c[] = {1 / 0}, d[] = {{1}, 2}, e[] = {}; int f[1148] = {0};", "1 f[1][0]"},
	{"void f(void) { for (i = n; i <= 2; i += 1) x[i] = y; if (a == 1) { int t[] = {5}; } }", "1 t[1][5]"},
	{"#define A A\nint a[] = {A}; int b[] = {1, 2", ""},
}

func scanText(tb testing.TB, source string) ([]Array, error) {
	return Scan(tb.Context(), []File{{"x.c", source}})
}

func TestScan(t *testing.T) {
	for _, tt := range scanCases {
		arrays, err := scanText(t, tt.source)
		var got []string
		for _, a := range arrays {
			got = append(got, fmt.Sprintf("%d %s%v%v", a.Line, a.Name, a.Dims, a.Values))
		}
		if err != nil || strings.Join(got, "|") != tt.want {
			t.Errorf("%s\ngot %q, %v; want %q", tt.source, got, err, tt.want)
		}
	}
}

func TestAnySpellingGivesTheValues(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(-1<<40, 1<<40), 1, 40).Draw(r, "values")
		source := "long a[] = {"
		for _, v := range values {
			source += fmt.Sprintf(rapid.SampledFrom([]string{"%d", "%#xL", "%#o", "(long)%d", "(%d)", "1 + %d - 1"}).Draw(r, "format"), v) +
				rapid.SampledFrom([]string{",", " ,\n", ",/*;}*/", ",\n#pragma x\n", ", \\\n"}).Draw(r, "gap")
		}
		if arrays, err := scanText(t, source+"};"); err != nil || len(arrays) != 1 || !slices.Equal(arrays[0].Values, values) {
			r.Fatalf("got %v, %v", arrays, err)
		}
	})
}

func TestMacrosThatExplodeAreRefused(t *testing.T) {
	source := ""
	for i := range 30 {
		source += fmt.Sprintf("#define M%d M%d M%[2]d /*%s*/\n", i+1, i, strings.Repeat(" ", 1000))
	}
	if _, err := scanText(t, "#define M0\n"+source+"int a[] = {M30};"); err == nil || !strings.Contains(err.Error(), "expand") {
		t.Errorf("got %v", err)
	}
}

func FuzzScan(f *testing.F) {
	for _, tt := range scanCases {
		f.Add(tt.source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		arrays, _ := scanText(t, source)
		for _, a := range arrays {
			count := 1
			for _, size := range a.Dims {
				count *= size
			}
			if count != len(a.Values) || count == 0 || a.Line > 1+strings.Count(source, "\n") {
				t.Errorf("got %+v", a)
			}
		}
	})
}

// archive holds the same content under each name.
func archive(t *testing.T, content []byte, names ...string) []byte {
	t.Helper()
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range names {
		file, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: uint16(min(len(content), int(zip.Deflate)))})
		if err != nil {
			t.Fatal(err)
		}
		_, _ = file.Write(content)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestLoadRefuses(t *testing.T) {
	deep := archive(t, nil, "a.c")
	for range maxZipDepth {
		deep = archive(t, deep, "a.zip")
	}
	for cause, content := range map[string][]byte{
		"nested more than 4":    deep,
		"more than 20000 files": archive(t, nil, slices.Repeat([]string{"a"}, maxEntries+1)...),
		"more than 64 MiB":      archive(t, archive(t, make([]byte, 1<<20), "a.c"), slices.Repeat([]string{"a.zip"}, 65)...),
		"damaged or cut off":    deep[:len(deep)/2],
		"is a document":         []byte("%PDF-1.7"),
	} {
		file := filepath.Join(t.TempDir(), "x")
		if err := os.WriteFile(file, content, 0o644); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(t.Context(), file); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v; want %q", err, cause)
		}
	}
}
