package motion

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
)

const rollStart = 3 * time.Second

// tilt moves gravity from z towards an axis.
func tilt(axis int, degrees func(seconds float64) float64) signal {
	return func(t time.Duration) (a Vector) {
		sin, cos := math.Sincos(degrees(t.Seconds()) * math.Pi / 180)
		a[axis], a[2] = sin, cos-1
		return a
	}
}

// ramp goes evenly from 0 at rollStart.
func ramp(to float64, length time.Duration) func(float64) float64 {
	return func(s float64) float64 { return to * max(0, min(1, (s-rollStart.Seconds())/length.Seconds())) }
}

func roll(degrees float64, length time.Duration) signal { return tilt(1, ramp(degrees, length)) }

func landing(after time.Duration) signal { return pulse(Vector{4, 0, 0}, rollStart+after, 100*ms) }

func potholes(t time.Duration) Vector { return pulse(Vector{-2, 1, 5}, 0, 100*ms)(t % (2500 * ms)) }

func rollovers(cfg Config, info Info, signals ...signal) (count int) {
	for _, c := range detect(cfg, info, record(info, 25*time.Second, signals...)).collisions {
		if c.Impact == core.ImpactRollover {
			count++
		}
	}
	return count
}

func TestRollover(t *testing.T) {
	const always, s = time.Hour, time.Second
	fixed := func(degrees float64) signal { return tilt(1, func(float64) float64 { return degrees }) }
	again := func(first signal) signal { return func(t time.Duration) Vector { return first(t % (12 * s)) } }
	for name, tt := range map[string]struct {
		signals []signal
		want    int
	}{
		"onto the side":         {[]signal{roll(90, s), landing(s)}, 1},
		"onto the roof":         {[]signal{roll(-180, s), landing(s)}, 1},
		"end over end":          {[]signal{tilt(0, ramp(180, s)), landing(0)}, 1},
		"thrice, to the wheels": {[]signal{roll(1080, 4*s), landing(0), landing(4 * s)}, 1},
		"after a crash":         {[]signal{frontal(rollStart), roll(90, 2*s)}, 1},
		"and a long slide":      {[]signal{roll(90, s), potholes, block(Vector{-0.6, 0, 0}, 4*s, 4*s)}, 1},
		"with an offset":        {[]signal{roll(90, s), landing(s), block(Vector{0.1, -0.2, 0.4}, 0, always)}, 1},
		"righted, and again":    {[]signal{again(roll(90, s)), again(landing(s)), again(block(Vector{0, -1, 1}, 8*s, always))}, 2},

		"a banked road":         {[]signal{roll(35, s), potholes}, 0},
		"a steep ramp":          {[]signal{tilt(0, ramp(45, s)), potholes}, 0},
		"hard cornering":        {[]signal{roll(8, s), block(Vector{-0.8, 1.3, 0}, rollStart, always), potholes}, 0},
		"a two-wheeler at 55°":  {[]signal{block(Vector{0, 0, 0.74}, rollStart, 9*s), potholes}, 0},
		"a ferry in a gale":     {[]signal{tilt(1, func(s float64) float64 { return 35 * math.Sin(s/2) }), potholes}, 0},
		"a jump":                {[]signal{block(Vector{0, 0, -1}, rollStart, 3*s), landing(3 * s)}, 0},
		"up on two wheels":      {[]signal{tilt(1, func(s float64) float64 { return 75 * math.Exp(-(s-4)*(s-4)) }), potholes}, 0},
		"a start on the side":   {[]signal{fixed(90), potholes}, 0},
		"and being righted":     {[]signal{tilt(1, func(s float64) float64 { return 90 - ramp(90, time.Second)(s) }), landing(s)}, 0},
		"mounted upside down":   {[]signal{fixed(180), potholes}, 0},
		"mounted 28° off":       {[]signal{fixed(28), block(Vector{0, 0.88, -0.47}, rollStart, 4*s), potholes}, 0},
		"turned in the hand":    {[]signal{roll(720, 15*s)}, 0},
		"and put down":          {[]signal{roll(180, 2*s), pulse(Vector{0, 0, -10}, 5*s, 5*ms)}, 0},
		"and knocked later":     {[]signal{roll(180, 2*s), landing(10 * s)}, 0},
		"a sensor reading zero": {[]signal{landing(0), block(Vector{0, 0, -1}, rollStart, always)}, 0},
	} {
		if got := rollovers(DefaultConfig(), wide, tt.signals...); got != tt.want {
			t.Errorf("%s: %d rollovers, want %d", name, got, tt.want)
		}
	}
	if got := rollovers(Config{}, wide, roll(90, s), landing(s)); got != 0 {
		t.Errorf("switched off: %d rollovers", got)
	}
}

func TestAnyRollOnANoisySensorIsOneRollover(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		info := Info{Rate: Hertz(rapid.Float64Range(100, 400).Draw(t, "rate")), Range: 200}
		quarters := rapid.IntRange(1, 12).Draw(t, "quarters")
		length := time.Duration(quarters*rapid.IntRange(200, 800).Draw(t, "ms a quarter")) * ms
		degrees := float64(90 * quarters * rapid.SampledFrom([]int{-1, 1}).Draw(t, "side"))
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		noise := func(time.Duration) Vector {
			return Vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.times(0.2)
		}
		if got := rollovers(DefaultConfig(), info, roll(degrees, length), landing(length/time.Duration(quarters)), noise); got != 1 {
			t.Fatalf("%d rollovers", got)
		}
	})
}
