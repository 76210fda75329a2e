package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func random(r *rand.Rand, n int) []float32 {
	s := make([]float32, n+1)
	for i := range s {
		s[i] = float32(r.NormFloat64())
	}
	return s[1:] // off any alignment
}

func agree(t *testing.T, got, want []float32) {
	t.Helper()
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= 1e-4*(1+math.Abs(float64(want[i])))) {
			t.Fatalf("element %d is %g, want %g", i, got[i], want[i])
		}
	}
}

func TestSIMDAgreesWithPortable(t *testing.T) {
	if !accelerated {
		t.Skip("the portable kernels are in use")
	}
	defer func() { accelerated = true }()
	// Each works on parts of one array, so that a stray write shows too.
	kernels := map[string]func(n int, take func(int) []float32) float32{
		"Product": func(n int, take func(int) []float32) float32 {
			Product(take(5*n), take(4*n), 1, 5, take(3*Lanes))
			Product(take(5*n), take(4*n), 7, 1, take(n))
			return 0
		},
		"MulAdd": func(n int, take func(int) []float32) float32 {
			MulAdd(take(2*n), take(2*n), take(2*n))
			return 0
		},
		"AddPower": func(n int, take func(int) []float32) float32 {
			AddPower(take(n), take(n), take(2*n))
			return 0
		},
		"Correct": func(n int, take func(int) []float32) float32 {
			Correct(take(2*n), take(n), take(2*n), take(2*n), take(n), 0.9, 0.2)
			return 0
		},
		"Correlate": func(n int, take func(int) []float32) float32 {
			return Correlate(take(2*n), take(2*n), take(2*n), 0.7)
		},
		"Inner": func(n int, take func(int) []float32) float32 {
			return Inner(take(2*n), take(2*n), take(n))
		},
	}
	for name, kernel := range kernels {
		t.Run(name, func(t *testing.T) {
			for n := Lanes; n <= 640; n += Lanes {
				run := func(simd bool) []float32 {
					accelerated = simd
					all := random(rand.New(rand.NewPCG(1, uint64(n))), 32*n)
					rest := all[1:]
					all[0] = kernel(n, func(size int) (part []float32) {
						part, rest = rest[:size], rest[size+3:]
						return part
					})
					return all
				}
				agree(t, run(true), run(false))
			}
		})
	}
}

func TestWrongShapesPanic(t *testing.T) {
	s := func(n int) []float32 { return make([]float32, n) }
	for name, call := range map[string]func(){
		"short a":    func() { Product(s(80), s(9), 2, 1, s(32)) },
		"four rows":  func() { Product(s(64), s(99), 2, 1, s(32)) },
		"odd length": func() { MulAdd(s(30), s(30), s(30)) },
		"empty":      func() { AddPower(nil, nil, nil) },
		"short x":    func() { Correct(s(32), s(16), s(16), s(32), s(16), 1, 0) },
		"short d":    func() { Correlate(s(32), s(32), s(16), 1) },
		"short b":    func() { Inner(s(32), s(16), s(16)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func TestTransformMatchesItsDefinition(t *testing.T) {
	for transform, n := range map[*Transform]int{
		NewTransform(160): 160, {portable: newButterflies(160)}: 160,
		NewTransform(320): 320, {portable: newButterflies(320)}: 320,
	} {
		for _, part := range [][2]int{{0, 2 * n}, {0, n}, {n, n}} {
			at, samples := part[0], random(rand.New(rand.NewPCG(2, 0)), part[1])
			got, want := NewSpectrum(n), NewSpectrum(n)
			for k := range n {
				var sum complex128
				for i, v := range samples {
					sum += cmplx.Rect(float64(v), -math.Pi*(float64(k)+0.5)*float64(at+i)/float64(n))
				}
				want[k], want[n+k] = float32(real(sum)), float32(imag(sum))
			}
			transform.Forward(got, samples, at)
			agree(t, got, want)

			back := slices.Repeat([]float32{9}, len(samples))
			transform.Inverse(back, at, got)
			agree(t, back, samples)
		}
	}
}

func BenchmarkTransform(b *testing.B) {
	transform, dst, samples := NewTransform(160), NewSpectrum(160), random(rand.New(rand.NewPCG(3, 0)), 320)
	for b.Loop() {
		transform.Forward(dst, samples, 0)
	}
}
