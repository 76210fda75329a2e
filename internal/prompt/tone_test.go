package prompt

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
)

func TestEveryPromptOfCoreHasATone(t *testing.T) {
	source, err := os.ReadFile(filepath.Join(testenv.Root(t), "internal", "core", "action.go"))
	if err != nil {
		t.Fatal(err)
	}
	var declared []core.Prompt
	for _, match := range regexp.MustCompile(`Prompt = "(.+?)"`).FindAllSubmatch(source, -1) {
		declared = append(declared, core.Prompt(match[1]))
	}
	if slices.Sort(declared); !slices.Equal(declared, All()) {
		t.Errorf("core has %v, the tones are %v", declared, All())
	}
}

// shape is what is left of a signature for an ear that cannot name a pitch.
func shape(signature string) string {
	var last float64
	return strings.Map(func(mark rune) rune {
		hertz, isNote := pitches[byte(mark)]
		if !isNote {
			return mark
		}
		step := '='
		if last != 0 && hertz != last {
			step = map[bool]rune{true: '/', false: '\\'}[hertz > last]
		}
		last = hertz
		return step
	}, signature)
}

func TestTonesDifferInRhythmOrContour(t *testing.T) {
	seen := map[string]core.Prompt{}
	for p, signature := range signatures {
		s := strings.ReplaceAll(shape(signature), "-", "") // nor tell how long a note is
		if other, ok := seen[s]; ok {
			t.Errorf("%s and %s are both %s", p, other, s)
		}
		seen[s] = p
	}
}

func TestTonesAreAtTheNominalLevelAndDoNotClick(t *testing.T) {
	const peak = math.Sqrt2 * nominalLevel
	for _, p := range All() {
		tone := Tone(p)
		if top := float64(slices.Max(tone)); top > peak || top < 0.98*peak {
			t.Errorf("%s peaks at %v, want %v", p, top, peak)
		}
		// A steady sinusoid makes each step zero.
		for at := 0; at < len(tone); at += markSamples {
			hertz := pitches[lastNote(signatures[p][:at/markSamples+1])]
			twiceCos := 2 * math.Cos(2*math.Pi*hertz/Rate)
			padded := slices.Concat([]int16{0}, tone, []int16{0})[at:]
			for i := 1; i <= markSamples; i++ {
				if step := float64(padded[i-1]) + float64(padded[i+1]) - twiceCos*float64(padded[i]); math.Abs(step) > peak/20 {
					t.Fatalf("%s clicks at sample %d", p, at+i)
				}
			}
		}
	}
	if d := duration(Tone(core.PromptConnected)); d >= 1500*time.Millisecond {
		t.Errorf("voice would wait %v", d)
	}
}

func lastNote(signature string) byte { return signature[strings.LastIndexAny(signature, "LMHT")] }
