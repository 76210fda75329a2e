// Command gen writes the AVX2 kernels. Their contracts are those of the
// portable forms in package kernel.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	block       = 160
	filterShift = 13
	maxSoft     = 511
	vector      = 32 // bytes
)

func main() {
	ConstraintExpr("!purego")
	filter()
	signs()
	match()
	sum()
	correlate()
	forward()
	backward()
	Generate()
}

func pointer(name string) Mem          { return Mem{Base: Load(Param(name), GP64())} }
func integer(name string) reg.Register { return Load(Param(name), GP64()) }

// binary returns a op b in a new register.
func binary(op func(...Op), a, b Op) reg.VecVirtual {
	result := YMM()
	op(b, a, result)
	return result
}

func load(m Mem) reg.VecVirtual {
	v := YMM()
	VMOVDQU(m, v)
	return v
}

// splat fills a register with a 32-bit pattern.
func splat(pattern uint32) reg.VecVirtual {
	scalar, v := GP32(), YMM()
	MOVL(U32(pattern), scalar)
	VMOVD(scalar, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

func splat16(value int16) reg.VecVirtual { return splat(uint32(uint16(value)) * 0x10001) }

func zero() reg.VecVirtual {
	v := YMM()
	VPXOR(v, v, v)
	return v
}

// repeat runs body count times, at least once, and uses count up.
func repeat(label string, count reg.Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

func advance(m Mem, bytes int32) { ADDQ(I32(bytes), m.Base) }

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func done() {
	VZEROUPPER()
	RET()
}

// filter multiplies pairs of taps with pairs of samples, which gives the even
// outputs in one register and, a sample later, the odd ones in another.
func filter() {
	TEXT("filterSIMD", NOSPLIT, "func(dst *[160]int16, src, taps *int16, n int)")
	dst, src, taps, pairs := pointer("dst"), pointer("src"), pointer("taps"), integer("n")
	SHRQ(U8(1), pairs)
	const vectors = 5 // half a block
	for half, label := range []string{"first", "second"} {
		var sums [vectors][2]reg.VecVirtual
		rounding := splat(1 << (filterShift - 1))
		for i := range 2 * vectors {
			sums[i/2][i%2] = YMM()
			VMOVDQA(rounding, sums[i/2][i%2])
		}
		x, tap := Mem{Base: clone(src.Base), Disp: half * block}, Mem{Base: clone(taps.Base)}
		repeat(label, clone(pairs), func() {
			pair := YMM()
			VPBROADCASTD(tap, pair)
			for i := range sums {
				for odd, sum := range sums[i] {
					VPADDD(binary(VPMADDWD, pair, x.Offset(i*vector+2*odd)), sum, sum)
				}
			}
			advance(x, 4)
			advance(tap, 4)
		})
		for i, sum := range sums {
			VPSRAD(U8(filterShift), sum[0], sum[0])
			VPSRAD(U8(filterShift), sum[1], sum[1])
			low, high := binary(VPUNPCKLDQ, sum[0], sum[1]), binary(VPUNPCKHDQ, sum[0], sum[1])
			VMOVDQU(binary(VPACKSSDW, low, high), dst.Offset(half*block+i*vector))
		}
	}
	done()
}

func signs() {
	TEXT("signsSIMD", NOSPLIT, "func(dst *[160]uint8, src *[160]int16)")
	dst, src, ones := pointer("dst"), pointer("src"), splat(0x01010101)
	for i := 0; i < block; i += vector {
		bytes := binary(VPACKSSWB, load(src.Offset(2*i)), src.Offset(2*i+vector))
		VPERMQ(U8(0b11011000), bytes, bytes)
		VPSIGNB(bytes, ones, bytes)
		VMOVDQU(binary(VPADDB, bytes, ones), dst.Offset(i))
	}
	done()
}

func match() {
	TEXT("matchSIMD", NOSPLIT, "func(dst *[160]uint8, signs *uint8, offsets *uint16, plus, minus int)")
	dst, signs, offsets := pointer("dst"), pointer("signs"), pointer("offsets")
	plus, minus := integer("plus"), integer("minus")
	bias := YMM()
	VMOVQ(minus, bias.AsX())
	VPBROADCASTB(bias.AsX(), bias)
	var sums [block / vector]reg.VecVirtual
	for i := range sums {
		sums[i] = binary(VPADDB, bias, bias)
	}
	pulse := func(op func(...Op)) func() {
		return func() {
			at := Mem{Base: GP64()}
			MOVWQZX(offsets, at.Base)
			ADDQ(signs.Base, at.Base)
			for i, sum := range sums {
				op(at.Offset(i*vector), sum, sum)
			}
			advance(offsets, 2)
		}
	}
	repeat("positive", plus, pulse(VPADDB))
	repeat("negative", minus, pulse(VPSUBB))
	for i, sum := range sums {
		VMOVDQU(sum, dst.Offset(i*vector))
	}
	done()
}

func sum() {
	TEXT("sumSIMD", NOSPLIT, "func(dst *[32]int32, src *int16, offsets *uint16, plus, minus int)")
	dst, src, offsets := pointer("dst"), pointer("src"), pointer("offsets")
	sums := [...]reg.VecVirtual{zero(), zero(), zero(), zero()}
	pulse := func(op func(...Op)) func() {
		return func() {
			offset := GP64()
			MOVWQZX(offsets, offset)
			for i, sum := range sums {
				wide := YMM()
				VPMOVSXWD(src.Idx(offset, 2).Offset(i*vector/2), wide)
				op(wide, sum, sum)
			}
			advance(offsets, 2)
		}
	}
	repeat("positive", integer("plus"), pulse(VPADDD))
	repeat("negative", integer("minus"), pulse(VPSUBD))
	for i, sum := range sums {
		VMOVDQU(sum, dst.Offset(i*vector))
	}
	done()
}

func correlate() {
	TEXT("correlateSIMD", NOSPLIT, "func(dst *[8]int32, n int, src *int16, stride int, bank *[8][2]int16, pairs int)")
	dst, src, bank := pointer("dst"), pointer("src"), pointer("bank")
	n, stride, pairs := integer("n"), integer("stride"), integer("pairs")
	ADDQ(stride, stride)
	repeat("symbol", n, func() {
		sum := zero()
		x, waves := Mem{Base: clone(src.Base)}, Mem{Base: clone(bank.Base)}
		repeat("pair", clone(pairs), func() {
			pair := YMM()
			VPBROADCASTD(x, pair)
			VPADDD(binary(VPMADDWD, pair, waves), sum, sum)
			advance(x, 4)
			advance(waves, vector)
		})
		VMOVDQU(sum, dst)
		advance(dst, vector)
		ADDQ(stride, src.Base)
	})
	done()
}
