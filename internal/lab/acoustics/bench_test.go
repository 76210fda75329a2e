package acoustics

import (
	"flag"
	"math"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/handsfree"
)

var endure = flag.Duration("endure", 30*time.Second, "the length of the calls in TestLongCall")

// board returns a cabin behind a real board's buffers and clocks.
func board(driftPPM float64) Cabin {
	c := Saloon(handsfree.Narrowband)
	c.Buffer, c.DriftPPM = 120*time.Millisecond, driftPPM
	return c
}

func expectMet(t *testing.T, figures []Figure, err error) {
	t.Helper()
	if err != nil || len(figures) == 0 {
		t.Fatal(err)
	}
	for _, f := range figures {
		report := t.Logf
		if !f.Met || strings.HasPrefix(f.Name, "both delays") && f.Value > 40 {
			report = t.Errorf
		}
		report("%s %s: %.1f %s (%s %g)", f.Clause, f.Name, f.Value, f.Unit, f.Bound, f.Limit)
	}
}

// Duplex type 1, with both AGCs off and on, also proves, R-L.2.4a,
// U-15.1.4.10 and U-15.1.4.11.
func TestEveryFigureIsMet(t *testing.T) {
	if testing.Short() {
		t.Skip("minutes of sound")
	}
	const measured = `R-I.2.1 R-I.2.2 R-I.2.3 R-I.5.1 R-I.6.1 R-I.7.1 R-I.11 R-I.12 R-I.13 R-I.14 R-I.15.1 R-I.16.2 R-I.18
		R-I.19 R-I.20 R-I.21 R-I.22 R-I.23.1 R-I.23.2 R-I.24 R-I.26 R-I.28.1 R-I.28.2 R-I.28.3 R-I.28.4a R-I.28.4b
		R-L.1.1 R-L.1.2 R-L.1.3a R-L.1.3b R-L.1.4a R-L.2 R-L.2.1 R-L.2.2 R-L.2.3`
	for name, cabin := range map[string]Cabin{
		"narrowband": Saloon(handsfree.Narrowband), "wideband": Saloon(handsfree.Wideband), "buffer and drift": board(100),
	} {
		t.Run(name, func(t *testing.T) {
			figures, err := Bench{handsfree.Default(), cabin}.Figures()
			expectMet(t, figures, err)
			for clause := range strings.FieldsSeq(measured) {
				number := strings.TrimRight(strings.TrimPrefix(clause, "R-"), "ab")
				if !slices.ContainsFunc(figures, func(f Figure) bool { return f.Clause == number || f.Clause+path.Ext(number) == number }) {
					t.Errorf("%s is not measured", clause)
				}
			}
		})
	}
}

func TestLongCall(t *testing.T) {
	for name, cabin := range map[string]Cabin{"one clock": Saloon(handsfree.Narrowband), "fast": board(100), "slow": board(-100)} {
		t.Run(name, func(t *testing.T) {
			figures, err := Bench{handsfree.Default(), cabin}.Endure(t.Context(), *endure)
			expectMet(t, figures, err)
		})
	}
}

func TestTheBenchSeesWhatIsWrong(t *testing.T) {
	muffle := handsfree.Equaliser{{Shape: handsfree.LowPass, Hertz: 2000, Q: 0.3}, {Shape: handsfree.Peak, Hertz: 500, Gain: -9, Q: 0.5}}
	plain := Bench{Cabin: Saloon(handsfree.Narrowband)}
	muffled := Bench{handsfree.Config{SendEqualiser: muffle, ReceiveEqualiser: muffle}, plain.Cabin}
	figures := slices.Concat(muffled.responses(), muffled.duplex(), plain.echo(), plain.convergence(), plain.noise())
	for _, clause := range []string{"I.5", "I.6", "I.13", "I.15", "I.16.2", "I.23", "I.24", "I.26", "I.28.3"} {
		if !slices.ContainsFunc(figures, func(f Figure) bool { return f.Clause == clause && !f.Met }) {
			t.Errorf("%s is met with no processing", clause)
		}
	}
}

func TestMeasuresOnKnownSignals(t *testing.T) {
	const rate = handsfree.Narrowband
	b := Bench{Cabin: Saloon(rate)}
	speech, tone := b.voice(1, nominal, 2), Tone(rate, 500, -10, 2)
	for i, v := range Tone(rate, 1500, -30, 2) {
		tone[i] += v
	}
	gated := b.buzz(nominal)
	copy(gated, scaled(gated[:rate*60/1000], 0.1))
	depth, opening := b.opening(b.buzz(nominal), gated)

	echo, late := make([]int16, 10*rate), b.voice(1, nominal, 10)
	NewRoom(board(500)).Hear(late, echo)
	for name, tt := range map[string][3]float64{ // got, want, tolerance
		"TCLw":       {TCLw(speech, scaled(speech, 0.1), rate), 20, 0.1},
		"lag":        {b.lag(speech, append(make([]int16, 200), speech...)), 25, 0},
		"distortion": {harmonics(tone, rate, 500), 10, 0.1},
		"gate depth": {depth, 20, 0.1},
		"gate time":  {opening, 60, 0},
		"coupling":   {Level(echo) - Level(late), -4, 3},
	} {
		if !(math.Abs(tt[0]-tt[1]) <= tt[2]) {
			t.Errorf("%s is %g, want %g", name, tt[0], tt[1])
		}
	}
}

func TestTheRoomDelaysAndDrifts(t *testing.T) {
	arrival := func(c Cabin, at int) int {
		click, heard := make([]int16, at+c.Rate), make([]int16, at+c.Rate)
		click[at] = 30000
		NewRoom(c).Hear(click, heard)
		return slices.IndexFunc(heard, func(v int16) bool { return v > 2000 }) - at
	}
	const late = 20 * handsfree.Narrowband
	direct := arrival(Saloon(handsfree.Narrowband), 0)
	for ppm, want := range map[float64]int{0: 960, 100: 976, -100: 944} {
		if got := arrival(board(ppm), late) - direct; got < want-1 || got > want+1 {
			t.Errorf("at %g ppm the echo is %d samples late, want %d", ppm, got, want)
		}
	}
}
