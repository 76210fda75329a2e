package motion

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// calibrateOn calibrates a board that is fitted with the given mounting.
func calibrateOn(mounting Matrix, signals ...signal) (found Matrix, braked bool, err error) {
	info := Info{Rate: 100, Range: 200}
	samples := record(info, 35*time.Second, signals...)
	for i, s := range samples {
		a := s.Acceleration
		samples[i].Acceleration = sum([]Vector{Vector(mounting[0]).times(a[0]), Vector(mounting[1]).times(a[1]), Vector(mounting[2]).times(a[2])})
	}
	c := NewCalibrator(&recording{info: info, batches: batches(samples)})
	if _, err := c.Stand(); err != nil {
		return Matrix{}, false, err
	}
	return c.Drive()
}

func creep(t time.Duration) Vector {
	return block(Vector{0.08, 0, 0}, 4*time.Second, 10*time.Second)(t)
}

func TestCalibrationFindsAnyMounting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		normal := func() Vector { return Vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()} }
		up := normal().unit()
		forward := normal().across(up).unit()
		want, brakes := Matrix{forward, cross(up, forward), up}, rapid.Bool().Draw(t, "brakes")
		drive := []signal{block(Vector{0.2, 0, 0}, 5200*ms, 3*time.Second)}
		if brakes {
			drive = []signal{creep, block(Vector{-0.3, 0, 0}, 15200*ms, 2600*ms)}
		}
		got, braked, err := calibrateOn(want, append(drive, func(time.Duration) Vector { return normal().times(0.03) })...)
		if err != nil || braked != brakes || got.Validate() != nil || got.DegreesFrom(want) > 3 {
			t.Fatalf("got %v, braked %v, %v; want %v", got, braked, err, want)
		}
	})
}

func TestCalibrationRefusals(t *testing.T) {
	const s = time.Second
	for want, signals := range map[string][]signal{
		"moved":                 {block(Vector{0, 0.2, 0}, s, s)},
		"reads 9.81 g":          {block(Vector{0, 0, 8.81}, 0, time.Hour)},
		"reads 0.50 g":          {block(Vector{0, 0, -0.5}, 0, time.Hour)},
		"no clear acceleration": {creep, pulse(Vector{-3, 0, 3}, 9*s, 100*ms)},
		"turned":                {creep, block(Vector{0, 0.3, 0}, 15*s, 3*s)},
		"cannot be told":        {block(Vector{0.05, 0, 0}, 4*s, 6*s), block(Vector{-0.3, 0, 0}, 15*s, 3*s)},
	} {
		if _, _, err := calibrateOn(DefaultConfig().Mounting, signals...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDegreesFrom(t *testing.T) {
	for m, want := range map[Matrix]float64{
		{{0.99, 0, 0}, {0, 0.99, 0}, {0, 0, 1}}: 0, {{0.71, -0.71, 0}, {0.71, 0.71, 0}, {0, 0, 1}}: 45, {{-1, 0, 0}, {0, 1, 0}, {0, 0, -1}}: 180,
	} {
		if got := m.DegreesFrom(Matrix{}); math.Abs(got-want) > 0.01 {
			t.Errorf("%v: %v°", m, got)
		}
	}
}
