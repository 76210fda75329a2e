package kernel

import "math/cmplx"

// butterflies is the portable form of a [Transform]. The two halves of the
// samples are folded into n complex ones, whose transform has the even bins and
// then, mirrored, the odd ones.
type butterflies struct {
	turns, fold []complex128
	x, y        []complex128
}

func newButterflies(n int) *butterflies {
	b := &butterflies{x: make([]complex128, n), y: make([]complex128, n)}
	for i := range n {
		b.turns = append(b.turns, turn(-float64(i)/float64(n)))
		b.fold = append(b.fold, turn(-float64(i)/float64(4*n)))
	}
	return b
}

func (b *butterflies) forward(dst Spectrum, samples []float32, at int) {
	n := len(b.x)
	clear(b.x)
	for i, v := range samples {
		if m := at + i; m < n {
			b.x[m] = complex(float64(v)*real(b.fold[m]), float64(v)*imag(b.fold[m]))
		} else {
			b.x[m-n] += complex(float64(v)*imag(b.fold[m-n]), -float64(v)*real(b.fold[m-n]))
		}
	}
	z := b.run()
	re, im := dst.Parts()
	for q := range n / 2 {
		even, odd := z[q], z[n-1-q]
		re[2*q], im[2*q] = float32(real(even)), float32(imag(even))
		re[2*q+1], im[2*q+1] = float32(real(odd)), float32(-imag(odd))
	}
}

func (b *butterflies) inverse(samples []float32, at int, src Spectrum) {
	n := len(b.x)
	re, im := src.Parts()
	for q := range n / 2 {
		b.x[q] = cmplx.Conj(complex(float64(re[2*q]), float64(im[2*q])))
		b.x[n-1-q] = complex(float64(re[2*q+1]), float64(im[2*q+1]))
	}
	z, scale := b.run(), 1/float64(n)
	for i := range samples {
		if m := at + i; m < n {
			samples[i] = float32(scale * real(z[m]*b.fold[m]))
		} else {
			samples[i] = float32(scale * imag(z[m-n]*b.fold[m-n]))
		}
	}
}

// run transforms x, in Stockham's order: by twos, and last by five.
func (b *butterflies) run() []complex128 {
	x, y, half, fifth := b.x, b.y, len(b.x)/2, len(b.x)/5
	for run := 1; run < fifth; run *= 2 {
		for start := 0; start < half; start += run {
			w, low, high := b.turns[start], x[start:][:run], x[start+half:][:run]
			sums, differences := y[2*start:][:run], y[2*start+run:][:run]
			for i, v := range low {
				sums[i], differences[i] = v+high[i], (v-high[i])*w
			}
		}
		x, y = y, x
	}
	w1, w2 := b.turns[fifth], b.turns[2*fifth]
	times := func(v complex128, by float64) complex128 { return complex(real(v)*by, imag(v)*by) }
	for i := range fifth {
		x0, x1, x2, x3, x4 := x[i], x[i+fifth], x[i+2*fifth], x[i+3*fifth], x[i+4*fifth]
		a1, b1 := x0+times(x1+x4, real(w1))+times(x2+x3, real(w2)), 1i*(times(x1-x4, imag(w1))+times(x2-x3, imag(w2)))
		a2, b2 := x0+times(x1+x4, real(w2))+times(x2+x3, real(w1)), 1i*(times(x1-x4, imag(w2))-times(x2-x3, imag(w1)))
		y[i], y[i+fifth], y[i+2*fifth], y[i+3*fifth], y[i+4*fifth] = x0+x1+x2+x3+x4, a1+b1, a2+b2, a2-b2, a1-b1
	}
	return y
}
