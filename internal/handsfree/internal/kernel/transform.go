package kernel

import "math"

// A Transform is the Fourier transform of 2n real samples into n bins. Bin k is
// centred on k+½ cycles, so none is special as 0 Hz and half the rate would be,
// and a product of spectra still is a convolution wherever that does not wrap.
//
// With SIMD it takes the samples as a matrix and transforms the columns, then the
// rows. That is more arithmetic than butterflies are, but all of it in [Product].
// A Transform is not safe for concurrent use.
type Transform struct {
	portable *butterflies // or else the rest

	rows             int
	forward, inverse plan
	columns, turned  Spectrum
}

type plan struct {
	firstRe, firstIm []float32 // Lanes × Lanes
	twiddle          Spectrum  // rows × Lanes
	second           []float32 // rows × 2·rows
}

// NewTransform returns the transform for a number of bins, 160 or 320.
func NewTransform(bins int) *Transform {
	if !accelerated {
		return &Transform{portable: newButterflies(bins)}
	}
	size := 2 * bins
	rows := size / Lanes
	t := &Transform{rows: rows, columns: NewSpectrum(size), turned: NewSpectrum(size)}
	half := func(i int) float64 { return float64(i) + 0.5 }
	t.forward = newPlan(rows,
		func(i, c int) complex128 { return turn(-half(c) * float64(i) / Lanes) },
		func(r, c int) complex128 { return turn(-half(c) * float64(r) / float64(size)) },
		func(out, r int) complex128 { // the lower half of out makes the imaginary parts
			return turn(-float64(out%(rows/2)*r)/float64(rows) - float64(out/(rows/2))/4)
		})
	t.inverse = newPlan(rows,
		func(i, c int) complex128 { // the upper half of i takes the imaginary parts
			return turn(float64(i%(Lanes/2)*c)/Lanes + float64(i/(Lanes/2))/4)
		},
		func(r, c int) complex128 { return turn(half(r)*float64(c)/float64(size)) / complex(float64(bins), 0) },
		func(out, r int) complex128 { return turn(half(r) * float64(out) / float64(rows)) })
	return t
}

func turn(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * cycles)
	return complex(cos, sin)
}

// newPlan tabulates three factors, of whose product the real part is taken.
func newPlan(rows int, first, twiddle, second func(int, int) complex128) plan {
	var p plan
	p.firstRe, p.firstIm = tabulate(Lanes, first).Parts()
	p.twiddle = tabulate(rows, twiddle)
	p.second = make([]float32, 2*rows*rows)
	for out := range rows {
		for r := range rows {
			v := second(out, r)
			p.second[2*rows*out+r], p.second[2*rows*out+rows+r] = float32(real(v)), float32(-imag(v))
		}
	}
	return p
}

func tabulate(rows int, f func(r, c int) complex128) Spectrum {
	s := NewSpectrum(rows * Lanes)
	re, im := s.Parts()
	for i := range re {
		v := f(i/Lanes, i%Lanes)
		re[i], im[i] = float32(real(v)), float32(imag(v))
	}
	return s
}

// Forward transforms samples that start at the given place among zeros. They
// are the whole, or either half.
func (t *Transform) Forward(dst Spectrum, samples []float32, at int) {
	if t.portable != nil {
		t.portable.forward(dst, samples, at)
		return
	}
	t.run(&t.forward, dst, 0, samples, at)
}

// Inverse gives the samples from the given place on: the whole, or either half.
func (t *Transform) Inverse(samples []float32, at int, src Spectrum) {
	if t.portable != nil {
		t.portable.inverse(samples, at, src)
		return
	}
	t.run(&t.inverse, samples, at, src, 0)
}

func (t *Transform) run(p *plan, dst []float32, dstAt int, src []float32, srcAt int) {
	from, to := srcAt/t.rows*Lanes, (srcAt+len(src))/t.rows*Lanes
	re, im := t.columns.Parts()
	Product(re, src, 1, t.rows, p.firstRe[from:to])
	Product(im, src, 1, t.rows, p.firstIm[from:to])
	clear(t.turned)
	MulAdd(t.turned, t.columns, p.twiddle)
	Product(dst, p.second[dstAt/Lanes*2*t.rows:], 2*t.rows, 1, t.turned)
}
