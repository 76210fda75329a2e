package image

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
)

// sumOfABC is the example of FIPS 180.
const sumOfABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func check(t *testing.T, list string) error { return New(list, nil, zap.NewNop()).check(t.Context()) }

func TestDamageIsFoundAtEachSelfTest(t *testing.T) { // R-6.17.6a, G-6.8.26
	dir := t.TempDir()
	program := strings.Repeat("x", 3*chunkSize+1)
	write(t, dir, "eravd", program)
	list := write(t, dir, "sums", fmt.Sprintf("%x  eravd\n", sha256.Sum256([]byte(program))))
	synctest.Test(t, func(t *testing.T) {
		events := make(chan core.Event, 10)
		actor := New(list, func(e core.Event) { events <- e }, zap.NewNop())
		actor.Do(core.SelfTest{})
		go actor.Run(t.Context()) //nolint:errcheck // it has no error to give
		if time.Sleep(time.Second); len(events) > 0 {
			t.Error("the check did not wait for the start-up")
		}
		for i, damaged := range []bool{false, true, false} {
			if i > 0 {
				write(t, dir, "eravd", program[1:]+map[bool]string{false: "x", true: "y"}[damaged])
				actor.Do(core.SelfTest{})
			}
			time.Sleep(time.Hour)
			if got := (<-events).(core.FaultChanged); got.Fault != core.FaultImage || got.Active != damaged || len(events) > 0 {
				t.Errorf("check %d: %+v, and %d more", i, got, len(events))
			}
		}
	})
}

func TestListsAsPeopleSaveThem(t *testing.T) {
	dir := t.TempDir()
	absolute := write(t, dir, "a b", "abc")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sumOfABC + "  a b\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		sumOfABC + "  " + absolute, sumOfABC + " *a b\n", sumOfABC + " a b \n", sumOfABC + "\t./a b\n", wide,
		"\ufeff# release 1\r\n\r\n" + strings.ToUpper(sumOfABC) + "  a b\r\n", "SHA256 (a b) = " + sumOfABC,
	} {
		if err := check(t, write(t, dir, "sums", text)); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestWhatSha256sumWrites(t *testing.T) {
	dir := t.TempDir()
	names := []string{"plain", "two\nlines", `back\slash`, "*star", " space", "файл (1) = x"}
	for _, name := range names {
		write(t, dir, name, name)
	}
	for _, flag := range []string{"--text", "--binary", "--tag"} {
		cmd := exec.Command(testenv.Program(t, "sha256sum", "coreutils"), append([]string{flag}, names...)...)
		cmd.Dir = dir
		out, err := cmd.Output()
		if err == nil {
			err = check(t, write(t, dir, "sums", string(out)))
		}
		if err != nil {
			t.Errorf("%s: %v", flag, err)
		}
	}
}

func TestWhatCannotBeCheckedDoesNotPass(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "good", "abc")
	if err := syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o600); err != nil {
		t.Fatal(err)
	}
	good := sumOfABC + "  good\n"
	for text, want := range map[string]string{
		"":                                  "names no file",
		"# only this\n":                     "names no file",
		good + sumOfABC[:32] + "  good":     "line 2",
		good + sumOfABC:                     "line 2",
		good + sumOfABC + "  gone":          `gone": no such file`,
		sumOfABC + "  pipe":                 "not a regular file",
		sumOfABC + "  .\n" + good:           "1 of 2 files failed",
		strings.Repeat(good, maxListSize/9): "1 MiB",
	} {
		if err := check(t, write(t, dir, "sums", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", text, err, want)
		}
	}
	for _, list := range []string{"gone", "pipe"} {
		if err := check(t, filepath.Join(dir, list)); err == nil || !strings.Contains(err.Error(), list) {
			t.Errorf("the list %s gave %v", list, err)
		}
	}
}

func TestAnyNameReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.String().Draw(t, "name") + "x"
		line := `\` + sumOfABC + "  " + strings.NewReplacer(`\`, `\\`, "\n", `\n`, "\r", `\r`).Replace(name)
		if got, err := parseList(line); err != nil || got[0] != (entry{name, sha256.Sum256([]byte("abc"))}) {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}

func FuzzParseList(f *testing.F) {
	f.Add(sumOfABC + "  a\n\\SHA256 (a\\n) = " + sumOfABC)
	f.Fuzz(func(t *testing.T, text string) {
		if entries, err := parseList(text); (err == nil) != (len(entries) > 0) || (err == nil && entries[0].name == "") {
			t.Errorf("got %+v, %v", entries, err)
		}
	})
}
