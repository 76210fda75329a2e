// Package kernel holds the modem's inner loops. Each has a portable form and
// forms in AVX2 and NEON, which give the same bits for any input.
package kernel

import (
	"encoding/binary"
	"os"
)

// Block is the number of samples that a kernel handles in one call.
const Block = 160

var accelerated = available && os.Getenv("ERAVD_KERNELS") != "generic"

// Name returns the instruction set in use.
func Name() string {
	if accelerated {
		return simdName
	}
	return "generic"
}

// Portably runs fn on the portable kernels. No other goroutine may use the
// package meanwhile.
func Portably(fn func()) {
	defer func(was bool) { accelerated = was }(accelerated)
	accelerated = false
	fn()
}

// FilterShift is the number of fractional bits in a filter's taps.
const FilterShift = 13

// Filter sets dst[i] to the sum of taps[k]*src[i+k], rounded and saturated.
// The number of taps must be even.
func Filter(dst *[Block]int16, src, taps []int16) {
	if len(taps) == 0 || len(taps)%2 != 0 || len(src) < Block+len(taps)-1 {
		panic("kernel: Filter of a wrong shape")
	}
	if accelerated {
		filterSIMD(dst, &src[0], &taps[0], len(taps))
		return
	}
	filterGeneric(dst, src, taps)
}

func filterGeneric(dst *[Block]int16, src, taps []int16) {
	const half = 1 << (FilterShift - 1)
	narrow := func(sum int32) int16 { return int16(min(max(sum>>FilterShift, -32768), 32767)) }
	for i := 0; i < Block; i += 4 {
		var a, b, c, d int32 = half, half, half, half
		for k, tap := range taps {
			x := (*[4]int16)(src[i+k:])
			a += int32(tap) * int32(x[0])
			b += int32(tap) * int32(x[1])
			c += int32(tap) * int32(x[2])
			d += int32(tap) * int32(x[3])
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3] = narrow(a), narrow(b), narrow(c), narrow(d)
	}
}

// Signs sets dst[i] to 0, 1 or 2 as src[i] is negative, zero or positive.
func Signs(dst *[Block]uint8, src *[Block]int16) {
	if accelerated {
		signsSIMD(dst, src)
		return
	}
	for i, x := range src {
		dst[i] = uint8(1 + min(max(x, -1), 1))
	}
}

// Comb is a pattern of evenly spaced pulses.
type Comb struct {
	offsets []uint16 // of the positive pulses, then of the negative ones
	plus    int
	span    int
}

// NewComb returns the comb of at most 127 pulses, some of each sign.
func NewComb(signs []int8, spacing int) Comb {
	var plus, minus []uint16
	for k, sign := range signs {
		if sign > 0 {
			plus = append(plus, uint16(k*spacing))
		} else {
			minus = append(minus, uint16(k*spacing))
		}
	}
	if len(plus) == 0 || len(minus) == 0 || len(signs) > 127 {
		panic("kernel: Comb of a wrong shape")
	}
	return Comb{append(plus, minus...), len(plus), (len(signs) - 1) * spacing}
}

// Match correlates the comb with the output of [Signs]. With the first pulse
// on signs[i], dst[i] counts 2 for a pulse whose sign agrees and 1 for a zero.
func (c *Comb) Match(dst *[Block]uint8, signs []uint8) {
	signs = signs[:Block+c.span]
	if accelerated {
		matchSIMD(dst, &signs[0], &c.offsets[0], c.plus, len(c.offsets)-c.plus)
		return
	}
	c.matchGeneric(dst, signs)
}

// matchGeneric adds eight bytes at a time; no byte's sum can carry or borrow.
func (c *Comb) matchGeneric(dst *[Block]uint8, signs []uint8) {
	le := binary.LittleEndian
	bias := uint64(2*(len(c.offsets)-c.plus)) * 0x0101010101010101
	for i := 0; i < Block; i += 32 {
		p, q, r, s := bias, bias, bias, bias
		for _, offset := range c.offsets[:c.plus] {
			x := (*[32]uint8)(signs[i+int(offset):])
			p, q, r, s = p+le.Uint64(x[:]), q+le.Uint64(x[8:]), r+le.Uint64(x[16:]), s+le.Uint64(x[24:])
		}
		for _, offset := range c.offsets[c.plus:] {
			x := (*[32]uint8)(signs[i+int(offset):])
			p, q, r, s = p-le.Uint64(x[:]), q-le.Uint64(x[8:]), r-le.Uint64(x[16:]), s-le.Uint64(x[24:])
		}
		for k, sum := range [...]uint64{p, q, r, s} {
			le.PutUint64(dst[i+8*k:], sum)
		}
	}
}

// Lags is the number of neighbouring places that [Comb.Sum] tries.
const Lags = 32

// Sum correlates the comb with samples. dst[i] has the first pulse on src[i].
func (c *Comb) Sum(dst *[Lags]int32, src []int16) {
	src = src[:Lags+c.span]
	if accelerated {
		sumSIMD(dst, &src[0], &c.offsets[0], c.plus, len(c.offsets)-c.plus)
		return
	}
	for i := 0; i < Lags; i += 4 {
		var p, q, r, s int32
		for k, offset := range c.offsets {
			if k == c.plus {
				p, q, r, s = -p, -q, -r, -s
			}
			x := (*[4]int16)(src[i+int(offset):])
			p, q, r, s = p+int32(x[0]), q+int32(x[1]), r+int32(x[2]), s+int32(x[3])
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3] = -p, -q, -r, -s
	}
}

// Bank holds eight waveforms of an even length: element [k][w] is samples 2k
// and 2k+1 of waveform w.
type Bank [][8][2]int16

// Correlate sets dst[i][w] to the sum of the products of waveform w with the
// samples from src[i*stride] on.
func (b Bank) Correlate(dst [][8]int32, src []int16, stride int) {
	if len(b) == 0 || len(dst) == 0 || stride < 0 || len(src) < (len(dst)-1)*stride+2*len(b) {
		panic("kernel: Correlate of a wrong shape")
	}
	if accelerated {
		correlateSIMD(&dst[0], len(dst), &src[0], stride, &b[0], len(b))
		return
	}
	for i := range dst {
		var sums [8]int32
		for k := range b {
			x, y := int32(src[i*stride+2*k]), int32(src[i*stride+2*k+1])
			for w, pair := range &b[k] {
				sums[w] += x*int32(pair[0]) + y*int32(pair[1])
			}
		}
		dst[i] = sums
	}
}
