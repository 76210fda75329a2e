package kernel

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"unsafe"
)

// source makes test input: within a limit, or at the ends of the range.
type source struct {
	*rand.Rand
	limit int
}

func newSource(seed uint64) source {
	return source{rand.New(rand.NewPCG(seed, 1)), [...]int{2, 500, 32768, 0}[seed%4]}
}

func (s source) samples(n int) []int16 {
	offset := s.IntN(16) // no alignment may be assumed
	x := make([]int16, offset+n)
	for i := range x {
		if s.limit == 0 {
			x[i] = [...]int16{math.MinInt16, math.MaxInt16}[s.IntN(2)]
		} else {
			x[i] = int16(s.IntN(2*s.limit) - s.limit)
		}
	}
	return x[offset:]
}

// filled returns n values of an array type made of int16.
func filled[T any](s source, n int) []T {
	var element T
	return unsafe.Slice((*T)(unsafe.Pointer(&s.samples(n * int(unsafe.Sizeof(element)) / 2)[0])), n)
}

func (s source) trellis() Trellis { return NewTrellis(9+2*s.IntN(4), 9+2*s.IntN(4)) }

func (s source) comb() Comb {
	pulses := []int8{1, -1}
	for range s.IntN(126) {
		pulses = append(pulses, int8(1-2*s.IntN(2)))
	}
	return NewComb(pulses, 1+s.IntN(30))
}

// kernels run each kernel on random input, and return all that it may write.
var kernels = map[string]func(source) any{
	"Filter": func(s source) any {
		var dst [2][Block]int16
		taps := s.samples(2 + 2*s.IntN(20))
		Filter(&dst[0], s.samples(Block+len(taps)-1), taps)
		return dst
	},
	"Signs": func(s source) any {
		var dst [2][Block]uint8
		Signs(&dst[0], (*[Block]int16)(s.samples(Block)))
		return dst
	},
	"Match": func(s source) any {
		comb := s.comb()
		var signs []uint8
		for _, x := range s.samples(Block + comb.span) {
			signs = append(signs, uint8(1+min(max(x, -1), 1)))
		}
		var dst [2][Block]uint8
		comb.Match(&dst[0], signs)
		return dst
	},
	"Sum": func(s source) any {
		comb := s.comb()
		var dst [2][Lags]int32
		comb.Sum(&dst[0], s.samples(Lags+comb.span))
		return dst
	},
	"Correlate": func(s source) any {
		bank, n, stride := Bank(filled[[8][2]int16](s, 1+s.IntN(24))), 1+s.IntN(15), s.IntN(40)
		dst := make([][8]int32, n+1)
		bank.Correlate(dst[:n], s.samples((n-1)*stride+2*len(bank)), stride)
		return dst
	},
	"Forward": func(s source) any {
		t, n := s.trellis(), 1+s.IntN(30)
		alpha := filled[Metrics](s, n+2)
		t.Forward(alpha, filled[Lanes](s, n), filled[Lanes](s, n))
		return alpha
	},
	"Backward": func(s source) any {
		t, n := s.trellis(), 1+s.IntN(30)
		beta, extrinsic := filled[Metrics](s, 2), filled[Lanes](s, n+2)
		t.Backward(&beta[0], filled[Metrics](s, n), filled[Lanes](s, n), filled[Lanes](s, n), extrinsic[1:])
		return []any{beta, extrinsic}
	},
}

func compareWithPortable(t *testing.T, seed uint64) {
	if !accelerated {
		t.Skip("only the portable kernels run here")
	}
	for name, run := range kernels {
		got := run(newSource(seed))
		Portably(func() {
			if want := run(newSource(seed)); !reflect.DeepEqual(got, want) {
				t.Fatalf("%s, seed %d:\n got %v\nwant %v", name, seed, got, want)
			}
		})
	}
}

func TestKernelsMatchTheirPortableTwins(t *testing.T) {
	for seed := range uint64(200) {
		compareWithPortable(t, seed)
	}
	t.Log("compared", Name())
}

func FuzzKernels(f *testing.F) {
	f.Add(uint64(1))
	f.Fuzz(compareWithPortable)
}

func TestFilterRoundsAndSaturates(t *testing.T) {
	src := make([]int16, Block+1)
	copy(src, []int16{0, 3, 30000, 30000, -30000, -30000})
	var dst [Block]int16
	Filter(&dst, src, []int16{1 << FilterShift, 1 << (FilterShift - 1)})
	if want := []int16{2, 15003, 32767, 15000, -32768, -30000, 0}; !slices.Equal(dst[:7], want) {
		t.Errorf("got %v, want %v", dst[:7], want)
	}
}

func TestMatchCountsAgreement(t *testing.T) {
	var samples [Block]int16
	samples[10], samples[15], samples[20] = 300, -1, 7
	signs := make([]uint8, 2*Block)
	Signs((*[Block]uint8)(signs), &samples)
	comb := NewComb([]int8{1, -1, 1}, 5)
	var dst [Block]uint8
	comb.Match(&dst, signs)
	if got, want := []uint8{dst[10], dst[11], dst[5]}, []uint8{6, 3, 1}; !slices.Equal(got, want) {
		t.Errorf("on the pulses, beside them and a pulse early: got %v, want %v", got, want)
	}
}
