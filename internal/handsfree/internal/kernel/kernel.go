// Package kernel holds the inner loops of hands-free processing. Each has a
// portable form and forms in AVX2 and NEON, which differ only in rounding.
package kernel

import "os"

// Lanes is the width of a row in [Product]. All other lengths are multiples of it.
const Lanes = 16

// tileRows is the number of rows that Product works on at once.
const tileRows = 5

var accelerated = available && os.Getenv("ERAVD_KERNELS") != "generic"

// A Spectrum holds the real parts of its bins, then the imaginary parts.
type Spectrum []float32

// NewSpectrum returns a spectrum of zeros.
func NewSpectrum(bins int) Spectrum { return make(Spectrum, 2*bins) }

// Parts returns the real and the imaginary parts.
func (s Spectrum) Parts() (re, im []float32) {
	n := len(s) / 2
	return s[:n], s[n:][:n]
}

// Power sets dst to the squared magnitude of each bin.
func (s Spectrum) Power(dst []float32) {
	re, im := s.Parts()
	dst = dst[:len(re)]
	for k := range re {
		dst[k] = re[k]*re[k] + im[k]*im[k]
	}
}

// need guards the assembly, which trusts its arguments.
func need(ok bool) {
	if !ok {
		panic("kernel: arguments of a wrong shape")
	}
}

func whole(n int) bool { return n > 0 && n%Lanes == 0 }

// Product multiplies matrices: dst = a × b. The rows of dst and b are Lanes
// wide, and dst has a multiple of 5. Element (r, i) of a is a[r*rowStep+i*step].
func Product(dst, a []float32, rowStep, step int, b []float32) {
	rows, inner := len(dst)/Lanes, len(b)/Lanes
	need(whole(len(dst)) && whole(len(b)) && rows%tileRows == 0 &&
		rowStep > 0 && step > 0 && (rows-1)*rowStep+(inner-1)*step < len(a))
	if accelerated {
		productSIMD(&dst[0], &a[0], &b[0], rows/tileRows, inner, rowStep, step)
		return
	}
	for r := range rows {
		for c := 0; c < Lanes; c += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for i := range inner {
				v, row := a[r*rowStep+i*step], (*[8]float32)(b[i*Lanes+c:])
				s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
				s4, s5, s6, s7 = s4+v*row[4], s5+v*row[5], s6+v*row[6], s7+v*row[7]
			}
			*(*[8]float32)(dst[r*Lanes+c:]) = [8]float32{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// MulAdd adds a·b to dst, bin by bin.
func MulAdd(dst, a, b Spectrum) {
	n := len(dst) / 2
	need(whole(n) && len(a) == 2*n && len(b) == 2*n)
	if accelerated {
		mulAddSIMD(&dst[0], &a[0], &b[0], n)
		return
	}
	for k := range n {
		dst[k] += a[k]*b[k] - a[n+k]*b[n+k]
		dst[n+k] += a[k]*b[n+k] + a[n+k]*b[k]
	}
}

// AddPower adds weight·|x|² to dst, bin by bin.
func AddPower(dst, weight []float32, x Spectrum) {
	n := len(dst)
	need(whole(n) && len(weight) == n && len(x) == 2*n)
	if accelerated {
		addPowerSIMD(&dst[0], &weight[0], &x[0], n)
		return
	}
	for k := range n {
		dst[k] += weight[k] * (x[k]*x[k] + x[n+k]*x[n+k])
	}
}

// Correct is a Kalman filter's step for the weights w, whose variances are p:
//
//	w += p·conj(x)·e
//	p  = p·(keep - p·|x|²·learn) + wander·|w|²
func Correct(w Spectrum, p []float32, x, e Spectrum, learn []float32, keep, wander float32) {
	n := len(p)
	need(whole(n) && len(w) == 2*n && len(x) == 2*n && len(e) == 2*n && len(learn) == n)
	if accelerated {
		correctSIMD(&w[0], &p[0], &x[0], &e[0], &learn[0], n, keep, wander)
		return
	}
	for k := range n {
		re, im := p[k]*x[k], p[k]*x[n+k]
		w[k] += re*e[k] + im*e[n+k]
		w[n+k] += re*e[n+k] - im*e[k]
		p[k] = p[k]*(keep-(re*x[k]+im*x[n+k])*learn[k]) + wander*(w[k]*w[k]+w[n+k]*w[n+k])
	}
}

// Correlate sets c to keep·c + conj(x)·d, and returns the energy of the result.
func Correlate(c, x, d Spectrum, keep float32) (energy float32) {
	n := len(c) / 2
	need(whole(n) && len(x) == 2*n && len(d) == 2*n)
	if accelerated {
		return correlateSIMD(&c[0], &x[0], &d[0], n, keep)
	}
	for k := range n {
		c[k] = keep*c[k] + x[k]*d[k] + x[n+k]*d[n+k]
		c[n+k] = keep*c[n+k] + x[k]*d[n+k] - x[n+k]*d[k]
		energy += c[k]*c[k] + c[n+k]*c[n+k]
	}
	return energy
}

// Inner returns the sum of weight·Re(conj(a)·b) over the bins.
func Inner(a, b Spectrum, weight []float32) (sum float32) {
	n := len(weight)
	need(whole(n) && len(a) == 2*n && len(b) == 2*n)
	if accelerated {
		return innerSIMD(&a[0], &b[0], &weight[0], n)
	}
	for k := range n {
		sum += weight[k] * (a[k]*b[k] + a[n+k]*b[n+k])
	}
	return sum
}
