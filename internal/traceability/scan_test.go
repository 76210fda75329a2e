package traceability

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var clausePattern = regexp.MustCompile(`\b[RGU]-[A-Z]*\d*(\.\d+)+[a-z]?\b`)

// A test is one test function, and the file that holds it.
type test struct{ file, name string }

// scan returns the tests that name each clause, in their text or their comment.
func scan(source fs.FS) (map[string][]test, error) {
	named := map[string][]test{}
	err := fs.WalkDir(source, ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "bin", "dist", "traceability"}, path.Base(file)):
			return fs.SkipDir
		case !strings.HasSuffix(file, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(source, file)
		if err != nil {
			return err
		}
		return scanFile(file, text, named)
	})
	return named, err
}

func scanFile(file string, text []byte, named map[string][]test) error {
	positions := token.NewFileSet()
	syntax, err := parser.ParseFile(positions, file, text, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return err
	}
	for _, declaration := range syntax.Decls {
		f, isFunc := declaration.(*ast.FuncDecl)
		if !isFunc || !strings.HasPrefix(f.Name.Name, "Test") && !strings.HasPrefix(f.Name.Name, "Fuzz") {
			continue
		}
		body := text[positions.Position(f.Pos()).Offset:positions.Position(f.End()).Offset]
		t := test{file, f.Name.Name}
		for _, clause := range clausePattern.FindAllString(f.Doc.Text()+string(body), -1) {
			if !slices.Contains(named[clause], t) {
				named[clause] = append(named[clause], t)
			}
		}
	}
	return nil
}

func TestOnlyTestsNameClauses(t *testing.T) {
	got, err := scan(fstest.MapFS{
		"a/code.go": {Data: []byte("package a\n// R-1.1\nfunc TestLike() {}")},
		"a/a_test.go": {Data: []byte(`package a
// R-2.1
func helper() {}
// TestOne proves R-7.5.3.1a and U-A10.3.3.
func TestOne() { run("R-ZH.1.1f, R-7.5.3.1a; CRC-16.1") }`)},
	})
	one := []test{{"a/a_test.go", "TestOne"}}
	if want := map[string][]test{"R-7.5.3.1a": one, "U-A10.3.3": one, "R-ZH.1.1f": one}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
