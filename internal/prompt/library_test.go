package prompt

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/internal/wav"
)

func sine(rate int, length time.Duration, peak float64) []int16 {
	samples := make([]int16, int(length.Seconds()*float64(rate)))
	for i := range samples {
		samples[i] = int16(peak * math.Sin(2*math.Pi*440*float64(i)/float64(rate)))
	}
	return samples
}

func file(rate int, channels ...[]int16) []byte {
	var b bytes.Buffer
	if err := wav.Write(&b, rate, channels...); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func rms(sound []int16) float64 {
	var sum float64
	for _, x := range sound {
		sum += float64(x) * float64(x)
	}
	return math.Sqrt(sum / float64(len(sound)))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// russian returns a library with these files, not yet loaded.
func russian(t *testing.T, files map[string][]byte) *Library {
	l := NewLibrary(Config{Folder: t.TempDir(), Language: Russian})
	must(t, os.Mkdir(l.folder, 0o755))
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(l.folder, name), content, 0o644))
	}
	return l
}

func isTone(l *Library, p core.Prompt) bool { return slices.Equal(l.Sound(p), Tone(p)) }

func TestAFileReplacesItsToneAlone(t *testing.T) {
	second := file(Rate, sine(Rate, time.Second, 9000))
	l := russian(t, map[string][]byte{"Dialling.WAV": second, "echo.wav": second, "notes.txt": nil})
	if !isTone(l, core.PromptDialling) {
		t.Error("no tone before the files are read")
	}
	must(t, l.Load())
	for _, p := range All() {
		if isTone(l, p) == (p == core.PromptDialling) {
			t.Errorf("%s: tone is %v", p, isTone(l, p))
		}
	}
	if s := l.String(); !strings.Contains(s, "tones for battery-low, cancelled, connected, garage-off") {
		t.Errorf("it says: %s", s)
	}
}

func TestNoFolderIsNoFault(t *testing.T) {
	damaged := filepath.Dir(russian(t, map[string][]byte{"dialling.wav": nil}).folder)
	for _, c := range []Config{{"", Russian}, {damaged, English}, {damaged, TonesOnly}} {
		l := NewLibrary(c)
		if err := l.Load(); err != nil || !isTone(l, core.PromptDialling) || !strings.HasPrefix(l.String(), "tones") {
			t.Errorf("%+v: %v, %v", c, l, err)
		}
	}
}

func TestADamagedFileIsNamedAndGivesItsTone(t *testing.T) {
	good := file(Rate, sine(Rate, time.Second, 9000))
	write := func(content []byte) func(string) error {
		return func(path string) error { return os.WriteFile(path, content, 0o644) }
	}
	for cause, create := range map[string]func(path string) error{
		"empty":                write(nil),
		"MP3 is not supported": write([]byte("ID3 and so on")),
		"cut off":              write(good[:len(good)/2]),
		"silent":               write(file(Rate, slices.Repeat([]int16{900, 901}, Rate))),
		"cut it down to 10s":   write(file(Rate, sine(Rate, 11*time.Second, 9000))),
		"may take 1.5s":        write(file(Rate, sine(Rate, 2*time.Second, 9000))),
		"the most is 16 MiB":   write(make([]byte, maxFileSize+1)),
		"not a regular file":   func(path string) error { return syscall.Mkfifo(path, 0o644) },
		"no such file":         func(path string) error { return os.Symlink("gone", path) },
	} {
		l := russian(t, map[string][]byte{"dialling.wav": good})
		path := filepath.Join(l.folder, "connected.wav")
		must(t, create(path))
		if err := l.Load(); err == nil || !strings.Contains(err.Error(), path+": ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want the file and %q", err, cause)
		}
		if !isTone(l, core.PromptConnected) || isTone(l, core.PromptDialling) {
			t.Errorf("%s: the wrong prompts are spoken: %v", cause, l)
		}
	}
}

func TestAnyRecordingIsTrimmedAndLevelled(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.SampledFrom([]int{8000, 11025, 16000}).Draw(t, "rate")
		pause := make([]int16, rapid.IntRange(0, rate/2).Draw(t, "pause"))
		peak := rapid.Float64Range(200, 30000).Draw(t, "peak")
		left := slices.Concat(pause, sine(rate, time.Second/2, peak), pause)
		right := slices.Concat(pause, sine(rate, time.Second/2, peak*rapid.SampledFrom([]float64{1, 0, -1}).Draw(t, "right")), pause)
		sound, err := read(bytes.NewReader(file(rate, left, right)), core.PromptConnected)
		if err != nil {
			t.Fatal(err)
		}
		if d := duration(sound); d < 490*time.Millisecond || d > 660*time.Millisecond || sound[0] != 0 || sound[len(sound)-1] != 0 {
			t.Fatalf("it takes %v, from %d to %d", d, sound[0], sound[len(sound)-1])
		}
		if level := rms(sound[Rate/10:][:Rate/4]); math.Abs(level/nominalLevel-1) > 0.06 {
			t.Fatalf("RMS %v, want %v", level, nominalLevel)
		}
	})
}

func TestThePackagedPromptsAreWholeAndWithinTheLimits(t *testing.T) {
	testenv.Program(t, "espeak-ng", "espeak-ng")
	folder := filepath.Join(t.TempDir(), "a folder")
	if out, err := exec.Command(filepath.Join(testenv.Root(t), "prompts", "speak"), folder).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, language := range []Language{Russian, English} {
		l := NewLibrary(Config{folder, language})
		must(t, l.Load())
		if files, _ := os.ReadDir(l.folder); len(files) != len(All())-1 || strings.Contains(l.String(), "tones") {
			t.Errorf("%d files: %v", len(files), l)
		}
		for _, p := range All() {
			sound := l.Sound(p)
			t.Logf("%s %s: %v, RMS %.0f, peak %d", language, p, duration(sound), rms(sound), slices.Max(sound))
			if rms(sound) < nominalLevel/2 || rms(sound) > nominalLevel {
				t.Errorf("%s %s has an RMS of %.0f", language, p, rms(sound))
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(file(Rate, sine(Rate, 30*time.Millisecond, 9000)))
	f.Add(file(11025, sine(11025, 10*time.Millisecond, 32767), nil))
	f.Fuzz(func(t *testing.T, content []byte) {
		sound, err := read(bytes.NewReader(content), core.PromptDialling)
		if err == nil && (len(sound) == 0 || duration(sound) > maxLength || slices.Max(sound) > maxPeak || slices.Min(sound) < -maxPeak) {
			t.Errorf("took %d samples", len(sound))
		}
	})
}
